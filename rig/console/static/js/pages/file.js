// A file that was dropped in, with what its owner may have to say of it.

import { get, post } from "../api.js";
import { fill, form, h } from "../dom.js";
import { card, field, numberInput, options, select, simulatedBadge, submit, textInput } from "../parts.js";
import { downloads } from "../results/downloads.js";
import { loading } from "./loading.js";
import { wholeResults } from "./run.js";

const NO_CORRIDOR = ["", "None"];

export function filePage(query) {
  const kind = select("kind", [
    ["sled", "Sled test"],
    ["friction", "Friction series"],
  ]);
  const corridor = select("corridor", [NO_CORRIDOR]);
  const ofRig = {
    sled: [
      field("Corridor", corridor),
      h("label.tick", h("input", { type: "checkbox", name: "zero" }), "Zero on the rest"),
    ],
    friction: [field("Slip times, s", textInput("slip", { placeholder: "From the angle", size: 14 }))],
  };
  const sheet = form(
    ".row.fields",
    analyse,
    field("Analyse as", kind),
    Object.values(ofRig),
    h(
      ".grow",
      field("Columns", textInput("columns", { placeholder: "By their names, or: time=1:ms; force=2:kN" })),
    ),
    field("Sample rate, Hz", numberInput("rate", { min: 0 })),
    field(
      "Decimal mark",
      select("decimal", [
        ["", "As found"],
        [".", "Point"],
        [",", "Comma"],
      ]),
    ),
    field("Sheet", textInput("sheet", { size: 8 })),
    submit("Analyse"),
  );
  const beside = h(".row");
  let source;
  const page = loading((results) => {
    fill(beside, results.simulated && simulatedBadge(), downloads(source));
    return wholeResults(results, source);
  });

  function analyse() {
    for (const [name, parts] of Object.entries(ofRig)) {
      for (const part of parts) part.hidden = name !== kind.value;
    }
    source = [["file", query.get("file")], ...new FormData(sheet)];
    fill(beside);
    page.load(get("/page/view", source));
  }

  for (const choice of [kind, corridor]) choice.addEventListener("change", analyse);
  post("/page/plan", { kind: "sled" }).then(
    (plan) => fill(corridor, options([NO_CORRIDOR, ...plan.offers.corridor.filter(([name]) => name)])),
    () => {}, // a config that cannot be read: the analysis says so itself
  );
  kind.value = query.get("kind") ?? "sled";
  analyse();
  return {
    element: h(".stack", h(".row", h("h1.grow", query.get("name")), beside), card(null, sheet), page.element),
  };
}
