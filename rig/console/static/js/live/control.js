// Who has control, and taking it or giving it up.

import { fill, form, h, onChange } from "../dom.js";
import { live, send } from "../link.js";
import { badge, button, operatorInput, operatorName } from "../parts.js";

const HELD = "controlled-run";
let mayTakeBack = true; // once for each connection

/** A page that is reloaded, or finds its connection again, takes back the control that it had. */
export function keepControl() {
  const { rig, frozen, inControl } = live;
  if (frozen) {
    mayTakeBack = true;
  } else if (inControl) {
    mayTakeBack = false;
    sessionStorage.setItem(HELD, rig.run ?? "");
  } else if (!mayTakeBack) {
    sessionStorage.removeItem(HELD);
  } else if (rig.busy && isFree(rig) && sessionStorage.getItem(HELD) === rig.run) {
    mayTakeBack = !send({ type: "take-control", operator: operatorName() });
  }
}

const isFree = (rig) => !rig.control || rig.control.silent;
const giveUp = () => send({ type: "give-up-control" });

export function holder() {
  const element = h(".holder.row");
  const show = onChange((running, inControl, operator, free) => {
    if (!running) fill(element);
    else if (inControl) fill(element, badge("good", "You have control"), button("Give up", giveUp));
    else if (!free) fill(element, badge("plain", "Watching"), h("span.quiet", `${operator} has control`));
    else fill(element, takeForm());
    element.hidden = !running;
  });

  function update(rig) {
    const running = Boolean(rig.busy && !rig.finished && !live.frozen);
    show(running, live.inControl, rig.control?.operator, isFree(rig));
  }
  return { element, update };
}

function takeForm() {
  const name = Object.assign(operatorInput(), { placeholder: "Operator", ariaLabel: "Operator", size: 12 });
  const take = ({ operator }) => send({ type: "take-control", operator });
  return form(".row", take, name, h("button.primary", "Take control"));
}
