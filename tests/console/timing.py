"""Measures the console in Chromium: `python -m tests.console.timing`. It asserts nothing."""

import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import expect

from rig.analysis.traces import sled_traces
from rig.runtime.runs import load_run
from tests.console.chromium import Screen, chromium
from tests.console.served import PATIENCE_S, Served
from tests.support import wait_until

LAUNCHES = 5
WATCH = """async () => {
  const { live } = await import("/static/js/link.js");
  const seen = (window.seen = { frames: [], began: Infinity });
  const parts = { verdict: [".verdict", 1], first: [".plot .trace", 1], all: [".plot .g-xtitle", 6] };
  let last;
  const look = () => {
    if (seen !== window.seen) return;
    const nowS = performance.now() / 1000;
    if (live.rig !== last && live.rig.busy && !live.rig.finished) {
      seen.frames.push(nowS);
      seen.began = Math.min(seen.began, nowS - live.rig.time_s);
    }
    last = live.rig;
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
    return {
        "verdict, s": seen["verdict"] - standstill_s,
        "first plot, s": seen["first"] - standstill_s,
        "all six plots, s": seen["all"] - standstill_s,
        "frames a second": (len(frames) - 1) / (frames[-1] - frames[0]),
    }


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Served(Path(folder), "--sim") as served,
        chromium() as browser,
        Screen(browser, served) as screen,
    ):
        screen.fill(operator="Operator A")
        launches = [launch(screen, served) for _ in range(LAUNCHES)]
    for name in launches[0]:
        figures = [one[name] for one in launches]
        print(f"{name}: median {median(figures):.2f}, from {min(figures):.2f} to {max(figures):.2f}")


if __name__ == "__main__":
    main()
