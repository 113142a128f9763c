"""From brake pressure at the sensor to the arm output dropping, both by the simulator's clock."""

import asyncio
import contextlib
import random
import shutil
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from rig.hardware.rig import take_rig
from rig.model.kind import kind_named
from rig.model.particulars import Particulars
from rig.run.live.loop import LiveRun
from tests.bench.measuring import Row, crappy
from tests.console.chromium import Screen, chromium
from tests.console.served import RECORDED, Served, Tab
from tests.run.wired import lab, notes_of
from tests.support import eventually, wait_until

TRIPS = 200
SCANS_IN_A_PACKET = 10  # 1 ms, as in the example config
_ECHO = """
import socket
server = socket.create_server(("127.0.0.1", 0))
print(server.getsockname()[1], flush=True)
link = server.accept()[0]
while data := link.recv(64):
    link.send(data)
"""


def trip(rigged):
    """Waits until it is armed, breaks the limit at a random instant, and gives the delay."""
    wait_until(lambda: rigged.truth()["outputs"]["arm"])
    rigged.do(f"pressurise after_s={random.uniform(0.1, 0.2)}")
    time.sleep(0.25)  # so that the measuring itself is quiet at that instant
    rigged.wait_for_outputs_off()
    truth = rigged.truth()
    rigged.do("pressurise value_mpa=0")
    return truth["arm_dropped_at_s"] - truth["pressurised_at_s"]


def settings_for(rigged):
    return rigged.settings | {"safety.warning_s": 10, "devices.daq.packet_ms": SCANS_IN_A_PACKET / 10}


async def _ours(rigged):
    delays_s = []
    async with take_rig(
        kind_named("sled"), rigged.folder / "sled.toml", settings_for(rigged), rigged.folder / "logs"
    ) as rig:

        async def operator(run):
            await eventually(lambda: run.supervisor.state == "ready")
            run.act("arm")

        for _ in range(TRIPS):
            run = LiveRun(rig, Particulars(operator="benchmark"))
            delay_s, _ = await asyncio.gather(asyncio.to_thread(trip, rigged), run.execute(operator(run)))
            delays_s.append(delay_s)
    return delays_s


def _with_the_console(rigged):
    """Five pages in Chromium on this same computer, and one report after another."""
    options = [f"--set={key}={value}" for key, value in settings_for(rigged).items()]
    logs, done = rigged.folder / "console", threading.Event()
    with (
        Served(rigged.folder, *options, f"--logs={logs}") as served,
        chromium() as browser,
        contextlib.ExitStack() as pages,
        Tab(served) as tab,
    ):
        run = shutil.copytree(next(RECORDED.glob("*-sled-sim")), logs / "recorded").name

        def make_reports():
            while not done.is_set():
                served.http.get("/page/download", params={"run": run}).raise_for_status()

        for _ in range(5):
            pages.enter_context(Screen(browser, served))
        reporter = pages.enter_context(ThreadPoolExecutor()).submit(make_reports)
        pages.callback(done.set)
        delays_s, gaps = [], 0
        for _ in range(TRIPS // 2):
            name = tab.start()
            tab.act("arm", "ready")
            delays_s.append(trip(rigged))
            served.at_rest()
            gaps += len(notes_of(logs / name, "gap"))
        done.set()
        reporter.result()
    return delays_s, gaps


def _crappys(rigged, frequency):
    wiring = [rigged.settings[f"devices.{key}"] for key in ("daq.address", "daq.stream_port", "io.address")]
    with crappy("guard", frequency, SCANS_IN_A_PACKET, *wiring, cwd=rigged.folder):
        return [trip(rigged) for _ in range(TRIPS)]


def _round_trips():
    with (
        subprocess.Popen([sys.executable, "-c", _ECHO], stdout=subprocess.PIPE) as echo,
        socket.create_connection(("127.0.0.1", int(echo.stdout.readline()))) as link,
    ):
        for _ in range(TRIPS):
            time.sleep(0.005)
            began = time.perf_counter()
            link.send(b"ping")
            link.recv(64)
            yield time.perf_counter() - began


def _spread(delays_s):
    median, p99 = np.percentile(list(delays_s), [50, 99]) * 1e3
    return median, p99, f"{median:.2f} and {p99:.2f} ms"


def latency(scratch):
    with lab(scratch) as rigged:
        median, p99, ours = _spread(asyncio.run(_ours(rigged)))
        floor = _spread(_round_trips())[2]
        yield Row("limit broken to safe output, median and p99", ours, f"a bare round trip {floor}")
        for frequency, how in ((1000, "at a 1 kHz loop"), (0, "with no limit on its loop")):
            peer_median, peer_p99, peer = _spread(_crappys(rigged, frequency))
            met = median < peer_median and p99 <= peer_p99 / 2
            yield Row("the same", ours, f"Crappy {peer} {how}", "below, and half", met)
        delays_s, gaps = _with_the_console(rigged)
        _, loaded_p99, loaded = _spread(delays_s)
        what, met = "the same, with five browsers and reports being made", not gaps and loaded_p99 <= 2 * p99
        yield Row(what, f"{loaded}, {gaps} gaps", "", "no gap, twice the p99", met)
