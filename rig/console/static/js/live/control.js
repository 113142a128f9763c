// Who has control of a rig, and taking it or handing it over.

import { fill, form, h, onChange } from "../dom.js";
import { inControl, live, send } from "../link.js";
import { badge, button, operatorInput, operatorName } from "../parts.js";
import { PAGE_OF } from "./states.js";

const settled = new Set(); // the rigs whose control this connection has had, or has asked to have back

/** A page that is reloaded, or finds its connection again, takes back the control that it had. */
export function keepControl(rig) {
  const { kind } = rig;
  const held = `controlled-${kind}`;
  if (live.frozen) {
    settled.delete(kind);
  } else if (inControl(rig)) {
    settled.add(kind);
    sessionStorage.setItem(held, rig.run ?? "");
  } else if (settled.has(kind)) {
    sessionStorage.removeItem(held);
  } else if (rig.busy && isFree(rig) && rig.run && sessionStorage.getItem(held) === rig.run) {
    if (send({ type: "take-control", kind, operator: operatorName() })) settled.add(kind);
  }
}

const isFree = (rig) => !rig.control || rig.control.silent;

export function holder(kind) {
  const who = h(".row");
  const abort = () => send({ type: "abort", kind, operator: operatorName() });
  const abortAlone = button(`Abort the ${PAGE_OF[kind]} only`, abort, ".abort");
  const element = h(".holder.row", who, abortAlone);
  const handOver = () => send({ type: "give-up-control", kind });
  const show = onChange((running, isOurs, operator, free) => {
    if (!running) fill(who);
    else if (isOurs) fill(who, badge("asks", "You have control"), button("Hand over control", handOver));
    else if (!free) fill(who, badge("plain", "Watching"), h("span.quiet", `${operator} has control`));
    else fill(who, takeForm(kind));
  });

  function update(rig) {
    element.hidden = !rig.busy || rig.finished || live.frozen;
    abortAlone.hidden = !Object.values(live.rigs).some((other) => other !== rig && other.busy);
    show(!element.hidden, inControl(rig), rig.control?.operator, isFree(rig));
  }
  return { element, update };
}

function takeForm(kind) {
  const name = Object.assign(operatorInput(), { placeholder: "Operator", ariaLabel: "Operator", size: 12 });
  const take = ({ operator }) => send({ type: "take-control", kind, operator });
  return form(".row", take, name, h("button.primary", "Take control"));
}
