// The fields that a series' result rests on, such as the weight that was hung.

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { field, select, textInput, withPoint } from "../parts.js";

const ANSWERS = [
  ["no", "No"],
  ["yes", "Yes"],
];
const HINT =
  "Change what was entered wrongly. The result is worked out anew, and the old one stays on record. " +
  "If the weight was not the same in every trial, give the weights in their order, like [10, 5, 10].";

export function correcting(source) {
  const grid = h(".corrections");
  let inputs = [];

  async function reload() {
    const { fields } = await get("/page/corrections", source);
    inputs = fields.map((one) => {
      const control = one.yes_or_no ? select(one.name, ANSWERS) : textInput(one.name, { maxlength: 1000 });
      control.value = one.text;
      return { ...one, control };
    });
    fill(
      grid,
      inputs.map(({ label, control }) => field(label, control)),
    );
  }

  /** Those that differ from what stood. In a list, a comma may part two numbers, so it is left as typed. */
  function changed() {
    const typed = inputs.filter(({ text, control }) => control.value.trim() !== text);
    const tidied = ({ name, control: { value } }) => [name, name === "weights_kg" ? value : withPoint(value)];
    return typed.length ? { fields: Object.fromEntries(typed.map(tidied)) } : null;
  }

  return { elements: [h("p.quiet", HINT), grid], changed, reload };
}
