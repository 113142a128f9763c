// Chooses the page, and hands it each frame.

import { fill } from "./dom.js";
import { connect, live } from "./link.js";
import { keepControl } from "./live/control.js";
import { updateHeader } from "./live/header.js";
import { filePage } from "./pages/file.js";
import { overlayPage } from "./pages/overlay.js";
import { replayPage } from "./pages/replay.js";
import { runPage } from "./pages/run.js";
import { runsPage } from "./pages/runs.js";
import { sledPage } from "./pages/sled.js";
import { standPage } from "./pages/stand.js";
import { upkeepPage } from "./pages/upkeep.js";
import { forgetRemovedPlots } from "./results/plotly.js";

// A page is {element, update?}, made from the query in the address.
const PAGES = new Map([
  ["sled", sledPage],
  ["stand", standPage],
  ["runs", runsPage],
  ["runs/run", runPage],
  ["runs/overlay", overlayPage],
  ["runs/replay", replayPage],
  ["runs/file", filePage],
  ["upkeep", upkeepPage],
]);

const main = document.querySelector("main");
let page;

function navigate() {
  const [asked, query] = location.hash.slice(2).split("?");
  const name = PAGES.has(asked) ? asked : "sled";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${name.split("/")[0]}` ? "page" : null;
  }
  page = PAGES.get(name)(new URLSearchParams(query));
  fill(main, page.element);
  forgetRemovedPlots();
  scrollTo(0, 0);
  update();
}

function update() {
  if (!live.rigs) return;
  updateHeader();
  Object.values(live.rigs).forEach(keepControl);
  page.update?.();
}

// A file that is dropped beside its place would otherwise replace the page, and so disarm the rig.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("hashchange", () => {
  navigate();
  main.focus({ preventScroll: true });
});
navigate();
connect(update);
