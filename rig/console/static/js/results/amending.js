// The form in which a run's findings are entered, or put right.

import { get, post } from "../api.js";
import { fill, form, h } from "../dom.js";
import { card, field, note, operatorInput, submit, textInput, toast } from "../parts.js";
import { judging } from "./judging.js";

const SAVE = "Save the findings";

/** `amended()` shows the run anew. */
export function amending(source, amended) {
  const fields = judging(source, ["dummy", "restraint"]);
  const reason = textInput("reason", { required: true, placeholder: "Such as: read from the film" });
  const [save, said] = [submit(SAVE), h("ul.notes", { role: "alert" })];
  const signature = h(
    ".row.fields.signature",
    field("Your name", operatorInput()),
    h(".grow", field("Reason", reason)),
    save,
  );
  const sheet = form(".stack", record, h(".row.fields", fields.choices), fields.findings, signature, said);

  async function record({ operator, reason: why }) {
    const { choices, findings } = fields.changed();
    if (!Object.keys({ ...choices, ...findings }).length)
      return say("doubt", ["Nothing has been changed, so there is nothing to save."]);
    fill(said);
    Object.assign(save, { disabled: true, textContent: "Saving…" });
    const problem = await post("/page/amend", { ...choices, findings, operator, reason: why }, source).then(
      showAmended,
      (error) => error.message,
    );
    Object.assign(save, { disabled: false, textContent: SAVE });
    if (problem) return say("bad", [problem]);
    const renewed = await get("/page/renewed", source).catch((error) => ({ warnings: [error.message] }));
    if (renewed.warnings.length) say("doubt", ["The findings are saved.", ...renewed.warnings]);
  }

  async function showAmended() {
    reason.value = "";
    await Promise.all([amended(), fields.reload()]);
    toast("The findings are saved.", "plain");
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
  return { element: card("Findings", sheet), load };
}
