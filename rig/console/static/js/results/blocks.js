// Renders the blocks of a document, with a function for each kind in rig/document/blocks.py.

import { h } from "../dom.js";
import { badge, facts, notes, table } from "../parts.js";

const CELLS = {
  Badge: ({ tone, text }) => badge(tone, text),
  Noted: ({ text, note }) => [text, " ", note && h("span.quiet", `(${note})`)],
  Marked: (marked) => [marked.text, " ", cell(marked.badge)],
  Share: ({ pct }) => `${pct} %`,
  Code: ({ text }) => h("code", text),
};
const cell = (content) => (content?.kind ? CELLS[content.kind](content) : content);

const BLOCKS = {
  Paragraph: ({ text }) => h("p", text),
  Remark: ({ text }) => h("p.quiet", text),
  Bullets: ({ items }) => notes("doubt", items),
  Pairs: ({ pairs, wide }) => facts([...pairs, ...wide].map(([label, value]) => [label, cell(value)])),
  Table({ columns, rows, total, droppable }, offer) {
    const offers = offer && droppable.length > 0;
    const row = (cells, place) =>
      h(
        droppable[place]?.dropped ? "tr.dropped" : "tr",
        cells.map((content, at) => h(columns[at].share ? "td" : "td.fitted", cell(content))),
        offers && h("td.fitted", droppable[place] && offer(droppable[place])),
      );
    const headings = [...columns.map((column) => column.heading), ...(offers ? [""] : [])];
    const style = `${droppable.length ? ".trials" : ""}${total ? ".total" : ""}`;
    return table(headings.some(Boolean) && headings, rows.map(row), style);
  },
};

/** `offer({number, dropped})` gives what stands at the end of a row that may be dropped. */
export const blocks = (chapter, offer) => chapter.blocks.map((block) => BLOCKS[block.kind](block, offer));
