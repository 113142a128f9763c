// The sled's day.

import { fill, h, setText } from "../dom.js";
import { live } from "../link.js";
import { readings } from "../live/readings.js";
import { rigPage } from "../live/rig_page.js";
import { track } from "../live/track.js";
import { field, notes, numberInput, options, select } from "../parts.js";
import { criteria, openButton, plots, verdict } from "../results/results.js";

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

export function sledPage() {
  const corridor = select("corridor", []);
  const figure = (name) => numberInput(name, { required: true, min: 0.1, max: 1e6 });
  const [picture, values] = [track(), readings(["acceleration", "pressure", "position"])];
  const [judged, curves] = [h(".stack"), h(".stack")];
  let stop = null;
  let drawn = "";

  function showResults(results) {
    const fired = results?.tiles?.length > 0;
    stop = results?.stop;
    fill(
      judged,
      results?.problem && notes("bad", [results.problem]),
      fired && verdict(results, openButton(results)),
    );
    judged.hidden = !judged.children.length;
    curves.hidden = !fired;
    // The end of the run brings the same plots again, and the operator may have zoomed them by then.
    const key = fired ? `${results.name} ${results.valid} ${JSON.stringify(results.tiles)}` : "";
    if (key !== drawn) fill(curves, fired && [plots(results), criteria(results)]);
    drawn = key;
  }

  function update(rig, plan) {
    // The encoder counts from anywhere, until the run has zeroed it at home.
    const zeroed = rig.busy && (ZEROED_IN.includes(rig.state) || stop);
    const position = Object.values(rig.values ?? {}).find((channel) => channel.role === "position")?.value;
    const ownLaunch = rig.busy ? rig.launch : plan?.launch;
    picture.update(plan?.track, ownLaunch, zeroed && !live.frozen ? position : null, rig.busy ? stop : null);
    setText(picture.heading, rig.busy ? "Track" : "Track, for the next test");
    values.update(rig);
  }

  judged.hidden = curves.hidden = true;
  return rigPage({
    kind: "sled",
    start: "Start the checks",
    fields: h(
      ".stack",
      h(".pair", field("Mass, kg", figure("mass_kg")), field("Speed, km/h", figure("speed_km_h"))),
      field("Corridor", corridor),
    ),
    test: (typed) => ({ mass_kg: +typed.mass_kg, speed_km_h: +typed.speed_km_h, corridor: typed.corridor }),
    offer(plan) {
      const known = Object.entries(plan.corridors).map(([name, sure]) => [
        name,
        sure ? name : `${name} (unverified)`,
      ]);
      fill(corridor, options([...known, ["", "None: the pulse is not judged"]]));
    },
    panels: [judged, picture.element, curves, values.element],
    showResults,
    update,
  });
}
