// How each state looks, and where it stands in the day's routine.

import { fill, h, onChange } from "../dom.js";
import { capitalised } from "../parts.js";

export const PAGE_OF = { sled: "sled", friction: "stand" };
export const nameOf = (kind) => capitalised(PAGE_OF[kind] ?? "");

const TONES = {
  good: ["ready", "completed", "measured", "slipping"],
  danger: [
    "warning",
    "armed",
    "committing",
    "disarming",
    "firing",
    "fired",
    "misfired",
    "runaway",
    "coasting",
    "braking",
    "running-out",
  ],
  bad: ["aborted", "refused", "locked-out"],
  doubt: ["void", "reconnecting", "holding"],
  asks: [
    "proving",
    "releasing",
    "returning",
    "resetting",
    "unloading",
    "tightening",
    "loading",
    "slackening",
    "lifting",
    "closing",
  ],
};

const STAGES = {
  sled: {
    "Set up": ["idle"],
    Check: ["connecting", "locked-out", "checking", "proving", "zeroing"],
    Arm: ["ready", "warning"],
    Fire: ["armed", "committing", "disarming", "firing", "fired", "misfired"],
    Stop: ["runaway", "coasting", "braking", "holding", "running-out", "locating"],
    Release: ["releasing"],
    Return: ["returning"],
    Reset: ["resetting"],
  },
  friction: {
    "Set up": ["idle"],
    Tare: ["connecting", "reconnecting", "unloading", "taring"],
    Tighten: ["tightening"],
    Load: ["loading"],
    Wait: ["settling"],
    Slacken: ["slackening"],
    Slip: ["slipping", "measured", "void"],
    Lift: ["lifting"],
    Close: ["closing"],
  },
};

export const isHeldUp = (rig) => rig.state === "checking" && rig.checks?.some((check) => !check.passed);

/** Then the end of its routine says nothing of how the test came out. */
export const hasThreeAnswers = (rig) => rig.kind === "sled";

export function toneOf(rig) {
  if (rig.state === "completed" && hasThreeAnswers(rig)) return "plain";
  if (isHeldUp(rig) || (rig.state === "completed" && rig.reasons?.length)) return "doubt";
  return Object.keys(TONES).find((tone) => TONES[tone].includes(rig.state)) ?? "plain";
}

export function stages(kind) {
  const element = h("ol.stages", { "aria-label": "Routine" });
  const all = Object.entries(STAGES[kind]);
  const update = onChange((state) => {
    const now = state === "completed" ? all.length : all.findIndex(([, states]) => states.includes(state));
    const stage = ([name], place) =>
      h(place < now ? "li.done" : "li", { "aria-current": place === now && "step" }, name);
    fill(element, all.map(stage));
  });
  return { element, update };
}
