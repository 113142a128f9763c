// A plot over time. Zooming fetches that span anew, down to single samples.

import { get, latest, unpack } from "../api.js";
import { h } from "../dom.js";
import { placeOf } from "../live/traces.js";
import { toast } from "../parts.js";
import { legend, lookOf } from "./legend.js";
import { asText, draw, forgetRemovedPlots, plotCard } from "./plotly.js";

const MOST_DOTS = 150;
const MOST_MARKS = 20;
const MARK = { color: "#b35600", width: 1, dash: "dot" };
const MARK_LABEL = {
  yref: "paper",
  y: 1,
  xanchor: "left",
  yanchor: "top",
  showarrow: false,
  font: { color: MARK.color, size: 11 },
};
// The buttons: each shifts and scales the span, in shares of its width.
const MOVES = [
  ["←", "Earlier", -0.4, 1],
  ["→", "Later", 0.4, 1],
  ["+", "Zoom in", 0, 0.25],
  ["−", "Zoom out", 0, 4],
];

/** `source` is the query that names the run, the runs or the file; without it, zooming adds no detail. */
export function plot(first, source) {
  const tool = (sign, label, onclick) =>
    h("button", { type: "button", "aria-label": label, title: label, onclick }, sign);
  const tools = MOVES.map(([sign, label, shift, scale]) => tool(sign, label, () => move(shift, scale)));
  const { area, element } = plotCard(first.title, h(".tools", tools, tool("↺", "Reset the view", reset)));
  area.before(legend(first.lines));
  let [shown, range, heights] = [first, first.focus, null];

  const refine = latest((finer) => {
    shown = finer;
    redraw();
  }, toast);

  function redraw() {
    const lines = shown.lines.map((line) => ({ ...line, ...unpack(line) }));
    range ??= [
      Math.min(...lines.map(({ x }) => x[0] ?? 0)),
      Math.max(...lines.map(({ x }) => x.at(-1) ?? 1)),
    ];
    const marks = shown.marks.slice(-MOST_MARKS).filter(([x]) => range[0] <= x && x <= range[1]);
    return draw(
      area,
      lines.map((line, place) => traceOf(line, place, range)),
      {
        xaxis: { title: { text: shown.x_title }, range: [...range] },
        yaxis: { title: { text: asText(shown.unit) }, range: heights ?? heightsOf(lines, range) },
        hovermode: "x",
        shapes: marks.map(([x]) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: MARK })),
        annotations: marks.map(([x, text]) => ({ x, text, ...MARK_LABEL })),
      },
    );
  }

  function look(newRange, newHeights) {
    [range, heights] = [newRange, newHeights];
    if (source)
      refine(get("/page/plot", [...source, ["name", first.name], ["from", range[0]], ["to", range[1]]]));
    return redraw();
  }

  function move(shift, scale) {
    const width = range[1] - range[0];
    const middle = range[0] + width * (0.5 + shift);
    look([middle - (width * scale) / 2, middle + (width * scale) / 2], null);
  }

  function reset() {
    [range, heights] = [first.focus, null];
    refine(Promise.resolve(first));
  }

  redraw().then((drawn) => {
    if (!drawn) return;
    area.on("plotly_doubleclick", reset);
    area.on("plotly_relayout", (changed) => {
      const axes = Object.keys(changed).filter((key) => key.includes("axis.range"));
      const { xaxis, yaxis } = area.layout;
      if (axes.length) look([...xaxis.range], axes.some((key) => key[0] === "y") ? [...yaxis.range] : null);
    });
    forgetRemovedPlots();
  });
  return element;
}

function traceOf(line, place, range) {
  const { label, style, x, y } = line;
  const fewSamples = style === "measured" && placeOf(x, range[1]) - placeOf(x, range[0]) <= MOST_DOTS;
  return {
    x,
    y,
    name: asText(label),
    mode: fewSamples ? "lines+markers" : "lines",
    line: lookOf(line, place),
    marker: { size: 5 },
    hoverinfo: style === "limit" ? "skip" : "x+y",
  };
}

function heightsOf(lines, [from, to]) {
  let [low, high] = [Infinity, -Infinity];
  for (const { x, y } of lines) {
    for (const value of y.subarray(Math.max(0, placeOf(x, from) - 1), placeOf(x, to))) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  const spare = (high - low) * 0.06 || 1;
  return low <= high ? [low - spare, high + 2 * spare] : [-1, 1];
}
