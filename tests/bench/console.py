"""How soon and how smoothly the console shows a launch, in Chromium."""

from statistics import median

from playwright.sync_api import expect

from rig.run.result import load_run
from rig.sled.analysis.traces import sled_traces
from tests.bench.measuring import Row
from tests.console.chromium import Screen, chromium
from tests.console.served import PATIENCE_S, Served
from tests.support import wait_until

LAUNCHES = 5
WATCH = """async () => {
  const { live } = await import("/static/js/link.js");
  const seen = (window.seen = { frames: [], began: Infinity });
  const parts = { verdict: [".ruling", 3], all: [".plot .g-xtitle", 6] };
  let last;
  const look = () => {
    if (seen !== window.seen) return;
    const nowS = performance.now() / 1000;
    if (live.rigs.sled !== last && live.rigs.sled.busy && !live.rigs.sled.finished) {
      seen.frames.push(nowS);
      seen.began = Math.min(seen.began, nowS - live.rigs.sled.time_s);
    }
    last = live.rigs.sled;
    for (const [name, [selector, count]] of Object.entries(parts)) {
      if (document.querySelectorAll(selector).length >= count) seen[name] ??= nowS;
    }
    requestAnimationFrame(look);
  };
  look();
}"""


def launch(screen, served):
    """Seconds from the sled's true standstill, and the frames painted each second."""
    screen.button("Start the checks").click()
    screen.shows("Ready to arm")
    screen.page.evaluate(WATCH)
    screen.button("Arm").click()
    screen.button("Fire").click()
    expect(screen.button("Start the checks")).to_be_visible()
    seen, folder = screen.page.evaluate("window.seen"), served.logs / served.at_rest()["run"]
    wait_until((folder / "report.pdf").exists, PATIENCE_S)
    run = load_run(folder)
    hold = next(phase for phase in sled_traces(run.recording, run.config).phases if phase.name == "hold")
    standstill_s, frames = seen["began"] + run.origin_s + hold.start_s, seen["frames"]
    rate = (len(frames) - 1) / (frames[-1] - frames[0])
    return seen["verdict"] - standstill_s, seen["all"] - standstill_s, rate


def console(scratch):
    with Served(scratch, "--sim") as served, chromium() as browser, Screen(browser, served) as screen:
        screen.fill(operator="Operator A")
        launches = [launch(screen, served) for _ in range(LAUNCHES)]
    verdict_s, plots_s, frames = map(median, zip(*launches, strict=True))
    what = "console: verdict, and all plots, after standstill"
    yield Row(what, f"{verdict_s:.2f} and {plots_s:.2f} s", "", "2 s", max(verdict_s, plots_s) <= 2)
    yield Row("console: live frames a second", f"{frames:.1f}", "", "10", frames >= 10)
