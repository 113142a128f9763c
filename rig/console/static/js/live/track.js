// The track from the side: the bar, the braking length, the predicted stop and the sled.

import { fill, h, onChange } from "../dom.js";
import { fixed } from "../parts.js";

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

  const build = onChange((sizes, launch, stop) => {
    const { bar_length_m: barM, braking_length_m: brakingM } = sizes;
    const { predicted_stop_m: predictedM, allowed_stop_m: allowedM } = launch;
    const fits = predictedM != null && predictedM <= allowedM;
    const verdict = fits ? "" : predictedM == null ? ": no brake" : ": too long";
    const predicted = `Predicted stop ${fixed(predictedM, 2, "m")}${verdict}`;
    const measuredM = stop?.stop_distance_m;
    lengthM = barM + brakingM;
    picture.ariaLabel = `${predicted}, of ${fixed(allowedM, 2, "m")} allowed`;
    fill(
      picture,
      placed(".zone.bar", 0, barM, h("span", `Bar\n${fixed(barM, 2, "m")}`)),
      placed(".zone.allowed", barM, barM + allowedM, h("span", `Allowed stop\n${fixed(allowedM, 2, "m")}`)),
      allowedM < brakingM &&
        placed(
          ".zone.reserve",
          barM + allowedM,
          lengthM,
          h("span", `Reserve\n${fixed(brakingM - allowedM, 2, "m")}`),
        ),
      h(".buffer"),
      placed(
        ".flag",
        barM + (predictedM ?? brakingM),
        null,
        { "data-tone": fits ? "good" : "bad" },
        predicted,
      ),
      measuredM != null &&
        placed(
          ".flag.measured",
          (stop.onset_position_m ?? barM) + measuredM,
          null,
          { "data-tone": measuredM <= allowedM ? "asks" : "bad" },
          `Stopped in ${fixed(measuredM, 2, "m")}`,
        ),
      sled,
    );
    basis.textContent = `Predicted with a pad μ of ${fixed(launch.pad_mu, 3)}, from ${launch.pad_mu_source}.`;
  });

  /** With no `positionM` the sled is not drawn: unknown is not home. */
  function update(sizes, launch, positionM, stop) {
    element.hidden = !(sizes && launch);
    if (element.hidden) return;
    build(sizes, launch, stop);
    sled.hidden = positionM == null || Number.isNaN(positionM);
    sled.style.left = share(positionM ?? 0);
  }
  return { element, heading, update };
}
