// The form before a run. As it is filled in, the server says what that test would be.

import { latest, post } from "../api.js";
import { debounced, fill, form, h } from "../dom.js";
import { live, send } from "../link.js";
import { field, note, operatorInput, submit, textInput } from "../parts.js";

const TYPING_MS = 200;
const typed = {}; // by rig: what the form held when its page was left

/**
 * `own` is the rig's part: {kind, start (the button's label), fields, test(values), offer(plan)}.
 * `plan` is the latest answer, and null while the form cannot be used.
 */
export function setup(own) {
  const start = submit(own.start);
  const remarks = h("ul.notes");
  const specimen = field("Specimen", textInput("specimen"));
  const sheet = form(
    ".stack",
    begin,
    field("Operator", operatorInput()),
    specimen,
    own.fields,
    start,
    remarks,
  );
  const self = { element: h("section.card", h("h2", "Next test"), sheet), plan: null, update };
  const values = () => Object.fromEntries(new FormData(sheet));
  const test = () => ({ kind: own.kind, ...own.test(values()) });
  let isFilledIn = false;
  let plannedFor;

  const ask = latest(planned, (problem) => {
    self.plan = null;
    fill(remarks, note("bad", problem));
  });
  const replan = () => ask(post("/page/plan", isFilledIn ? test() : { kind: own.kind }));
  const replanSoon = debounced(() => own.fields.querySelector(":invalid") || replan(), TYPING_MS);
  sheet.addEventListener("input", () => {
    if (!isFilledIn) return;
    typed[own.kind] = values();
    replanSoon();
  });

  function planned(plan) {
    self.plan = plan;
    fill(
      remarks,
      !plan.cannot && plan.refusals.map((text) => note("bad", text)),
      plan.warnings.map((text) => note("doubt", text)),
    );
    if (isFilledIn) return;
    isFilledIn = true;
    own.offer(plan);
    for (const [name, value] of Object.entries({ ...plan.fields, ...typed[own.kind] })) {
      if (name !== "operator") sheet.elements[name].value = value ?? "";
    }
    if (typed[own.kind]) replan();
  }

  function begin({ operator, specimen }) {
    typed[own.kind] = values();
    send({ type: "start", operator, specimen, test: test() });
    scrollTo(0, 0);
  }

  function update(rig) {
    self.element.hidden = Boolean(rig.busy);
    own.fields.inert = !isFilledIn; // or the config's figures would overwrite what is being typed
    start.disabled =
      live.frozen || live.rig.busy || live.rig.unsaved || !self.plan || Boolean(self.plan.cannot);
    // Each run may change the history that the next prediction rests on.
    const moment = live.frozen ? null : live.rig.busy ? (plannedFor ?? "busy") : `after ${live.rig.run}`;
    if (moment && moment !== plannedFor) replan();
    plannedFor = moment;
  }
  return self;
}
