// A series on the friction stand.

import { fill, h, onChange, setText } from "../dom.js";
import { pace } from "../live/pace.js";
import { readings } from "../live/readings.js";
import { rigPage } from "../live/rig_page.js";
import { badge, notes } from "../parts.js";
import { conditions } from "../results/conditions.js";
import { bare, openButton, tiles, verdict } from "../results/results.js";

const tally = ({ measured, trials, bedding_in: bedding }) =>
  `Trials: ${measured} of ${trials}${bedding ? `, with ${bedding} for bedding in` : ""}`;

export function standPage() {
  const [guide, compared] = [pace(), conditions()];
  const remarks = h(".row");
  const remark = onChange((all) =>
    fill(
      remarks,
      all.map(([text, isAmiss]) => (isAmiss ? badge("doubt", text) : h("span.badge", text))),
    ),
  );
  const values = readings(["force", "angle"], guide.element);
  const [judged, count, rows] = [h(".stack", { hidden: true }), h("h2"), h(".stack")];
  const trials = h("section.card", count, rows);
  const compare = onChange((lining) => lining && compared.load(lining));
  let slips = [];
  let slipSeenS = null; // until the analysis has traced it back to its onset

  function showResults(results) {
    const all = results?.chapters ? bare(results, "main") : [];
    slips = results?.marks ?? [];
    slipSeenS = null;
    const isOver = results?.final && all.length > 0;
    fill(
      judged,
      results?.problem && notes("bad", [results.problem]),
      isOver && verdict(results, openButton(results)),
    );
    judged.hidden = !judged.children.length;
    fill(rows, all.length ? [!isOver && tiles(results.tiles), all] : h("p.quiet", "None yet."));
  }

  function update(rig, plan) {
    if (rig.state === "slipping") slipSeenS ??= rig.time_s;
    values.update(rig, slipSeenS == null ? slips : [...slips, [slipSeenS, "slip"]]);
    guide.update(rig);
    trials.hidden = !rig.series;
    remarks.hidden = rig.finished || !rig.remarks?.length;
    remark(rig.remarks ?? []);
    if (rig.series) setText(count, tally(rig.series));
    compare((rig.busy ? rig : plan)?.chosen?.lining, rig.busy);
  }

  return rigPage({
    kind: "friction",
    start: "Start the series",
    verdict: judged,
    panels: [remarks, values.element, trials, compared.element],
    showResults,
    update,
  });
}
