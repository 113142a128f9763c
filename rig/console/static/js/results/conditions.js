// One lining's μ in each condition, from the latest series in each.

import { get, latest } from "../api.js";
import { fill, h } from "../dom.js";
import { moment, notes, table } from "../parts.js";
import { rowsPlot } from "./plot.js";
import { linkTo } from "./results.js";

const MOST_DIFFERENCES = 6;

export function conditions() {
  const body = h(".stack");
  const element = h("section.card", h("h2", "Across conditions"), body);
  const answer = latest(show, (problem) => fill(body, notes("bad", [problem])));

  function show({ series, plot, differences }) {
    if (!series.length) return fill(body, h("p.quiet", "No series on this lining is on record yet."));
    const row = (one) => [
      one.condition,
      h("b", one.text),
      h("a", { href: linkTo("run", one.id) }, moment(one.started)),
    ];
    fill(
      body,
      h(".spread", table([series[0].lining, "μ ± U", "Series"], series.map(row)), rowsPlot(plot)),
      differences.slice(0, MOST_DIFFERENCES).map((text) => h("p", text)),
    );
  }
  return { element, load: (lining) => answer(get("/page/conditions", { lining })) };
}
