// Draws with plotly.js, which loads while the operator is still filling in the form.

import { h } from "../dom.js";

export const COLOURS = ["#17406b", "#c2610a", "#1c6b3c", "#7a3fa0", "#0e7f8c", "#8a6d00"];
const AXIS = { gridcolor: "#e9edf1", linecolor: "#a9b3bf", zerolinecolor: "#d5dbe2" };
const CONFIG = {
  responsive: true,
  showTips: false,
  doubleClick: false,
  displayModeBar: false,
};

let queue = new Promise((onload, onerror) => {
  document.head.append(h("script", { src: "/static/plotly.js", onload, onerror }));
});
const drawn = new Set();

/** plotly.js reads some tags in its texts. */
export const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** One plot at a time, with a pause between, so that frames and the abort key get their turn. */
export function draw(area, data, { xaxis, yaxis, ...more }) {
  const layout = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#566270" },
    margin: { l: 62, r: 14, t: 8, b: 52 },
    showlegend: false,
    xaxis: { ...AXIS, ...xaxis },
    yaxis: { ...AXIS, ...yaxis },
    ...more,
  };
  const done = queue
    .then(() => new Promise((resume) => setTimeout(resume)))
    .then(async () => {
      if (!area.isConnected) return false;
      drawn.add(area);
      await Plotly.react(area, data, layout, CONFIG);
      return true;
    });
  queue = done.catch(reportError);
  return done;
}

// The first plot takes several times as long as any later one, and that must not be a launch's.
const rehearsal = document.body.appendChild(h(".rehearsal", { "aria-hidden": "true" }));
draw(rehearsal, [{ x: [0, 1], y: [0, 1] }], { annotations: [{ text: "0" }], shapes: [{}] }).then(() => {
  rehearsal.remove();
  forgetRemovedPlots();
});

/** plotly.js holds on to a plot until it is told. */
export function forgetRemovedPlots() {
  for (const area of drawn) {
    if (!area.isConnected && drawn.delete(area)) Plotly.purge(area);
  }
}

export function plotCard(title, ...beside) {
  const area = h(".area", { role: "img", "aria-label": `Plot: ${title}` });
  return { area, element: h("figure.card.plot", h(".row", h("h3.grow", title), beside), area) };
}
