// The sled's day.

import { fill, h, setText } from "../dom.js";
import { isFrozen } from "../link.js";
import { readings } from "../live/readings.js";
import { rigPage } from "../live/rig_page.js";
import { specimenReadings } from "../live/specimen.js";
import { track } from "../live/track.js";
import { notes } from "../parts.js";
import { criteria, linkTo, openButton, plots, verdict } from "../results/results.js";

const ZEROED_IN = [
  "ready",
  "warning",
  "armed",
  "committing",
  "firing",
  "fired",
  "misfired",
  "runaway",
  "coasting",
  "braking",
  "holding",
];

function findingsButton({ name, final, can_open: canOpen }) {
  if (!final) return h("p.quiet", "Findings can be entered once the run has ended.");
  return canOpen && h("a.button.primary", { href: `${linkTo("run", name)}&findings` }, "Enter the findings");
}

export function sledPage() {
  const [picture, values] = [track(), readings(["acceleration", "pressure", "position"])];
  const [dummy, judged, charts, verdicts] = [specimenReadings(), h(".stack"), h(".stack"), h(".stack")];
  const curves = h(".stack", charts, verdicts);
  let hasStopped = false;
  let drawn = "";

  function showResults(results) {
    const fired = results?.tiles?.length > 0;
    hasStopped = Boolean(results);
    fill(
      judged,
      results?.problem && notes("bad", [results.problem]),
      fired && verdict(results, findingsButton(results), openButton(results)),
    );
    judged.hidden = !judged.children.length;
    curves.hidden = !fired;
    // The end of the run brings the same plots again, and the operator may have zoomed them by then.
    const key = fired ? `${results.name} ${results.valid} ${JSON.stringify(results.tiles)}` : "";
    if (key !== drawn) fill(charts, fired && plots(results));
    drawn = key;
    fill(verdicts, fired && criteria(results));
  }

  function update(rig, plan) {
    // The encoder counts from anywhere, until the run has zeroed it at home.
    const zeroed = rig.busy && (ZEROED_IN.includes(rig.state) || hasStopped);
    const position = Object.values(rig.values ?? {}).find((channel) => channel.role === "position")?.value;
    picture.update(rig.busy ? rig.sketch : plan?.sketch, zeroed && !isFrozen(rig) ? position : null);
    setText(picture.heading, rig.busy ? "Track" : "Track, for the next test");
    values.update(rig);
    dummy.update(rig, rig.busy && !hasStopped);
  }

  judged.hidden = curves.hidden = true;
  return rigPage({
    kind: "sled",
    start: "Start the checks",
    verdict: judged,
    panels: [dummy.element, picture.element, curves, values.element],
    showResults,
    update,
  });
}
