// What is due, what was done, the calibrations, and the trend of the brake.

import { get, post } from "../api.js";
import { form, h } from "../dom.js";
import {
  badge,
  card,
  facts,
  field,
  fixed,
  moment,
  notes,
  operatorInput,
  select,
  submit,
  table,
  textInput,
  toast,
} from "../parts.js";
import { COLOURS, draw, plotCard } from "../results/plotly.js";
import { loading } from "./loading.js";

const TRENDS = [
  ["stop_distance_m", "Stop distance", "m"],
  ["pad_mu", "Pad μ", ""],
  ["plateau_pressure_mpa", "Plateau pressure", "MPa"],
  ["clearance_mm", "Pad clearance", "mm"],
];
const RIGS = { sled: "Sled", friction: "Stand" };

export function upkeepPage() {
  const page = loading((upkeep) => [
    h("h1", "Upkeep"),
    card(
      "Due",
      notes("bad", upkeep.doubts),
      notes("plain", upkeep.notes),
      notes("doubt", upkeep.due),
      ![...upkeep.doubts, ...upkeep.due, ...upkeep.notes].length && notes("good", ["Nothing is due."]),
    ),
    upkeep.brake && h(".spread", jobs(upkeep, record), card("The brake", brakeFacts(upkeep.brake))),
    upkeep.brake?.trend.length > 0 &&
      h(
        ".spread.trends",
        TRENDS.map((one) => trend(upkeep.brake.trend, ...one)),
      ),
    calibrations(upkeep.calibrations),
  ]);

  async function record(typed) {
    try {
      const upkeep = await post("/page/upkeep", { ...typed, on: typed.on || null });
      page.load(Promise.resolve(upkeep));
      toast(`Recorded: ${upkeep.job_names[typed.job].toLowerCase()}.`, "good");
    } catch (error) {
      toast(error.message);
    }
  }

  page.load(get("/page/upkeep"));
  return page;
}

function jobs({ job_names: names, brake }, record) {
  const row = ([job, done]) => [
    names[job],
    moment(done.made) || "Not on record",
    done.stops_since,
    h("span.long", [done.operator, done.note].filter(Boolean).join(": ")),
  ];
  const job = Object.assign(select("job", [["", "Choose…"], ...Object.entries(names)]), { required: true });
  const fields = [
    field("Job", job),
    field("Operator", operatorInput()),
    field("Note", textInput("note")),
    field("Day, if not today", h("input", { type: "date", name: "on" })),
  ];
  const recording = form(".stack", record, h(".pair", fields), submit("Record the job"));
  return card(
    "Jobs",
    table(["Job", "Last done", "Stops since", "By"], Object.entries(brake.jobs).map(row)),
    recording,
  );
}

function brakeFacts(brake) {
  const test = brake.brake_test;
  const found =
    test &&
    (test.no_brake ? "no pressure" : `${fixed(test.pressure_mpa, 2, "MPa")}${test.leaks ? ", a leak" : ""}`);
  return facts([
    ["Stops on record", brake.stops],
    ["Bleeding due", brake.bleed_due ?? "–"],
    ["Last standing test", test ? `${moment(test.made)}: ${found}` : "–"],
    ["Clearance, last measured", fixed(brake.clearance_mm, 2, "mm")],
    ["Wear of each pad", `${fixed(brake.pad_wear_mm * 1e3, 1, "µm")}, from the energy of the stops`],
    ["Fade of the MFDD", fixed(brake.mfdd_fade_pct, 1, "% since these pads' first stop")],
    ["Fade of the pad μ", fixed(brake.pad_mu_fade_pct, 1, "%")],
    ["μ for the next launch", `${fixed(brake.launch_mu, 3)}, from ${brake.launch_mu_source}`],
  ]);
}

function trend(stops, key, title, unit) {
  const { area, element } = plotCard(title);
  const known = stops.map((stop) => stop[key]).filter((value) => value != null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const spare = Math.max(high - low, Math.abs(high)) * 0.1; // or the scatter of a sound brake would fill the plot
  const points = {
    x: stops.map((_, place) => place + 1),
    y: stops.map((stop) => stop[key]),
    text: stops.map((stop) => `${moment(stop.started)}, ${stop.mass_kg} kg, ${stop.speed_km_h} km/h`),
    hoverinfo: "y+text",
    mode: "lines+markers",
    line: { color: COLOURS[0], width: 1.4 },
  };
  draw(area, [points], {
    xaxis: { title: { text: "Stop, oldest first" }, dtick: Math.ceil(stops.length / 8), fixedrange: true },
    yaxis: {
      title: { text: unit },
      range: known.length ? [low - spare, high + spare] : [0, 1],
      fixedrange: true,
    },
  });
  return element;
}

function calibrations(byRig) {
  const due = (one) =>
    one.due
      ? badge(one.overdue ? "bad" : "good", `${one.overdue ? "Ran out" : "Until"} ${one.due}`)
      : badge("plain", "No date");
  const row = (kind, one) => [
    RIGS[kind],
    one.channel,
    one.serial,
    `${+one.scale.toPrecision(6)} ${one.unit}`,
    `${+one.uncertainty_pct.toPrecision(2)} %`,
    one.made ? `Calibrated ${moment(one.made)}` : "The config",
    due(one),
  ];
  const rows = Object.entries(byRig).flatMap(([kind, channels]) => channels.map((one) => row(kind, one)));
  const headings = ["Rig", "Channel", "Serial", "Scale, per unit read", "Uncertainty", "From", "Valid"];
  return card(
    "Calibrations",
    table(headings, rows),
    h("p.quiet", "A sensor is calibrated in a terminal."),
  );
}
