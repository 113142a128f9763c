// How a plot's lines look, and its legend. plotly.js's own legend would have each plot laid out twice.

import { h } from "../dom.js";
import { COLOURS } from "./plotly.js";

const SVG = "http://www.w3.org/2000/svg";
const DASHES = ["solid", "7px,4px", "2px,3px", "8px,3px,2px,3px", "13px,4px", "8px,3px,2px,3px,2px,3px"];
const STYLES = {
  limit: { color: "rgba(179, 38, 30, 0.35)", dash: "solid", width: 3 },
  predicted: { color: "#78838f", dash: "2px,3px", width: 1.8 },
};

export function lookOf({ style, group }, place) {
  const number = group ?? place;
  const dash = DASHES[(number + Math.floor(number / COLOURS.length)) % DASHES.length];
  return STYLES[style] ?? { color: COLOURS[number % COLOURS.length], dash, width: 1.6 };
}

export function legend(lines) {
  const entries = lines.map((line, place) => {
    const isLimit = line.style === "limit"; // a corridor's lines share one entry, which comes last
    return {
      isLimit,
      name: isLimit ? line.label.replace(/, [^,]*$/, "") : line.label,
      look: lookOf(line, place),
    };
  });
  const byName = new Map(
    entries.sort((one, other) => one.isLimit - other.isLimit).map((one) => [one.name, one.look]),
  );
  return h(
    "ul.legend",
    [...byName].map(([name, look]) => h("li", sample(look), name)),
  );
}

function sample({ color, dash, width }) {
  const [picture, line] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
  line.setAttribute("d", "M0 5h28");
  Object.assign(line.style, { stroke: color, strokeWidth: width, strokeDasharray: dash });
  picture.append(line);
  return picture;
}
