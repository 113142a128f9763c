// Slips that are only proposed. A person confirms each, or corrects its time first.

import { fill, form, h } from "../dom.js";
import { button, card, numberInput, withPoint } from "../parts.js";
import { blocks } from "./blocks.js";
import { plot } from "./plot.js";

const CONFIRMED = { kind: "Badge", tone: "plain", text: "CONFIRMED" };
// As everywhere, a comma that may mark thousands is refused.
const TIME = " *(?![1-9][0-9]{0,2},[0-9]{3} *$)-?[0-9]+([.,][0-9]+)? *";

const tableOf = (chapter) => chapter.blocks.find((block) => block.confirmable?.length);
export const timesIn = (text) => text.split(/[;\s]+/).filter(Boolean).map(withPoint);

/**
 * Confirmed times go into the input `slips`, and `changed()` is then called. An analysis with those times
 * proposes nothing, so the proposals stay here for as long as the file is read in the same way.
 */
export function proposals(slips, changed) {
  const element = h(".stack", { hidden: true });
  let [reading, refresh] = [null, null];

  function give(times) {
    slips.value = [...new Set(times)].sort((one, other) => one - other).join(" ");
    changed();
  }

  function show(chapter, charts, source) {
    const table = tableOf(chapter);
    const inputs = table.confirmable.map(({ time_s: timeS, title }) =>
      numberInput("time", {
        value: timeS.toFixed(2),
        size: 7,
        required: true,
        pattern: TIME,
        title: "A time in seconds, such as 12.5",
        "aria-label": `${title}: the time to confirm, s`,
      }),
    );
    const timeOf = (input) => withPoint(input.value).trim();
    const isGiven = (input) => timesIn(slips.value).some((time) => +time === +timeOf(input));
    const plots = table.confirmable
      .map(({ title }) => charts.find((one) => one.title === title))
      .map((one) => one && plot(one, source));
    const body = h(".stack.proposals");

    function control(input) {
      input.disabled = isGiven(input);
      const others = () => timesIn(slips.value).filter((time) => +time !== +timeOf(input));
      return input.disabled
        ? h(".row", input, button("Take back", () => give(others())))
        : form(".row", () => give([...others(), timeOf(input)]), input, h("button", "Confirm"));
    }

    function confirmAll() {
      if (inputs.every((input) => input.reportValidity()))
        give([...timesIn(slips.value), ...inputs.filter((input) => !isGiven(input)).map(timeOf)]);
    }

    refresh = () => {
      const rows = table.rows.map((cells, place) => [
        ...cells.map((cell) => (cell.kind === "Badge" && isGiven(inputs[place]) ? CONFIRMED : cell)),
        control(inputs[place]),
      ]);
      const columns = [...table.columns, { heading: "Slip time, s" }];
      const open = inputs.filter((input) => !isGiven(input));
      fill(
        body,
        blocks({ blocks: chapter.blocks.map((one) => (one === table ? { ...table, columns, rows } : one)) }),
        open.length > 1 && h(".row", button("Confirm all", confirmAll)),
      );
      plots.forEach((one, place) => one && (one.hidden = isGiven(inputs[place])));
    };
    fill(element, card(chapter.heading, body), h(".spread", plots));
    element.hidden = false;
    refresh();
  }

  return {
    element,
    /** Before each analysis. */
    follow(source) {
      const now = JSON.stringify(source.filter(([name]) => name !== "slip"));
      if (now !== reading) {
        [reading, refresh, element.hidden] = [now, null, true];
        fill(element);
      }
      refresh?.();
    },
    /** Takes the proposals and their plots out of `results`, and gives the rest. */
    take(results, source) {
      const chapter = results.chapters.find(tableOf);
      if (!chapter) return results;
      if (!refresh) show(chapter, results.plots, source);
      const titles = tableOf(chapter).confirmable.map(({ title }) => title);
      return {
        ...results,
        chapters: results.chapters.filter((one) => one !== chapter),
        plots: results.plots.filter(({ title }) => !titles.includes(title)),
      };
    },
  };
}
