// The forms in which a run's findings are entered, and in which a series is corrected.

import { get, post } from "../api.js";
import { fill, form, h } from "../dom.js";
import { card, field, note, operatorInput, submit, textInput, toast } from "../parts.js";
import { correcting } from "./correcting.js";
import { judging } from "./judging.js";

const FINDINGS = {
  save: "Save the findings",
  saved: "The findings are saved.",
  reason: "Such as: read from the film",
};
const CORRECTION = {
  save: "Save the correction",
  saved: "The correction is saved.",
  reason: "Such as: 5 kg hung, not 10",
};

/** `amended()` shows the run anew. */
export function findingsForm(source, amended) {
  const fields = judging(source, ["dummy", "restraint"]);
  function changed() {
    const { choices, findings } = fields.changed();
    return Object.keys({ ...choices, ...findings }).length ? { ...choices, findings } : null;
  }
  const elements = [h(".row.fields", fields.choices), fields.findings];
  const { sheet, load } = amending(source, amended, { elements, changed, reload: fields.reload }, FINDINGS);
  return { element: card("Findings", sheet), load };
}

/** It is folded away, since few series need it. */
export function correctionForm(source, amended) {
  const { sheet, load } = amending(source, amended, correcting(source), CORRECTION);
  return {
    element: card("", h("details", h("summary", "Correct this series"), sheet)),
    load: () => load(false).catch((error) => toast(error.message)),
  };
}

function amending(source, amended, fields, words) {
  const reason = textInput("reason", { required: true, placeholder: words.reason });
  const [save, said] = [submit(words.save), h("ul.notes", { role: "alert" })];
  const signature = h(
    ".row.fields.signature",
    field("Your name", operatorInput()),
    h(".grow", field("Reason", reason)),
    save,
  );
  const sheet = form(".stack", record, fields.elements, signature, said);

  async function record({ operator, reason: why }) {
    const changes = fields.changed();
    if (!changes) return say("doubt", ["Nothing has been changed, so there is nothing to save."]);
    fill(said);
    Object.assign(save, { disabled: true, textContent: "Saving…" });
    const problem = await post("/page/amend", { ...changes, operator, reason: why }, source).then(
      showAmended,
      (error) => error.message,
    );
    Object.assign(save, { disabled: false, textContent: words.save });
    if (problem) return say("bad", [problem]);
    const renewed = await get("/page/renewed", source).catch((error) => ({ warnings: [error.message] }));
    if (renewed.warnings.length) say("doubt", [words.saved, ...renewed.warnings]);
  }

  async function showAmended() {
    reason.value = "";
    await Promise.all([amended(), fields.reload()]);
    toast(words.saved, "plain");
    scrollTo(0, 0);
  }

  function say(tone, texts) {
    fill(said, note(tone, texts.join(" ")));
    said.scrollIntoView({ block: "nearest" });
  }

  async function load(isWanted) {
    await fields.reload();
    if (!isWanted) return;
    const controls = [...sheet.querySelectorAll("input, select")];
    controls.find((control) => !control.value)?.focus({ preventScroll: true });
    save.scrollIntoView({ block: "nearest" });
  }
  return { sheet, load };
}
