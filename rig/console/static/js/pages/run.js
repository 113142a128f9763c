// One run, opened.

import { get, post } from "../api.js";
import { fill, form, h } from "../dom.js";
import {
  button,
  card,
  field,
  moment,
  notes,
  operatorInput,
  simulatedBadge,
  submit,
  textInput,
  toast,
} from "../parts.js";
import { channels } from "../results/channels.js";
import { downloads } from "../results/downloads.js";
import { criteria, figures, linkTo, plots, trialTable, verdict } from "../results/results.js";
import { loading } from "./loading.js";

export function runPage(query) {
  const run = query.get("run") ?? "";
  const source = [["run", run]];
  const decision = h("div");
  const page = loading((results) => {
    const { operator, specimen, date } = results.details;
    const about = h("p.quiet", [moment(date), operator, specimen].filter(Boolean).join(" · "));
    const title = h(".grow", h(".row", h("h1", results.name), results.simulated && simulatedBadge()), about);
    const decide = (trial) =>
      results.valid && button(trial.dropped == null ? "Drop" : "Take back", () => ask(trial));
    return [
      h(".row", title, h("a.button", { href: linkTo("replay", run) }, "Replay"), downloads(source)),
      wholeResults(results, source, decide, decision),
    ];
  });
  const load = () => page.load(get("/page/view", source));

  function ask(trial) {
    const drop = trial.dropped == null;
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

export function wholeResults(results, source, besideTrial, belowTrials) {
  return [
    verdict(results),
    notes("doubt", results.warnings),
    results.trials.length > 0 && card("Trials", trialTable(results.trials, besideTrial), belowTrials),
    plots(results, source),
    criteria(results),
    figures(results),
    channels(results.channels, source),
  ];
}
