// Several runs over each other.

import { get } from "../api.js";
import { h } from "../dom.js";
import { badge, card, simulatedBadge, table } from "../parts.js";
import { linkTo, plots, rulingBadges } from "../results/results.js";
import { loading } from "./loading.js";

export function overlayPage(query) {
  const source = query.getAll("run").map((run) => ["run", run]);
  const page = loading((overlay) => {
    const labels = [...new Set(overlay.runs.flatMap((run) => run.tiles.map((tile) => tile.label)))];
    const figure = (run, label) => {
      const tile = run.tiles.find((one) => one.label === label);
      return tile ? `${tile.value} ${tile.unit}` : "–";
    };
    const row = (run) => [
      h("b", run.letter),
      rulingBadges(run.banner.rulings, run.banner.word && badge(run.banner.tone, run.banner.word)),
      [h("a", { href: linkTo("run", run.name) }, run.name), " ", run.simulated && simulatedBadge()],
      h("span.long", run.subject),
      ...labels.map((label) => figure(run, label)),
    ];
    const compared = table(["Line", "Verdict", "Run", "Specimen", ...labels], overlay.runs.map(row));
    return [
      h("h1", "Overlay"),
      card(
        null,
        compared,
        overlay.differences.map((text) => h("p", text)),
      ),
      plots(overlay, source),
    ];
  });
  page.load(get("/page/overlay", source));
  return page;
}
