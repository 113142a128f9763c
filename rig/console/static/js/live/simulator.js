// For training: the manual steps, and faults to inject.

import { get, latest } from "../api.js";
import { fill, h, onChange } from "../dom.js";
import { live, send } from "../link.js";
import { button, capitalised, field, note, options, toast } from "../parts.js";

const simulate = (what, name, on = true) => send({ type: "simulate", what, name, on });
const inWords = (name) => capitalised(name.replaceAll("-", " ").replace("estop", "e-stop"));

export function simulator() {
  const hands = h("input", { type: "checkbox", onchange: () => simulate("hands", "", hands.checked) });
  const steps = h(".steps");
  const fault = h("select", { onchange: describe });
  const description = h("p.quiet");
  const injected = h("ul.notes");
  const inject = button("Inject", () => simulate("fault", fault.value));
  const chooser = h(".row.fields", h(".grow", field("Fault", fault)), inject);
  const duringRun = h(".stack", steps, chooser, description, injected);
  const tick = h("label.tick", hands, "Do the manual steps for me");
  const element = h("section.card", h("h2", "Simulator"), tick, duringRun);
  let faults = {};

  function describe() {
    description.textContent = faults[fault.value] ?? "";
  }

  const offer = latest((choices) => {
    faults = choices.faults;
    fill(fault, options(Object.keys(faults).map((name) => [name, name])));
    describe();
    const step = ([name, title]) =>
      h("button", { type: "button", title, value: name, onclick: () => simulate("step", name) }, inWords(name));
    fill(steps, Object.entries(choices.steps).map(step));
  }, toast);
  const load = onChange((run) => run && offer(get("/page/simulator")));
  const showHands = onChange((on) => (hands.checked = on));
  const showFaults = onChange((names) => {
    const clear = (name) => button("Clear", () => simulate("fault", name, false));
    fill(injected, names.map((name) => note("doubt", h(".row", h("span.grow", `Injected: ${name}`), clear(name)))));
  });

  function update(rig) {
    const { training, busy } = live.rig;
    element.hidden = !training;
    if (!training) return;
    duringRun.hidden = !(rig.run && training.running);
    load(duringRun.hidden ? null : rig.run);
    showHands(training.hands);
    showFaults(training.faults);
    for (const control of element.querySelectorAll("button, input")) {
      control.disabled = live.frozen || (busy && !live.inControl);
    }
    for (const step of steps.children) {
      const asked = !training.hands && training.asked.includes(step.value);
      step.classList.toggle("primary", asked);
      step.ariaCurrent = asked ? "step" : null;
    }
  }
  return { element, update };
}
