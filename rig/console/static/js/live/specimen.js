// The belts and the dummy before a launch: a small chart each, in which a tap on the sensor shows.

import { fill, h, onChange } from "../dom.js";
import { ON_SPECIMEN } from "../terms.js";
import { sparkline } from "./strip.js";
import { traceOf } from "./traces.js";

const SHOWN_S = 10;
const REDRAWN_MS = 400; // twenty figures that change with every frame cannot be read

export function specimenReadings() {
  const cells = h(".sparklines");
  const element = h("section.card.live", h("h2", "Belts and dummy"), cells);
  let lines = [];
  let drawnMs = 0;
  const build = onChange((channels) => {
    lines = channels.map(([role, label, unit]) => ({ role, ...sparkline(role, label, unit) }));
    fill(
      cells,
      lines.map((line) => line.element),
    );
    drawnMs = 0;
  });

  function update(rig, isWanted) {
    const byRole = new Map(Object.values(rig.values ?? {}).map((channel) => [channel.role, channel]));
    const roles = ON_SPECIMEN.filter((role) => byRole.has(role));
    element.hidden = !(isWanted && roles.length);
    if (element.hidden) return;
    build(roles.map((role) => [role, byRole.get(role).label, byRole.get(role).unit]));
    if (performance.now() - drawnMs < REDRAWN_MS) return;
    drawnMs = performance.now();
    for (const { role, update } of lines)
      update(byRole.get(role).value, traceOf(rig, role), rig.time_s - SHOWN_S, rig.time_s);
  }
  return { element, update };
}
