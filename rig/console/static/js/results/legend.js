// How a plot's lines look, and its legend. plotly.js's own legend would have each plot laid out twice.

import { h } from "../dom.js";
import { COLOURS } from "./plotly.js";

const SVG = "http://www.w3.org/2000/svg";
const DASHES = ["solid", "7px,4px", "2px,3px", "8px,3px,2px,3px", "13px,4px", "8px,3px,2px,3px,2px,3px"];
const LIMIT = { color: "rgba(179, 38, 30, 0.35)", dash: "solid", width: 3 };
const STYLES = {
  limit: LIMIT,
  least: { ...LIMIT, dash: DASHES[1] },
  predicted: { color: "#78838f", dash: "2px,3px", width: 1.8 },
  allowed: { width: 0 },
};
// Each has plotly.js's name for its shape, and the sign that stands for it in the legend.
export const POINTS = {
  point: { symbol: "circle-open", sign: "○", color: "#1b2430" },
  dot: { symbol: "circle", sign: "●", color: "#1b2430" },
  outlier: { symbol: "diamond-open", sign: "◇", color: "#b3261e" },
  dropped: { symbol: "x-thin-open", sign: "×", color: "#78838f" },
  apart: { symbol: "square-open", sign: "□", color: "#78838f" },
  other: { symbol: "triangle-down", sign: "▼", color: COLOURS[3] },
  proposed: { symbol: "triangle-up-open", sign: "△", color: "#c2610a", size: 13 },
};
export const LEVELS = {
  mean: { color: COLOURS[0], dash: DASHES[0], width: 1.2 },
  "other-mean": { color: COLOURS[3], dash: DASHES[3], width: 1.2 },
  stated: { color: COLOURS[1], dash: DASHES[1], width: 1.6 },
};

export function lookOf({ look, run }, place) {
  const number = run ?? place;
  const dash = DASHES[(number + Math.floor(number / COLOURS.length)) % DASHES.length];
  const width = ["x", "y", "z"].includes(look) ? 1 : 1.6;
  return STYLES[look] ?? { color: COLOURS[number % COLOURS.length], dash, width };
}

/** Each label once, and the limits last. */
export function legend(lines, bands) {
  const entries = lines
    .map((line, place) => ({ ...line, style: lookOf(line, place), isLimit: line.look in STYLES }))
    .filter(({ label, look }) => label && !(look in POINTS))
    .sort((one, other) => one.isLimit - other.isLimit);
  const styles = new Map(entries.map(({ label, style }) => [label, style]));
  const marked = lines.filter(({ label, look }) => label && look in POINTS);
  return h(
    "ul.legend",
    [...styles].map(([label, style]) => h("li", sample(style), label)),
    marked.map(({ label, look }) => h("li", sign(POINTS[look]), label)),
    bands.map(({ label, look }) => look in LEVELS && h("li", sample(LEVELS[look]), label)),
  );
}

function sign({ sign: text, color }) {
  const element = h("b", { "aria-hidden": "true" }, text);
  element.style.color = color;
  return element;
}

function sample({ color, dash, width }) {
  const [picture, line] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
  line.setAttribute("d", "M0 5h28");
  Object.assign(line.style, { stroke: color, strokeWidth: width, strokeDasharray: dash });
  picture.append(line);
  return picture;
}
