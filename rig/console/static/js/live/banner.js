// The state in letters that read across the room, with what to do next.

import { fill, h, onChange, setText } from "../dom.js";

export function banner(...beside) {
  const words = h(".words", { role: "status" });
  const gauge = h(".gauge");
  const element = h("section.banner", { "aria-label": "State" }, h(".sign"), words, beside, gauge);
  const say = onChange((tone, headline, lines) => {
    element.dataset.tone = tone;
    fill(
      words,
      h("h1", headline),
      lines.filter(Boolean).map((line) => h("p", line)),
    );
  });

  /** `figure` is the one that matters in this state, such as the seconds left. */
  function update({ tone, headline, lines, figure = "" }) {
    say(tone, headline, lines);
    setText(gauge, figure);
  }
  return { element, update };
}
