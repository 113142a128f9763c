// The header, which shows both rigs on every page and says what Abort would stop.

import { fill, h, onChange, setText } from "../dom.js";
import { abort, isFrozen, live } from "../link.js";
import { nameOf, PAGE_OF, toneOf } from "./states.js";

const [status, abortButton] = ["status", "abort"].map((id) => document.getElementById(id));

const show = onChange((badges) => {
  const badge = ({ page, tone, words }) => h("a.badge", { href: `#/${page}`, "data-tone": tone }, words);
  fill(status, badges.map(badge));
  document.title = [...badges.map(({ words }) => words), "Rig console"].join(" · ");
});

export function updateHeader() {
  const rigs = Object.values(live.rigs);
  const running = rigs.filter((rig) => rig.busy && !rig.finished);
  show(
    rigs.map((rig) => ({
      page: PAGE_OF[rig.kind],
      tone: isFrozen(rig) ? "bad" : toneOf(rig),
      words: `${nameOf(rig.kind)}: ${live.frozen ? "No live data" : rig.headline}`,
    })),
  );
  const isDangerous = running.some((rig) => rig.armed || rig.in_flight || toneOf(rig) === "danger");
  document.querySelector("header").classList.toggle("danger", isDangerous);
  const stopped = running.length > 1 ? "both" : (PAGE_OF[running[0]?.kind] ?? "");
  setText(abortButton.firstChild, live.frozen ? "Abort all" : `Abort ${stopped}`.trim());
  document.getElementById("simulated").hidden = !rigs.some((rig) => rig.simulated);
}

abortButton.addEventListener("click", abort);
addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && abort(), { capture: true });
