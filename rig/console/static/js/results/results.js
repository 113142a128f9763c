// The parts of a result: its verdict, chapters and plots.

import { h } from "../dom.js";
import { card } from "../parts.js";
import { blocks } from "./blocks.js";
import { plot } from "./plot.js";

export const linkTo = (page, run) => `#/runs/${page}?${new URLSearchParams({ run })}`;

export const tiles = (figures) =>
  h(
    "dl.tiles",
    figures.map(({ label, value, unit, note }) =>
      h(".tile", { title: note }, h("dt", label), h("dd", value, h("small", unit))),
    ),
  );

export function verdict(results, ...beside) {
  const { word, tone, summary, reasons } = results.banner;
  const words = h(
    "div",
    h("p", summary),
    reasons.map((reason) => h("p", h("b", reason))),
  );
  return card(
    null,
    h(".verdict", { "data-tone": tone }, h("strong", word), words, beside),
    results.tiles.length > 0 && tiles(results.tiles),
  );
}

export const openButton = (results) =>
  results.can_open && h("a.button", { href: linkTo("run", results.name) }, "Open the run");

export const plots = (results, source) =>
  h(
    ".spread",
    results.plots.map((one) => plot(one, source)),
  );

export const chapters = (results, prominence) =>
  results.chapters.filter((chapter) => chapter.prominence === prominence);

export const criteria = (results) =>
  chapters(results, "verdicts").map((chapter) => card(chapter.heading, blocks(chapter)));

/** Their blocks alone, for a page that has its own heading for them. */
export const bare = (results, prominence) => chapters(results, prominence).map((chapter) => blocks(chapter));
