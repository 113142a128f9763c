// For training: the manual steps, and faults to inject.

import { get, latest } from "../api.js";
import { fill, h, onChange } from "../dom.js";
import { inControl, isFrozen, send } from "../link.js";
import { button, capitalised, options, toast } from "../parts.js";

const inWords = (name) => capitalised(name.replaceAll("-", " ").replace("estop", "e-stop"));

export function simulator(kind) {
  const simulate = (what, name, on = true) => send({ type: "simulate", kind, what, name, on });
  const hands = h("input", { type: "checkbox", onchange: () => simulate("hands", "", hands.checked) });
  const steps = h(".row");
  const fault = h("select", { "aria-label": "Fault", onchange: describe });
  const description = h("span.quiet.grow");
  const injected = h("span");
  const inject = button("Inject the fault", () => simulate("fault", fault.value));
  const tick = h("label.tick", hands, "Do the manual steps for me");
  const duringRun = [fault, inject, description, injected];
  const element = h(
    "details.dock",
    { open: true },
    h("summary", "Simulator"),
    steps,
    h(".row", tick, duringRun),
  );
  let faults = {};

  function describe() {
    description.textContent = faults[fault.value] ?? "";
  }

  const offer = latest((choices) => {
    faults = choices.faults;
    fill(fault, options(Object.keys(faults).map((name) => [name, name])));
    describe();
    const step = ([name, title]) =>
      h(
        "button",
        { type: "button", title, value: name, onclick: () => simulate("step", name) },
        inWords(name),
      );
    fill(steps, Object.entries(choices.steps).map(step));
  }, toast);
  const load = onChange((run) => run && offer(get("/page/simulator", { kind })));
  const showHands = onChange((on) => (hands.checked = on));
  const showFaults = onChange((names) => {
    fill(
      injected,
      names.map((name) => [button(`Clear ${name}`, () => simulate("fault", name, false), ".primary"), " "]),
    );
  });

  function update(rig) {
    const { training, busy } = rig;
    element.hidden = !training;
    if (!training) return;
    const running = rig.run && training.running;
    for (const part of [steps, ...duringRun]) part.hidden = !running;
    load(running ? rig.run : null);
    showHands(training.hands);
    showFaults(training.faults);
    for (const control of element.querySelectorAll("button, input")) {
      control.disabled = isFrozen(rig) || (busy && !inControl(rig));
    }
    for (const step of steps.children) {
      const asked = !training.hands && rig.asked_steps?.includes(step.value);
      step.classList.toggle("primary", asked);
      step.ariaCurrent = asked ? "step" : null;
    }
  }
  return { element, update };
}
