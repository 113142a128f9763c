// A live value in large figures, beside a strip chart of its last seconds. A canvas keeps the frames cheap.

import { h, setText } from "../dom.js";
import { fixed } from "../parts.js";
import { LIVE_PLACES } from "../terms.js";
import { placeOf } from "./traces.js";

// By unit: the least height of a chart, which keeps noise from filling it.
const LEAST_HEIGHTS = { g: 4, m: 1, MPa: 2, N: 20, deg: 4 };
const SPARKLINE_DIGITS = 100; // its least height, in the last place of its reading
const NO_TRACE = { x: [], y: [] };
const MARGIN = { left: 48, right: 8, top: 8, bottom: 20 };
const [LINE, GRID, TEXT, MARK] = ["#17406b", "#e3e8ed", "#566270", "#b35600"];

function reading(role, unit) {
  const [value, shownUnit] = [h("span"), h("small", unit)];
  const element = h(".reading", { "data-role": role }, value, shownUnit);
  function update(now) {
    const missing = now == null || Number.isNaN(now);
    setText(value, missing ? "No reading" : fixed(now, LIVE_PLACES[role]));
    shownUnit.hidden = missing;
    element.classList.toggle("missing", missing);
  }
  return { element, update };
}

const chartOf = (label) => h("canvas", { role: "img", "aria-label": `${label} over time` });

export function strip(role, label, unit) {
  const [value, canvas] = [reading(role, unit), chartOf(label)];
  const element = h(
    role === "force" ? ".strip.large" : ".strip",
    h("div", h(".quiet", label), value.element),
    canvas,
  );

  /** `marks` are pairs of a time and a word. */
  function update(now, trace, fromS, toS, marks = []) {
    value.update(now);
    if (canvas.clientWidth) draw(canvas, trace ?? NO_TRACE, fromS, toS, marks, LEAST_HEIGHTS[unit] ?? 1);
  }
  return { element, update };
}

/** A small strip, with no axes. */
export function sparkline(role, label, unit) {
  const [value, canvas] = [reading(role, unit), chartOf(label)];
  const element = h(".sparkline", h(".quiet", { title: label }, label), value.element, canvas);

  function update(now, { x, y } = NO_TRACE, fromS, toS) {
    value.update(now);
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!width) return;
    const [first, last] = [placeOf(x, fromS), placeOf(x, toS)];
    const known = y.slice(first, last).filter((one) => !Number.isNaN(one));
    const [low, high] = [Math.min(...known), Math.max(...known)];
    const span = Math.max(high - low, SPARKLINE_DIGITS / 10 ** LIVE_PLACES[role]);
    const across = (timeS) => ((timeS - fromS) / (toS - fromS)) * width;
    const up = (level) => height / 2 - ((level - (low + high) / 2) / span) * (height - 2);
    stroke(cleared(canvas, width, height), { x, y }, first, last, across, up);
  }
  return { element, update };
}

function stroke(pen, { x, y }, first, last, across, up) {
  pen.beginPath();
  for (let place = first; place < last; place++) {
    if (Number.isNaN(y[place])) continue;
    pen[Number.isNaN(y[place - 1]) ? "moveTo" : "lineTo"](across(x[place]), up(y[place]));
  }
  Object.assign(pen, { strokeStyle: LINE, lineWidth: 1.6, lineJoin: "bevel" });
  pen.stroke();
}

function draw(canvas, { x, y }, fromS, toS, marks, leastHeight) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const pen = cleared(canvas, width, height);
  const [first, last] = [placeOf(x, fromS), placeOf(x, toS)];
  const [low, high, step] = scaleOf(y.slice(first, last), leastHeight, height > 150 ? 5 : 3);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const across = (timeS) => MARGIN.left + ((timeS - fromS) / (toS - fromS)) * (right - MARGIN.left);
  const up = (value) => bottom - ((value - low) / (high - low)) * (bottom - MARGIN.top);

  pen.textAlign = "right";
  for (let level = low; level < high + step / 2; level += step) {
    rule(pen, GRID, MARGIN.left, Math.round(up(level)), right - MARGIN.left, 1);
    write(pen, TEXT, labelOf(level, step), MARGIN.left - 6, up(level));
  }
  pen.textAlign = "center";
  const stepS = roundStep((toS - fromS) / 5);
  for (let timeS = Math.ceil(fromS / stepS) * stepS; across(timeS) < right - 14; timeS += stepS) {
    write(pen, TEXT, `${labelOf(timeS, stepS)} s`, across(timeS), height - 7);
  }
  stroke(pen, { x, y }, first, last, across, up);
  pen.textAlign = "right";
  for (const [timeS, word] of marks.filter(([timeS]) => fromS <= timeS && timeS <= toS)) {
    rule(pen, MARK, across(timeS) - 1, MARGIN.top, 2, bottom - MARGIN.top);
    write(pen, MARK, word, across(timeS) - 5, bottom - 9);
  }
}

function cleared(canvas, width, height) {
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return Object.assign(pen, { font: `12px ${getComputedStyle(canvas).fontFamily}`, textBaseline: "middle" });
}

function rule(pen, colour, ...box) {
  pen.fillStyle = colour;
  pen.fillRect(...box);
}

function write(pen, colour, text, x, y) {
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

function scaleOf(values, leastHeight, steps) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  if (low > high) [low, high] = [0, 0];
  const step = roundStep(Math.max(high - low, leastHeight) / steps);
  const slack = step / 12; // noise about a round number must not add a whole step
  const spare = Math.max(0, leastHeight - (high - low)) / 2;
  return [
    Math.floor((low - spare + slack) / step) * step,
    Math.ceil((high + spare - slack) / step) * step,
    step,
  ];
}

function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= least * 0.999);
}

const labelOf = (value, step) => fixed(value, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
