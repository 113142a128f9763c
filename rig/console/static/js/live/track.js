// The track from the side: the bar, the braking length, the predicted stop and the sled.

import { fill, h, onChange } from "../dom.js";

export function track() {
  const picture = h(".track", { role: "img" });
  const heading = h("h2", "Track");
  const basis = h("p.quiet");
  const element = h("section.card", heading, picture, basis);
  const sled = h(".sled", "sled");
  let lengthM = 1;

  const share = (metres) => `${(100 * Math.min(Math.max(metres, 0), lengthM)) / lengthM}%`;
  function placed(selector, fromM, toM, ...children) {
    const part = h(selector, ...children);
    Object.assign(part.style, { left: share(fromM), width: toM == null ? "" : share(toM - fromM) });
    return part;
  }

  const build = onChange(({ zones, flags, basis: text }) => {
    lengthM = zones.reduce((sum, [, zoneM]) => sum + zoneM, 0);
    let endM = 0;
    picture.ariaLabel = [...flags, ...zones].map((part) => part.at(-1)).join("; ");
    fill(
      picture,
      zones.map(([style, zoneM, label]) => placed(`.zone.${style}`, endM, (endM += zoneM), h("span", label))),
      h(".buffer"),
      flags.map(([style, atM, tone, label]) =>
        placed(`.flag.${style}`, atM, null, { "data-tone": tone }, label),
      ),
      sled,
    );
    basis.textContent = text;
  });

  /** With no `positionM` the sled is not drawn: unknown is not home. */
  function update(sketch, positionM) {
    element.hidden = !sketch;
    if (element.hidden) return;
    build(sketch);
    sled.hidden = positionM == null || Number.isNaN(positionM);
    sled.style.left = share(positionM ?? 0);
  }
  return { element, heading, update };
}
