// The form before a run. As it is filled in, the server says what that test would be.

import { latest, post } from "../api.js";
import { offer, replacements } from "../choices.js";
import { debounced, fill, form, h } from "../dom.js";
import { live, send } from "../link.js";
import {
  button,
  card,
  field,
  note,
  numberInput,
  operatorInput,
  select,
  submit,
  textInput,
  withPoint,
} from "../parts.js";
import { PARAMETERS, PARTICULARS } from "../terms.js";

const TYPING_MS = 200;
const typed = {}; // by rig: what the form held when its page was left

const isNumeric = ({ type }) => type === "number" || type === "count";

/** What is no number goes as it was typed, and the server says what it wants. */
function valueOf(parameter, text) {
  if (!isNumeric(parameter)) return text;
  if (!text.trim()) return null;
  return Number.isFinite(+withPoint(text)) ? +withPoint(text) : text;
}

function input(name, parameter) {
  const { type, required } = parameter;
  if (isNumeric(parameter)) return numberInput(name, { required });
  if (type === "choice") return Object.assign(select(name, []), { id: `offers-${name}` });
  return [textInput(name, { required, list: `offers-${name}` }), h("datalist", { id: `offers-${name}` })];
}

/** `plan` is the latest answer, and null while the form cannot be used. `outlook` has its warnings. */
export function setup(kind, startLabel) {
  const parameters = Object.entries(PARAMETERS[kind]);
  const [start, replaced, proposals] = [submit(startLabel), replacements(), h(".stack.proposals")];
  const [mistake, remarks] = [h("ul.notes"), h("ul.notes")];
  const particulars = Object.entries(PARTICULARS).map(([key, label]) =>
    field(label, key === "operator" ? operatorInput() : textInput(key)),
  );
  const fields = h(
    ".pair",
    parameters.map(([name, parameter]) => field(parameter.label, input(name, parameter))),
  );
  const sheet = form(".stack", begin, h(".pair", particulars), fields, proposals, mistake, start);
  const outlook = card("Before the next test", replaced.element, remarks);
  const self = { element: card("Next test", sheet), outlook, plan: null, update };
  let isFilledIn = false;
  let isOutdated = false; // a choice has changed, and the others may no longer fit it
  let plannedFor;

  const values = () => Object.fromEntries(new FormData(sheet));
  // A required field that is empty must not hold the other choices up. The browser asks for it at the start.
  const chosen = (all) =>
    Object.fromEntries(
      parameters
        .filter(([name, { required }]) => all[name] || (name in all && !required))
        .map(([name, one]) => [name, valueOf(one, all[name])]),
    );

  const ask = latest(planned, (problem) => {
    // What the page was left with may be the mistake, and cannot be mended in an empty form.
    if (!isFilledIn && typed[kind]) {
      delete typed[kind];
      return replan();
    }
    self.plan = null;
    fill(mistake, note("bad", problem));
  });
  const replan = () =>
    ask(post("/page/plan", { kind, chosen: chosen(isFilledIn ? values() : (typed[kind] ?? {})) }));
  const replanSoon = debounced(replan, TYPING_MS);
  sheet.addEventListener("input", ({ target }) => {
    if (!isFilledIn) return;
    typed[kind] = values();
    if (!target.matches("select")) return replanSoon();
    isOutdated = start.disabled = true;
    replaced.settle(target.name);
    replan();
  });

  function planned(plan) {
    [self.plan, isOutdated] = [plan, false];
    for (const [name, offers] of Object.entries(plan.offers)) {
      offer(fields.querySelector(`#offers-${name}`), offers);
    }
    for (const [name, value] of Object.entries({ ...typed[kind], ...plan.chosen })) {
      const control = sheet.elements[name];
      if (control.matches("select") || !(isFilledIn || name === "operator")) control.value = value ?? "";
      if (control.matches("select")) control.title = control.selectedOptions[0]?.text ?? "";
    }
    isFilledIn = true;
    if (typed[kind]) typed[kind] = values();
    replaced.add(plan.replaced);
    fill(mistake);
    fill(
      proposals,
      Object.entries(plan.proposals).map(([name, [value, text]]) => proposal(name, value, text)),
    );
    fill(
      remarks,
      !plan.cannot && plan.refusals.map((text) => note("bad", text)),
      plan.warnings.map((text) => note("doubt", text)),
    );
  }

  function proposal(name, value, text) {
    const control = sheet.elements[name];
    const take = () => {
      control.value = value;
      control.focus();
      control.dispatchEvent(new Event("input", { bubbles: true }));
    };
    return +withPoint(control.value) !== value && h(".row", h("p.quiet", text), button(`Use ${value}`, take));
  }

  function begin(all) {
    typed[kind] = all;
    const particulars = Object.fromEntries(Object.keys(PARTICULARS).map((key) => [key, all[key]]));
    send({ type: "start", kind, chosen: chosen(all), particulars });
    scrollTo(0, 0);
  }

  function update(rig) {
    const rigs = Object.values(live.rigs);
    self.element.hidden = rig.busy;
    outlook.hidden = rig.busy || !outlook.querySelector("li");
    fields.inert = !isFilledIn; // or the config's figures would overwrite what is being typed
    start.disabled =
      live.frozen || rigs.some((one) => one.unsaved) || !self.plan || Boolean(self.plan.cannot) || isOutdated;
    // A run of either rig may change the history that the next prediction rests on.
    const ended = `after ${rigs.map((one) => !one.busy && one.run)}`;
    const moment = live.frozen ? null : rig.busy ? (plannedFor ?? "busy") : ended;
    if (moment && moment !== plannedFor) replan();
    plannedFor = moment;
  }
  return self;
}
