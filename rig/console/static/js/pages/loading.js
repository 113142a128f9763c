// A page that waits for the server, and says what went wrong if it fails.

import { latest } from "../api.js";
import { fill, h } from "../dom.js";
import { notes } from "../parts.js";
import { forgetRemovedPlots } from "../results/plotly.js";

/** `load(question)` shows `render(answer)` in `element`, or else `failed(problem)`. */
export function loading(render, failed = (problem) => problem) {
  const element = h(".stack", h("p.quiet", { role: "status" }, "Loading…"));
  const show = (...children) => {
    fill(element, children);
    forgetRemovedPlots();
  };
  return {
    element,
    load: latest(
      (answer) => show(render(answer)),
      (problem) => show(failed(notes("bad", [problem]))),
    ),
  };
}
