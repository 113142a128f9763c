// The parts of a result: its verdict, figures, trials and plots.

import { h } from "../dom.js";
import { badge, card, facts, fixed, notes, table } from "../parts.js";
import { plot } from "./plot.js";

export const linkTo = (page, run) => `#/runs/${page}?${new URLSearchParams({ run })}`;

export const tiles = (figures) =>
  h(
    "dl.tiles",
    figures.map(({ label, value, unit }) => h(".tile", h("dt", label), h("dd", value, h("small", unit)))),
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

export function criteria({ verdicts, valid }) {
  const mark = (passed) => {
    if (passed == null) return badge("doubt", "UNDECIDED");
    if (!passed) return badge("bad", "FAIL");
    return valid ? badge("good", "PASS") : badge("plain", "INFO ONLY");
  };
  const rows = verdicts.map((one) => [
    mark(one.passed),
    [one.text, " ", one.unverified && badge("doubt", "Unverified limit")],
  ]);
  return rows.length > 0 && card("Criteria", table(null, rows, ".criteria"));
}

export function figures({ sections, left_out: leftOut }) {
  const section = ([heading, lines]) => h("section.card", h("h3", heading), facts(lines));
  return h(
    ".packed",
    sections.map(section),
    leftOut.length > 0 &&
      h("section.card", h("h3", "Why some figures are left out"), notes("plain", leftOut)),
  );
}

/** `beside(trial)` gives what stands at the end of a measured trial's row. */
export function trialTable(trials, beside = () => null) {
  const row = (trial) => {
    if (trial.void != null) {
      const why = h("td", { colspan: 4 }, badge("doubt", "Void"), " ", trial.void);
      return h("tr", h("td", "–"), h("td", fixed(trial.time_s, 2, "s")), why);
    }
    const remark =
      trial.dropped != null ? `Dropped: ${trial.dropped}` : trial.outlier && badge("doubt", "Outlier");
    const cells = [
      trial.number,
      fixed(trial.time_s, 2, "s"),
      fixed(trial.slip_force_n, 1, "N"),
      fixed(trial.slackening_pct_s, 1, "%/s"),
      h("b", trial.mu),
      h(".row", remark, beside(trial)),
    ];
    return h(
      trial.dropped == null ? "tr" : "tr.dropped",
      cells.map((cell) => h("td", cell)),
    );
  };
  return table(["Trial", "Slip at", "K", "Slackening", "μ ± U", ""], trials.map(row), ".trials");
}
