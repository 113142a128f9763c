// Any one channel, as it was recorded.

import { get, latest } from "../api.js";
import { fill, h } from "../dom.js";
import { card, field, select, toast } from "../parts.js";
import { plot } from "./plot.js";

export function channels(names, source) {
  const shown = h("div");
  const show = latest((answer) => fill(shown, answer && plot(answer, source)), toast);
  const choice = select("channel", [
    ["", "None"],
    ...names.map((name, number) => [`channel:${number}`, name]),
  ]);
  choice.addEventListener("change", () => {
    show(choice.value ? get("/page/plot", [...source, ["name", choice.value]]) : Promise.resolve(null));
  });
  return names.length > 0 && card("Unfiltered samples", h(".row", field("Channel", choice)), shown);
}
