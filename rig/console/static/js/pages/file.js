// A file that was dropped in, with what its owner may have to say of it.

import { get } from "../api.js";
import { fill, form, h } from "../dom.js";
import { card, field, numberInput, select, simulatedBadge, submit, textInput, withPoint } from "../parts.js";
import { downloads } from "../results/downloads.js";
import { judging } from "../results/judging.js";
import { proposals, timesIn } from "../results/proposals.js";
import { verdict } from "../results/results.js";
import { loading } from "./loading.js";
import { details } from "./run.js";

const JUDGED_BY = ["corridor", "dummy", "restraint", "sled_type"];
const WITH_POINTS = { rate: withPoint, slip: (text) => timesIn(text).join(" ") };

export function filePage(query) {
  const kind = select("kind", [
    ["sled", "Sled test"],
    ["friction", "Friction series"],
  ]);
  const file = ["file", query.get("file")];
  const judged = judging([file, ["kind", "sled"]], JUDGED_BY, analyse);
  const windowMs = numberInput("window_ms", { placeholder: "The regulation's", size: 13 });
  const slips = textInput("slip", { placeholder: "From the angle", size: 14, maxlength: 2000 });
  const proposed = proposals(slips, analyse);
  const ofRig = {
    sled: [
      field("Occupant", textInput("occupant", { placeholder: "Such as 11", size: 9 })),
      h("label.tick", h("input", { type: "checkbox", name: "zero" }), "Zero on the rest"),
    ],
    friction: [field("Slip times, s", slips)],
  };
  const reading = h(
    ".row.fields",
    field("Analyse as", kind),
    Object.values(ofRig),
    h(
      ".grow",
      field("Columns", textInput("columns", { placeholder: "By their names, or: time=1:ms; force=2:kN" })),
    ),
    field("Sample rate, Hz", numberInput("rate", { size: 10 })),
    field(
      "Decimal mark",
      select("decimal", [
        ["", "As found"],
        [".", "Point"],
        [",", "Comma"],
      ]),
    ),
    field("Sheet", textInput("sheet", { size: 8 })),
  );
  const ofSled = h(".stack", h(".row.fields", judged.choices, field("Window, ms", windowMs)), judged.findings);
  const sheet = form(".stack", analyse, reading, ofSled, h(".row", submit("Analyse")));
  const [beside, answers] = [h(".row"), h(".stack")];
  let source;
  const page = loading(
    (results) => {
      fill(beside, results.simulated && simulatedBadge(), downloads(source));
      fill(answers, verdict(results));
      answers.classList.remove("outdated");
      return details(proposed.take(results, source), source);
    },
    (problem) => {
      fill(answers, problem);
      answers.classList.remove("outdated");
      answers.scrollIntoView({ block: "nearest" });
    },
  );

  function analyse() {
    for (const [name, parts] of Object.entries(ofRig)) {
      for (const part of parts) part.hidden = name !== kind.value;
    }
    ofSled.hidden = kind.value !== "sled";
    const told = [...new FormData(sheet)]
      .filter(([name]) => reading.querySelector(`[name=${name}]`)?.closest("[hidden]") === null)
      .map(([name, text]) => [name, WITH_POINTS[name]?.(text) ?? text]);
    const { choices, findings } = judged.changed();
    const asked = ofSled.hidden ? {} : { ...choices, ...findings, window_ms: withPoint(windowMs.value) };
    source = [file, ...told, ...Object.entries(asked)];
    proposed.follow(source);
    fill(beside);
    answers.classList.add("outdated");
    page.load(get("/page/view", source));
  }

  // No answer may stand beside a form that says something else. Those choices are first fitted together.
  sheet.addEventListener("change", ({ target }) => JUDGED_BY.includes(target.name) || analyse());
  kind.value = query.get("kind") ?? "sled";
  analyse();
  judged.reload();
  const title = h(".row", h("h1.grow", query.get("name")), beside);
  return { element: h(".stack", title, answers, card(null, sheet), proposed.element, page.element) };
}
