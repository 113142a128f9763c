// What the sled's page and the stand's have in common.

import { get, latest } from "../api.js";
import { fill, form, h, onChange } from "../dom.js";
import { isFrozen, live, send } from "../link.js";
import { card, facts, field, fixed, note, notes, submit, textInput, toast } from "../parts.js";
import { LIVE_PLACES, PARTICULARS } from "../terms.js";
import { actions } from "./actions.js";
import { banner } from "./banner.js";
import { checklist } from "./checklist.js";
import { holder } from "./control.js";
import { setup } from "./setup.js";
import { simulator } from "./simulator.js";
import { hasThreeAnswers, isHeldUp, stages, toneOf } from "./states.js";

/** `own` is {kind, start (the button's label), verdict, panels, showResults(results), update(rig, plan)}. */
export function rigPage(own) {
  const { kind } = own;
  const [buttons, control, checks, training] = [actions(kind), holder(kind), checklist(), simulator(kind)];
  const [state, routine, next] = [banner(buttons.element), stages(kind), setup(kind, own.start)];
  const [warnings, particulars, rescue] = [h("ul.notes"), h("section.card"), rescueCard()];
  const side = h(".stack", next.element, checks.element, particulars);
  const element = h(
    ".stack",
    state.element,
    h(".row", routine.element, control.element),
    rescue,
    own.verdict,
    h(".columns", side, h(".stack", next.outlook, warnings, own.panels)),
    training.element,
  );

  const warn = onChange((texts) =>
    fill(
      warnings,
      texts.map((text) => note("doubt", text)),
    ),
  );
  const introduce = onChange((rows) => {
    fill(particulars, h("h2", "This test"), facts(rows.filter(([, text]) => text)));
  });
  const answer = latest(own.showResults, toast);
  const fetchResults = onChange((run) =>
    answer(run ? get("/page/results", { kind }) : Promise.resolve(null)),
  );

  function update() {
    const rig = live.rigs[kind];
    for (const part of [buttons, control, checks, training, next]) part.update(rig);
    state.update(wording(rig, next.plan));
    routine.update(rig.state);
    const unplanned = rig.warnings.filter((text) => !next.plan?.warnings.includes(text));
    warn(rig.busy ? [...Object.values(rig.cautions ?? {}), ...rig.warnings] : unplanned);
    const stated = Object.entries(PARTICULARS).map(([key, label]) => [label, rig[key]]);
    introduce([["Run", rig.run], ...stated, ...(rig.in_words ?? [])]);
    particulars.hidden = !(rig.busy && rig.run);
    rescue.hidden = !unsaved();
    element.classList.toggle("frozen", isFrozen(rig));
    element.classList.toggle("running", rig.busy);
    element.classList.toggle("checking", Boolean(isHeldUp(rig)));
    fetchResults(rig.run, rig.results_made);
    own.update(rig, next.plan);
  }
  return { element, update };
}

function wording(rig, plan) {
  if (live.frozen) {
    const last = `The rig may be in any state. It last said: ${rig.headline}. If in doubt, press the emergency stop.`;
    return { tone: "bad", headline: "No live data", lines: [last], figure: `${live.frozenS} s` };
  }
  if (rig.silent) {
    return {
      tone: "bad",
      headline: rig.headline,
      lines: [rig.instruction, "If in doubt, press the emergency stop."],
    };
  }
  if (rig.state === "idle") {
    if (plan?.cannot)
      return {
        tone: "doubt",
        headline: "No test can start",
        lines: [plan.cannot, "Runs and files can still be opened."],
      };
    return { tone: "plain", headline: "Idle", lines: ["Fill in the next test, and start it."] };
  }
  const tone = toneOf(rig);
  if (isHeldUp(rig))
    return { tone, headline: "Not ready", lines: [rig.checks.find((check) => !check.passed).text] };
  if (rig.state === "completed" && hasThreeAnswers(rig))
    return { tone, headline: rig.headline, lines: [rig.instruction, `Run ${rig.run}`] };
  if (rig.state === "completed" && rig.reasons.length) {
    return {
      tone,
      headline: "Completed, but failed",
      lines: [rig.instruction, "The verdict below says why."],
    };
  }
  const lastVoid =
    rig.state === "lifting" && rig.series.last_void != null && `Trial void. ${rig.series.last_void}`;
  const instruction = [rig.progress, rig.instruction].filter(Boolean).join(": ");
  const lines = [...rig.reasons.slice(0, 3), lastVoid, instruction];
  return { tone, headline: rig.headline, lines, figure: figureOf(rig) };
}

function figureOf(rig) {
  if (rig.seconds_left != null) return `${Math.ceil(rig.seconds_left)} s`;
  if (rig.state !== "releasing") return "";
  const pressure = Object.values(rig.values).find((channel) => channel.role === "pressure");
  return fixed(pressure.value, LIVE_PLACES.pressure, pressure.unit);
}

const unsaved = () => Object.values(live.rigs).find((rig) => rig.unsaved);

function rescueCard() {
  const advice =
    "The run is in memory only, and is lost if the console ends. Plug in a USB stick or free some space.";
  const folder = field(
    "A folder on the rig's computer",
    textInput("folder", { required: true, maxlength: 1000 }),
  );
  const save = (values) => send({ type: "save", kind: unsaved().kind, ...values });
  return card(
    "Not saved",
    notes("bad", [advice]),
    form(".row.fields", save, h(".grow", folder), submit("Save the run")),
  );
}
