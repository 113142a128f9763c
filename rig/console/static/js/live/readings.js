// The card of live values.

import { fill, h, onChange } from "../dom.js";
import { strip } from "./strip.js";
import { asShown, traceOf, WINDOW_S } from "./traces.js";

/** `below` stands under the charts. */
export function readings(roles, below) {
  const element = h("section.card.live");
  let strips = [];
  const build = onChange((channels) => {
    strips = channels.map(({ role, label, unit }) => ({ role, ...strip(role, label, unit) }));
    fill(
      element,
      h("h2", "Live"),
      strips.map((one) => one.element),
      below,
    );
  });

  function update(rig, marks) {
    element.hidden = !rig.values;
    if (!rig.values) return;
    const byRole = new Map(Object.values(rig.values).map((channel) => [channel.role, channel]));
    build(roles.filter((role) => byRole.has(role)).map((role) => ({ ...byRole.get(role), value: null })));
    element.classList.toggle("ended", rig.finished);
    const toS = Math.max(rig.time_s, WINDOW_S);
    for (const { role, update } of strips)
      update(asShown(rig, role, byRole.get(role).value), traceOf(rig, role), toS - WINDOW_S, toS, marks);
  }
  return { element, update };
}
