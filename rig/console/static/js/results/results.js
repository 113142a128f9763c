// The parts of a result: its verdict, chapters and plots.

import { h } from "../dom.js";
import { badge, card } from "../parts.js";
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

const ruling = ({ question, word, tone, why }) =>
  h(
    ".ruling",
    { "data-tone": tone },
    h("h2", question),
    h("strong", word),
    why.map((text) => h("p", text)),
  );

/** A sled test has three answers, and a word above them only if its run is not whole. */
export function verdict({ banner, tiles: figures = [] }, ...beside) {
  const { word, tone, summary, reasons, rulings } = banner;
  const told = reasons.map((reason) => h("p", word ? h("b", reason) : reason));
  return card(
    null,
    word && h(".verdict", { "data-tone": tone }, h("strong", word), h("div", h("p", summary), told), beside),
    rulings.length > 0 && h(".rulings", rulings.map(ruling)),
    !word && [told, h(".row", h("p.grow.quiet", summary), beside)],
    figures.length > 0 && tiles(figures),
  );
}

/** For a row of a table. */
export const rulingBadges = (rulings, before) =>
  h(
    ".answers",
    before,
    rulings.map(({ question, word, tone }) => badge(tone, `${question}: ${word}`)),
  );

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
