"""Whole commands, as a user waits for them."""

import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from rig.run.replay import replay
from tests.bench.measuring import Row, command_s, median_s
from tests.peers import peer_python
from tests.storage.logs import finished_run
from tests.support import ROOT, run_rig, sled_config

RIG = Path(sys.executable).with_name("rig")
CRASH_TEST = ROOT.parent / "shared" / "data" / "nhtsa-7292-driver.csv"
TEN_YEARS = 5000


def startup(scratch):
    help_s, numpy_s = (
        command_s(RIG, "--help", times=15),
        command_s(sys.executable, "-c", "import numpy", times=15),
    )
    beside = f"importing numpy {numpy_s * 1e3:.0f} ms"
    yield Row(
        "`rig --help`", f"{help_s * 1e3:.0f} ms", beside, "2.5 times that at most", help_s <= 2.5 * numpy_s
    )
    what = "`rig sled analyze` on NHTSA test 7292"
    if not CRASH_TEST.exists():
        yield Row(what, "not measured: its file is not beside the repository")
        return
    ours_s = command_s(RIG, "sled", "analyze", CRASH_TEST, cwd=scratch)
    peer_s = command_s(peer_python("pyisomme"), "-c", "import pyisomme")
    yield Row(what, f"{ours_s:.2f} s", f"importing pyisomme {peer_s:.2f} s", "less", ours_s < peer_s)


def replay_speed(scratch):
    began = time.perf_counter()
    status, _ = run_rig("demo", "--json", cwd=scratch)
    demo_s = time.perf_counter() - began
    yield Row("`rig demo`", f"{demo_s:.1f} s", "", "under 30 s", status == 0 and demo_s < 30)
    # Not the demo's run, which is amended and so is analysed twice.
    folder = Path(run_rig("sled", "run", "--sim", "--yes", "--json", cwd=scratch)[1]["run"])
    duration_s = replay(folder).duration_s
    times, whole_s = duration_s / median_s(lambda: replay(folder), 7), command_s(RIG, "replay", folder)
    beside = f"the whole command, on {duration_s:.1f} s of log: {whole_s:.2f} s"
    yield Row("replay of a sled run", f"{times:.0f} times real time", beside, "30 times", times >= 30)


def archive(scratch):
    config, first = sled_config().as_stored(), datetime.now(UTC) - timedelta(days=3653)
    brake = {"stop_distance_m": 1.4, "plateau_pressure_mpa": 10.0, "mfdd_m_s2": 62.0, "pad_mu": 0.41}
    results = {"brake": {**brake, "clearance_mm": 0.8}, "pulse": {"peak_g": 22.0, "delta_v_m_s": 12.9}}
    for number in range(TEN_YEARS):
        started = (first + number * timedelta(days=3652) / TEN_YEARS).isoformat()
        particulars = {"started": started, "simulated": False, "specimen": f"seat {number}", "config": config}
        finished_run(scratch / "logs", results, **particulars)
    for what, words in (
        ("listing", ("runs", "list")),
        ("search", ("runs", "list", "--search", "seat 4711")),
        ("the trend", ("maintenance", "--last", str(TEN_YEARS))),
    ):
        took_s = command_s(RIG, *words, cwd=scratch, times=5)
        yield Row(f"{TEN_YEARS} runs: {what}", f"{took_s:.2f} s", "", "under 1 s", took_s < 1)
