// The interlocks. What fails comes first, with what to do about it.

import { fill, h, onChange } from "../dom.js";
import { note } from "../parts.js";

const CHECKED_IN = [
  "checking",
  "zeroing",
  "ready",
  "warning",
  "armed",
  "unloading",
  "taring",
  "reconnecting",
];

export function checklist() {
  const element = h("section.card.live");
  const show = onChange((checks) => {
    const failing = checks.filter((check) => !check.passed);
    const passing = checks.filter((check) => check.passed);
    fill(
      element,
      h("h2", `Checks: ${passing.length} of ${checks.length} pass`),
      h(
        "ul.checklist",
        failing.map(({ label, text }) => note("bad", text, label)),
        passing.map(({ label }) => note("good", label)),
      ),
    );
  });

  function update(rig) {
    element.hidden = !(CHECKED_IN.includes(rig.state) && rig.checks.length);
    if (!element.hidden) show(rig.checks);
  }
  return { element, update };
}
