// How fast K is falling, against the fastest that still gives a sound μ.

import { fill, h, onChange, setText } from "../dom.js";
import { badge, capitalised, fixed } from "../parts.js";

const SCALE_OVER_LIMIT = 1.5;
const STANDING_PCT_S = 0.3;
const NEAR_LIMIT = 0.8;

export function pace() {
  const [advice, rate, needle, limit] = [h("div"), h(".quiet"), h(".needle"), h(".limit.quiet")];
  const element = h(".pace", h("div", rate, advice), h(".scale", needle, limit));
  const advise = onChange((tone, text) => fill(advice, badge(tone, text)));

  function update({ state, series, pace }) {
    if (!series) return;
    const most = series.max_slackening_pct_s;
    const now = state === "slackening" ? series.slackening_pct_s : null;
    setText(rate, now == null ? "Slackening" : `Slackening at ${fixed(now, 1)} % a second`);
    setText(limit, `at most ${most} % a second`);
    needle.hidden = now == null;
    needle.style.left = `${100 * Math.min(Math.max(now / most / SCALE_OVER_LIMIT, 0), 1)}%`;
    if (state === "settling") advise("plain", capitalised(pace));
    else if (now == null) advise("plain", "Not now");
    else if (now > most) advise("bad", "Too fast: slow down");
    else if (now > NEAR_LIMIT * most) advise("doubt", "No faster");
    else if (now < STANDING_PCT_S) advise("asks", "Turn the nut");
    else advise("good", "Good pace");
  }
  return { element, update };
}
