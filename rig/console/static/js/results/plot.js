// Draws the charts of rig/document/charts.py. Zooming fetches that span anew, down to single samples.

import { get, latest, unpack } from "../api.js";
import { h } from "../dom.js";
import { placeOf } from "../live/traces.js";
import { toast } from "../parts.js";
import { legend, LEVELS, lookOf, POINTS } from "./legend.js";
import { asText, COLOURS, draw, forgetRemovedPlots, plotCard } from "./plotly.js";

const MOST_DOTS = 150;
const MOST_BANDS = 40;
const MOST_TICKS = 16;
const MARK = { color: "#b35600", width: 1, dash: "dot" };
const SHADES = { shade: "#17406b1c", gap: "#78838f55", clipped: "#b3261e44" };
const BAND_LABEL = {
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
  area.before(legend(first.lines, first.bands));
  let [shown, range, heights] = [first, first.window, null];

  const refine = latest((finer) => {
    shown = finer;
    redraw();
  }, toast);

  function redraw() {
    const lines = shown.lines.map((line) => ({ ...line, ...unpack(line) }));
    const leastSpan = range === first.window ? shown.least_span : 0; // a zoom may be after the noise
    const inView = ({ start, end }) => range[0] <= end && start <= range[1];
    const bands = shown.bands.filter((band) => !band.level && inView(band)).slice(-MOST_BANDS);
    const levels = shown.bands.filter((band) => band.level);
    const whole = shown.counted && { tick0: 0, dtick: Math.ceil((range[1] - range[0]) / MOST_TICKS) };
    return draw(
      area,
      lines.map((line, place) => traceOf(line, place, range)),
      {
        xaxis: { title: { text: asText(shown.x_label) }, range: [...range], ...whole },
        yaxis: {
          title: { text: asText(shown.y_label) },
          automargin: lines.some(({ errors }) => errors), // their ticks have many places
          range: heights ?? heightsOf(lines, levels, range, leastSpan, bands.length),
        },
        hovermode: "x",
        shapes: [...bands.map(shapeOf), ...levels.map(levelOf)],
        // Neighbours' names stand on different lines, so that a short phase keeps its own.
        annotations: bands.map(({ start, label }, place) => ({
          x: Math.max(start, range[0]),
          text: asText(label),
          yshift: -12 * (place % 2),
          ...BAND_LABEL,
        })),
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
    [range, heights] = [first.window, null];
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

/** Points with bars, each in a named row. */
export function rowsPlot({ rows, lines, window, x_label: label }) {
  const area = h("div", { role: "img", "aria-label": `Plot: ${label}` });
  const traces = lines.map((line) => ({
    ...unpack(line),
    error_x: { array: line.errors, color: COLOURS[0] },
    mode: "markers",
    marker: { size: 9, color: COLOURS[0] },
    hoverinfo: "x",
  }));
  const ticks = { tickvals: [...rows.keys()], ticktext: rows.map(asText), zeroline: false };
  draw(area, traces, {
    height: 70 + 42 * rows.length,
    margin: { l: 20, r: 14, t: 8, b: 44 },
    xaxis: { title: { text: asText(label) }, range: window, fixedrange: true },
    yaxis: { ...ticks, automargin: true, range: [rows.length - 0.5, -0.5], fixedrange: true },
  }).then(forgetRemovedPlots);
  return area;
}

function shapeOf({ start, end, look }) {
  const upright = { x0: start, yref: "paper", y0: 0, y1: 1, layer: "below" };
  if (!SHADES[look]) return { ...upright, type: "line", x1: start, line: MARK };
  return { ...upright, type: "rect", x1: end, fillcolor: SHADES[look], line: { width: 0 } };
}

function levelOf({ start, end, look }) {
  const across = { xref: "paper", x0: 0, x1: 1, y0: start, y1: end, layer: "below" };
  if (look in LEVELS) return { ...across, type: "line", line: LEVELS[look] };
  return { ...across, type: "rect", fillcolor: SHADES[look], line: { width: 0 } };
}

function traceOf(line, place, range) {
  const { label, look, tags, errors, x, y } = line;
  const trace = { x, y, name: asText(label), mode: "lines", line: lookOf(line, place), hoverinfo: "x+y" };
  if (look === "allowed") return { ...trace, fill: "toself", fillcolor: "#17406b12", hoverinfo: "skip" };
  if (look === "limit" || look === "least") return { ...trace, hoverinfo: "skip" };
  if (look in POINTS) {
    const { symbol, color, size = 8 } = POINTS[look];
    const marker = { symbol, size, color, line: { color, width: 1.5 } };
    const bars = errors && { error_y: { array: errors, color, thickness: 1, width: 3 } };
    const tagged = { mode: "markers+text", text: tags, textposition: "bottom left" };
    return { ...trace, ...tagged, ...bars, marker, hoverinfo: "x+y+name" };
  }
  const fewSamples = look !== "predicted" && placeOf(x, range[1]) - placeOf(x, range[0]) <= MOST_DOTS;
  return fewSamples ? { ...trace, mode: "lines+markers", marker: { size: 5 } } : trace;
}

function heightsOf(lines, levels, [from, to], leastSpan, names) {
  let [low, high] = [Infinity, -Infinity];
  const take = (least, most) => {
    if (least < low) low = least;
    if (most > high) high = most;
  };
  for (const { start, end } of levels) take(start, end);
  for (const { x, y, errors } of lines.filter(({ look }) => look !== "allowed")) {
    if (errors) errors.forEach((error, at) => take(y[at] - error, y[at] + error));
    else for (const value of y.subarray(Math.max(0, placeOf(x, from) - 1), placeOf(x, to))) take(value, value);
  }
  const spare = Math.max((high - low) * 0.06, (leastSpan - (high - low)) / 3) || 1;
  return low <= high ? [low - spare, high + (names > 1 ? 4 : 2) * spare] : [-1, 1];
}
