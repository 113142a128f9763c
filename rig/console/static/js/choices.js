// Choices that depend on each other: the server says what each may be, given the others.

import { fill, h } from "./dom.js";
import { note, options } from "./parts.js";

/** Leaves the control alone if its offers are the same, so that an open list stays open. */
export function offer(control, offers) {
  const key = JSON.stringify(offers);
  if (control.dataset.offers !== key) fill(control, options(offers));
  control.dataset.offers = key;
}

/** Says which choices the server has replaced, until the operator chooses each anew. */
export function replacements() {
  const element = h("ul.notes", { role: "status" });
  const told = new Map();
  const show = () =>
    fill(
      element,
      [...told.values()].map((text) => note("doubt", text)),
    );
  return {
    element,
    add(replaced) {
      for (const [name, text] of Object.entries(replaced)) told.set(name, text);
      show();
    },
    settle(name) {
      told.delete(name);
      show();
    },
  };
}
