// The list of runs, and the place to drop a file.

import { get, post } from "../api.js";
import { debounced, h, onChange } from "../dom.js";
import { live } from "../link.js";
import { nameOf, PAGE_OF } from "../live/states.js";
import { badge, button, capitalised, card, field, moment, select, table, toast } from "../parts.js";
import { linkTo, rulingBadges } from "../results/results.js";
import { LARGEST_UPLOAD_MB, PARTICULARS } from "../terms.js";
import { loading } from "./loading.js";

const TYPING_MS = 200;
const TONES = { completed: "good", running: "asks", interrupted: "doubt", refused: "doubt" };
const kept = { search: "", kind: "" }; // for the way back from a run

export function runsPage() {
  const chosen = new Set();
  const search = h("input", {
    type: "search",
    placeholder: ["Date", ...Object.values(PARTICULARS), "Lining", "Outcome"].join(", "),
    maxlength: 200,
  });
  const kind = select("kind", [["", "Both"], ...Object.keys(PAGE_OF).map((name) => [name, nameOf(name)])]);
  const overlay = button("Overlay", () => {
    location.hash = `#/runs/overlay?${new URLSearchParams([...chosen].sort().map((id) => ["run", id]))}`;
  });
  const list = loading(({ runs, found }) => [
    runs.length > 0 &&
      table(
        ["", "Outcome", "Run", "Started", "Rig", ...Object.values(PARTICULARS), "Lining", "Result"],
        runs.map(row),
        ".runs",
      ),
    h("p.quiet", tally(runs.length, found)),
  ]);

  function choose(id, on) {
    chosen[on ? "add" : "delete"](id);
    overlay.disabled = chosen.size < 2;
    overlay.textContent = chosen.size < 2 ? "Tick runs to overlay" : `Overlay ${chosen.size} runs`;
  }

  function row(run) {
    const onchange = (event) => choose(run.id, event.target.checked);
    const tick = h("input", {
      type: "checkbox",
      "aria-label": `Overlay ${run.id}`,
      checked: chosen.has(run.id),
      onchange,
    });
    return [
      h("label.tick", tick),
      outcome(run),
      h("a", { href: linkTo("run", run.id) }, run.id),
      h("time", moment(run.started)),
      [nameOf(run.kind), run.simulated && h("span.quiet", " (simulated)")],
      ...Object.keys(PARTICULARS).map((key) => h("span.long", run[key])),
      h("span.long", run.subject),
      run.result.split(/(?<=, )/).map((figure) => h("span.figure", figure)),
    ];
  }

  function refresh() {
    Object.assign(kept, { search: search.value, kind: kind.value });
    list.load(get("/page/runs", kept));
  }

  [search.value, kind.value] = [kept.search, kept.kind];
  search.addEventListener("input", debounced(refresh, TYPING_MS));
  kind.addEventListener("change", refresh);
  choose(null, false);
  const follow = onChange(refresh);
  const filters = h(".row.fields", h(".grow", field("Search", search)), field("Rig", kind), overlay);
  return {
    element: h(".stack", h("h1", "Runs"), dropPlace(), card(null, filters, list.element)),
    update: () => follow(Object.values(live.rigs).map((rig) => [rig.run, rig.busy])),
  };
}

/** A sled test that was completed has its three answers, and no word that could pass for all of them. */
function outcome(run) {
  const ended = badge(TONES[run.outcome] ?? "bad", capitalised(run.outcome));
  if (!run.rulings.length) return run.failed ? badge("bad", "Failed") : ended;
  return rulingBadges(run.rulings, run.outcome !== "completed" && ended);
}

function tally(shown, found) {
  if (!found) return "No run is found.";
  return shown < found
    ? `The newest ${shown} of ${found} runs. Search for the others.`
    : `${found} run${found > 1 ? "s" : ""}`;
}

function dropPlace() {
  const picker = h("input", { type: "file", onchange: () => take(picker.files[0]) });
  const advice = `CSV or text, xlsx, .lvm, TDMS, Parquet or a zipped ISO-MME set, of up to ${LARGEST_UPLOAD_MB} MB.`;
  const place = h(
    "section.card.drop",
    h(
      ".row",
      h("p.grow", h("b", "Drop a file here to analyse it. "), h("span.quiet", advice)),
      h("label.button", "Choose a file", picker),
    ),
  );

  async function take(file) {
    place.classList.remove("over");
    if (!file) return;
    if (file.size > LARGEST_UPLOAD_MB * 1e6)
      return toast(`The file is over the limit of ${LARGEST_UPLOAD_MB} MB. Analyse it in a terminal.`);
    try {
      const stored = await post("/page/upload", file, { name: file.name });
      location.hash = `#/runs/file?${new URLSearchParams({ ...stored, name: file.name })}`;
    } catch (error) {
      toast(error.message);
    }
  }

  place.addEventListener("dragover", () => place.classList.add("over"));
  place.addEventListener("dragleave", () => place.classList.remove("over"));
  place.addEventListener("drop", (event) => take(event.dataTransfer.files[0]));
  return place;
}
