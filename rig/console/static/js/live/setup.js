// The form before a run. As it is filled in, the server says what that test would be.

import { latest, post } from "../api.js";
import { debounced, fill, form, h } from "../dom.js";
import { live, send } from "../link.js";
import { field, note, numberInput, operatorInput, options, select, submit, textInput } from "../parts.js";
import { PARAMETERS, PARTICULARS } from "../terms.js";

const TYPING_MS = 200;
const typed = {}; // by rig: what the form held when its page was left

const isNumeric = ({ type }) => type === "number" || type === "count";
const valueOf = (parameter, text) => (!isNumeric(parameter) ? text : text === "" ? null : +text);

function input(name, parameter) {
  const { type, least: min, most: max, required } = parameter;
  if (isNumeric(parameter))
    return numberInput(name, { required, min, max, step: type === "count" ? 1 : "any" });
  if (type === "choice") return Object.assign(select(name, []), { id: `offers-${name}` });
  return [textInput(name, { required, list: `offers-${name}` }), h("datalist", { id: `offers-${name}` })];
}

/** `plan` is the latest answer, and null while the form cannot be used. */
export function setup(kind, startLabel) {
  const parameters = Object.entries(PARAMETERS[kind]);
  const [start, remarks] = [submit(startLabel), h("ul.notes")];
  const particulars = Object.entries(PARTICULARS).map(([key, label]) =>
    field(label, key === "operator" ? operatorInput() : textInput(key)),
  );
  const fields = h(
    ".pair",
    parameters.map(([name, parameter]) => field(parameter.label, input(name, parameter))),
  );
  const sheet = form(".stack", begin, particulars, fields, start, remarks);
  const self = { element: h("section.card", h("h2", "Next test"), sheet), plan: null, update };
  const values = () => Object.fromEntries(new FormData(sheet));
  const chosen = () =>
    Object.fromEntries(parameters.map(([name, one]) => [name, valueOf(one, values()[name])]));
  let isFilledIn = false;
  let plannedFor;

  const ask = latest(planned, (problem) => {
    self.plan = null;
    fill(remarks, note("bad", problem));
  });
  const replan = () => ask(post("/page/plan", { kind, chosen: isFilledIn ? chosen() : {} }));
  const replanSoon = debounced(() => fields.querySelector(":invalid") || replan(), TYPING_MS);
  sheet.addEventListener("input", () => {
    if (!isFilledIn) return;
    typed[kind] = values();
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
    for (const [name, offers] of Object.entries(plan.offers)) {
      fill(fields.querySelector(`#offers-${name}`), options(offers));
    }
    for (const [name, value] of Object.entries({ ...plan.chosen, ...typed[kind] })) {
      if (name !== "operator") sheet.elements[name].value = value ?? "";
    }
    if (typed[kind]) replan();
  }

  function begin(all) {
    typed[kind] = all;
    const particulars = Object.fromEntries(Object.keys(PARTICULARS).map((key) => [key, all[key]]));
    send({ type: "start", kind, chosen: chosen(), particulars });
    scrollTo(0, 0);
  }

  function update(rig) {
    const rigs = Object.values(live.rigs);
    self.element.hidden = rig.busy;
    fields.inert = !isFilledIn; // or the config's figures would overwrite what is being typed
    start.disabled =
      live.frozen || rigs.some((one) => one.unsaved) || !self.plan || Boolean(self.plan.cannot);
    // A run of either rig may change the history that the next prediction rests on.
    const ended = `after ${rigs.map((one) => !one.busy && one.run)}`;
    const moment = live.frozen ? null : rig.busy ? (plannedFor ?? "busy") : ended;
    if (moment && moment !== plannedFor) replan();
    plannedFor = moment;
  }
  return self;
}
