// One run, opened.

import { get, post } from "../api.js";
import { fill, form, h } from "../dom.js";
import {
  button,
  card,
  field,
  operatorInput,
  simulatedBadge,
  submit,
  textInput,
  toast,
} from "../parts.js";
import { correctionForm, findingsForm } from "../results/amending.js";
import { blocks } from "../results/blocks.js";
import { channels } from "../results/channels.js";
import { downloads } from "../results/downloads.js";
import { bare, chapters, criteria, linkTo, plots, verdict } from "../results/results.js";
import { loading } from "./loading.js";

export function runPage(query) {
  const run = query.get("run") ?? "";
  const source = [["run", run]];
  const decision = h("div");
  let amending;
  const page = loading((results) => {
    if (!amending && (results.has_findings || results.takes_corrections)) {
      amending = (results.has_findings ? findingsForm : correctionForm)(source, load);
      amending.load(query.has("findings"));
    }
    const about = h("p.quiet", results.about.join(" · "));
    const title = h(".grow", h(".row", h("h1", results.name), results.simulated && simulatedBadge()), about);
    const decide = (trial) => button(trial.dropped ? "Take back" : "Drop", () => ask(trial));
    return [
      h(".row", title, h("a.button", { href: linkTo("replay", run) }, "Replay"), downloads(source)),
      verdict(results),
      amending?.element,
      details(results, source, results.valid && decide, decision),
    ];
  });
  const load = () => page.load(get("/page/view", source));

  function ask(trial) {
    const drop = !trial.dropped;
    const reason = textInput("reason", { required: true });
    const record = async (typed) => {
      await post("/page/trial", { trial: trial.number, drop, ...typed }, source).catch((error) =>
        toast(error.message),
      );
      fill(decision);
      load();
    };
    const confirm = submit(`${drop ? "Drop" : "Take back"} trial ${trial.number}`);
    const fields = [h(".grow", field("Reason", reason)), field("Operator", operatorInput())];
    fill(
      decision,
      form(
        ".row.fields",
        record,
        fields,
        confirm,
        button("Cancel", () => fill(decision)),
      ),
    );
    reason.focus();
  }

  load();
  return page;
}

/** All that stands below the verdict. */
export function details(results, source, offer, belowOffers) {
  const detail = (chapter) => h("section.card", h("h3", chapter.heading), blocks(chapter));
  return [
    bare(results, "warnings"),
    chapters(results, "main").map((chapter) => card(chapter.heading, blocks(chapter, offer), belowOffers)),
    plots(results, source),
    criteria(results),
    h(".packed", chapters(results, "detail").map(detail)),
    channels(results.channels, source),
  ];
}
