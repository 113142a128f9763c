// The fields that say how a sled test is judged, and the findings that its regulation then asks for.

import { get, latest } from "../api.js";
import { offer, replacements } from "../choices.js";
import { fill, h } from "../dom.js";
import { field, note, numberInput, select, withPoint } from "../parts.js";

const LABELS = { corridor: "Regulation", dummy: "Dummy", restraint: "Restraint", sled_type: "Type of sled" };
const ANSWERS = [
  ["", "Not inspected"],
  ["yes", "Yes"],
  ["no", "No"],
];

/** `names` are the choices that it offers. `refitted()` is called once the others have followed a choice. */
export function judging(source, names, refitted = () => {}) {
  const choices = new Map(names.map((name) => [name, select(name, [])]));
  const [questions, replaced, mistake] = [h(".questions"), replacements(), h("ul.notes")];
  const inputs = new Map(); // kept while another choice hides them, so that nothing typed is lost
  let asked = [];
  let standing = null;

  const ask = latest(show, (problem) => fill(mistake, note("bad", problem)));
  const chosen = () => (standing ? [...choices].map(([name, control]) => [name, control.value]) : []);
  const refit = () => ask(get("/page/findings", [...source, ...chosen()]));

  function show(sheet) {
    standing ??= sheet.standing;
    for (const [name, control] of choices) {
      offer(control, sheet.offers[name]);
      control.value = sheet.chosen[name];
    }
    replaced.add(sheet.replaced);
    fill(mistake);
    asked = sheet.questions.map(({ name }) => name);
    const focused = document.activeElement;
    fill(questions, sheet.questions.map(question));
    if (questions.contains(focused)) focused.focus();
  }

  function question({ name, label, numeric, limit, covers, source: citation }) {
    if (!inputs.has(name)) {
      inputs.set(name, numeric ? numberInput(name) : select(name, ANSWERS));
      inputs.get(name).value = standing[name] ?? "";
    }
    const about = h("p", `${limit} ${covers} `, citation && h("span.quiet", `(${citation})`));
    return h(".question", field(label, inputs.get(name)), about);
  }

  /** The choices and the findings that differ from what stood. */
  function changed() {
    const differing = (pairs) =>
      Object.fromEntries(pairs.filter(([name, text]) => text !== (standing[name] ?? "")));
    const findings = asked.map((name) => [name, withPoint(inputs.get(name).value.trim())]);
    return { choices: differing(chosen()), findings: differing(findings) };
  }

  function reload() {
    standing = null;
    inputs.clear();
    return refit();
  }

  for (const [name, control] of choices) {
    control.addEventListener("change", () => {
      replaced.settle(name);
      refit().then(refitted);
    });
  }
  return {
    choices: [...choices].map(([name, control]) => h(".grow", field(LABELS[name], control))),
    findings: [replaced.element, mistake, questions],
    changed,
    reload,
  };
}
