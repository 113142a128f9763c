// The small parts that every page is made of.

import { h } from "./dom.js";

const TOAST_MS = 7000;
const OPERATOR = "operator";

export const card = (title, ...children) => h("section.card", title && h("h2", title), ...children);
export const badge = (tone, text) => h("span.badge", { "data-tone": tone }, text);
export const simulatedBadge = () => h("span.badge.simulated", "SIMULATED");
export const note = (tone, text, heading) =>
  h("li.note", { "data-tone": tone }, heading && h("strong", heading), text);
export const notes = (tone, texts) =>
  h(
    "ul.notes",
    texts.map((text) => note(tone, text)),
  );
export const field = (label, control) => h("label.field", label, control);
export const button = (label, onclick, style = "") => h(`button${style}`, { type: "button", onclick }, label);
export const submit = (label) => h("button.primary", { type: "submit" }, label);
export const textInput = (name, more) => h("input", { name, maxlength: 200, ...more });
// Not of the type "number": in an English browser that drops a typed comma, and 46,5 becomes 465.
export const numberInput = (name, more) => textInput(name, { inputmode: "decimal", ...more });
export const options = (choices) => choices.map(([value, label]) => h("option", { value }, label));
export const select = (name, choices) => h("select", { name }, options(choices));
export const facts = (rows) =>
  h(
    "dl.facts",
    rows.map(([label, text]) => [h("dt", label), h("dd", text)]),
  );

/** A row is a list of cells, or a finished `tr`. */
export function table(headings, rows, style = "") {
  const head =
    headings &&
    h(
      "thead",
      h(
        "tr",
        headings.map((text) => h("th", { scope: "col" }, text)),
      ),
    );
  const body = rows.map((row) =>
    Array.isArray(row)
      ? h(
          "tr",
          row.map((cell) => h("td", cell)),
        )
      : row,
  );
  return h(".scrolls", h(`table${style}`, head, h("tbody", body)));
}

export function toast(text, tone = "bad") {
  const shown = h("p.note", { "data-tone": tone }, text);
  document.getElementById("toasts").replaceChildren(shown);
  setTimeout(() => shown.remove(), TOAST_MS);
}

export const operatorName = () => localStorage.getItem(OPERATOR) ?? "";

/** This browser remembers the name. */
export function operatorInput() {
  const oninput = (event) => localStorage.setItem(OPERATOR, event.target.value);
  return textInput(OPERATOR, { value: operatorName(), required: true, oninput });
}

/** A decimal comma becomes a point. One that may mark thousands, as in 1,050, stays, and is then refused. */
export const withPoint = (text) =>
  /^\s*[1-9]\d{0,2},\d{3}\s*$/.test(text) ? text : text.replace(/^(\s*\d+),(?=\d*\s*$)/, "$1.");

export function fixed(value, places, unit = "") {
  if (value == null || Number.isNaN(value)) return "–";
  const digits = value
    .toFixed(places)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
  return `${digits} ${unit}`.trim();
}

/** In the rig's own local time, as the log has it. */
export const moment = (iso) => (iso ? iso.slice(0, 16).replace("T", " ") : "");
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
