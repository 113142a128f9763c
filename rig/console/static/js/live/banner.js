// The state in letters that read across the room, with what to do next.

import { fill, h, onChange, setText } from "../dom.js";

export function banner(...beside) {
  const words = h(".words", { role: "status" });
  const countdown = h(".countdown");
  const element = h("section.banner", { "aria-label": "State" }, words, countdown, beside);
  const say = onChange((tone, headline, lines) => {
    element.dataset.tone = tone;
    fill(words, h("h1", headline), lines.filter(Boolean).map((line) => h("p", line)));
  });

  function update({ tone, headline, lines, seconds }) {
    say(tone, headline, lines);
    countdown.hidden = seconds == null;
    setText(countdown, `${Math.ceil(seconds)} s`);
  }
  return { element, update };
}
