// The operator's buttons. Each keeps its place, so that a second click on Arm can never land on Fire.

import { h } from "../dom.js";
import { act, inControl, isFrozen } from "../link.js";

const BY_SPACE = ["continue", "mark"];
const minor = (name, label) => ({ name, label, style: ".minor" });

// One with `whenAsked` shows only while the instruction asks for it.
const BUTTONS = {
  sled: [
    { name: "acknowledge", label: "Acknowledge", style: ".primary", whenAsked: true },
    { name: "arm", label: "Arm", style: ".primary" },
    { name: "fire", label: "Fire", style: ".fire" },
  ],
  friction: [
    minor("redo", "Redo trial"),
    minor("finish", "Finish series"),
    { name: "mark", label: "Mark slip", style: ".primary", whenAsked: true },
    { name: "continue", label: "Done", style: ".primary" },
  ],
};

export function actions(kind) {
  const buttons = BUTTONS[kind].map((one) => {
    const attributes = {
      type: "button",
      "data-action": one.name,
      // The second half of a double click, or a key that is held down, would answer the next question.
      onclick: (event) => event.detail < 2 && act(kind, one.name),
      onkeydown: (event) => event.repeat && event.preventDefault(),
    };
    const key = BY_SPACE.includes(one.name) && h("kbd", "Space");
    return { ...one, element: h(`button${one.style}`, attributes, one.label, key) };
  });
  const element = h(
    ".actions.row",
    buttons.map((one) => one.element),
  );

  function update(rig) {
    element.hidden = !rig.offered || rig.finished;
    for (const { name, whenAsked, element } of buttons) {
      element.disabled = !(inControl(rig) && !isFrozen(rig) && rig.offered?.includes(name));
      element.hidden = Boolean(whenAsked) && rig.answer !== name;
    }
  }
  return { element, update };
}

// At the stand, the operator has one hand on the spanner and no eye for the screen.
addEventListener("keydown", (event) => {
  if (event.key !== " " || event.target.closest("input, select, summary, button:enabled")) return;
  const buttons = BY_SPACE.map((name) => document.querySelector(`[data-action="${name}"]`));
  if (!buttons.some((button) => button?.offsetParent)) return;
  event.preventDefault();
  if (!event.repeat) buttons.find((button) => !button.disabled)?.click();
});
