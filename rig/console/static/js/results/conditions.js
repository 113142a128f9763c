// One lining's μ in each condition, from the latest series in each.

import { get, latest } from "../api.js";
import { fill, h } from "../dom.js";
import { moment, notes, table } from "../parts.js";
import { asText, COLOURS, draw, forgetRemovedPlots } from "./plotly.js";
import { linkTo } from "./results.js";

const MOST_DIFFERENCES = 6;

export function conditions() {
  const body = h(".stack");
  const element = h("section.card", h("h2", "Across conditions"), body);
  const answer = latest(show, (problem) => fill(body, notes("bad", [problem])));

  function show({ series, differences }) {
    if (!series.length) return fill(body, h("p.quiet", "No series on this lining is on record yet."));
    const area = h("div", { role: "img", "aria-label": "Plot: μ in each condition" });
    const row = (one) => [
      one.condition,
      h("b", one.text),
      h("a", { href: linkTo("run", one.id) }, moment(one.started)),
    ];
    fill(
      body,
      h(".spread", table([series[0].lining, "μ ± U", "Series"], series.map(row)), area),
      differences.slice(0, MOST_DIFFERENCES).map((text) => h("p", text)),
    );
    forgetRemovedPlots();
    const points = {
      x: series.map((one) => one.mu),
      y: series.map((one) => asText(one.condition)),
      error_x: { array: series.map((one) => one.mu_u95), color: COLOURS[0] },
      mode: "markers",
      marker: { size: 9, color: COLOURS[0] },
      hoverinfo: "x",
    };
    draw(area, [points], {
      height: 70 + 42 * series.length,
      margin: { l: 20, r: 14, t: 8, b: 44 },
      xaxis: { title: { text: "Static μ, with its 95 % interval" }, fixedrange: true },
      yaxis: { type: "category", automargin: true, range: [series.length - 0.5, -0.5], fixedrange: true },
    });
  }
  return { element, load: (lining) => answer(get("/page/conditions", { lining })) };
}
