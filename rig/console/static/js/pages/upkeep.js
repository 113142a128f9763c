// What is due, what was done, the calibrations, and the trend of the brake.

import { get, post } from "../api.js";
import { form, h } from "../dom.js";
import { card, field, notes, operatorInput, select, submit, textInput, toast } from "../parts.js";
import { blocks } from "../results/blocks.js";
import { COLOURS, draw, plotCard } from "../results/plotly.js";
import { loading } from "./loading.js";

const chapter = (one, ...below) => card(one.heading, blocks(one), below);

export function upkeepPage() {
  const page = loading(({ doubts, notes: remarks, due, brake, job_names: jobs, calibrations }) => [
    h("h1", "Upkeep"),
    card(
      "Due",
      notes("bad", doubts),
      notes("plain", remarks),
      notes("doubt", due),
      doubts.length + due.length + remarks.length === 0 && notes("good", ["Nothing is due."]),
    ),
    brake && h(".spread", chapter(brake.jobs, jobForm(jobs, record)), chapter(brake.facts)),
    brake?.trends.length > 0 &&
      h(
        ".spread.trends",
        brake.trends.map((one) => trend(one, brake.stops)),
      ),
    calibrations.map((one) => chapter(one)),
    h(
      "p.quiet",
      "Calibrating, the standing test, setting a stop aside and withdrawing a series need a terminal.",
    ),
  ]);

  async function record(typed) {
    try {
      const upkeep = await post("/page/upkeep", { ...typed, on: typed.on || null });
      page.load(Promise.resolve(upkeep));
      toast(`Recorded: ${upkeep.job_names[typed.job]}.`, "good");
    } catch (error) {
      toast(error.message);
    }
  }

  page.load(get("/page/upkeep"));
  return page;
}

function jobForm(names, record) {
  const job = Object.assign(select("job", [["", "Choose…"], ...Object.entries(names)]), { required: true });
  const fields = [
    field("Job", job),
    field("Operator", operatorInput()),
    field("Note", textInput("note")),
    field("Day, if not today", h("input", { type: "date", name: "on" })),
  ];
  return form(".stack", record, h(".pair", fields), submit("Record the job"));
}

function trend({ title, unit, values }, stops) {
  const { area, element } = plotCard(title);
  const known = values.filter((value) => value != null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const spare = Math.max(high - low, Math.abs(high)) * 0.1; // or the scatter of a sound brake would fill the plot
  const points = {
    x: stops.map((_, place) => place + 1),
    y: values,
    text: stops,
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
