"""`rig sled run --sim`, ready to arm and so recording and supervising.

The terminal and the rig's process are counted, and the simulator is not.
"""

import contextlib
import random
import time
from collections import Counter
from datetime import datetime

import psutil

from rig.storage.entries import Samples
from rig.storage.reader import RunLog
from tests.bench.measuring import Row, cores_used, crappy
from tests.run.wired import last_run, process, read_until, rig_process, set_options, type_line
from tests.support import ROOT

RATE_HZ = 10_000
ONE_T7 = ROOT / "tests/fixtures/v1/sled.toml"  # eight channels in nine words
SUSTAINED_S = 300
SETTLING_S = 30  # until the buffers of the last seconds are full


def more_t7s(count, channels):
    """Beside that of ONE_T7."""
    settings = {"devices.daq.packet_ms": 20}
    for number in range(count):
        settings[f"devices.t{number}"] = f'{{driver="labjack-t7", rate_hz={RATE_HZ}, packet_ms=20}}'
        settings |= {f"channels.t{number}_{port}": _auxiliary(f"t{number}", port) for port in range(channels)}
    return settings


def _auxiliary(device, port):
    return f'{{role="auxiliary", device="{device}", port="AIN{port}", unit="V"}}'


@contextlib.contextmanager
def recording(scratch, settings):
    with process("sled", "run", "--sim", "--config", ONE_T7, *set_options(settings), cwd=scratch) as child:
        read_until(child.stdout, "Type arm")
        yield [psutil.Process(child.pid), rig_process(child)]
        type_line(child, "abort")
        read_until(child.stdout, "Aborted by")


def scans_lost(scratch):
    """By the time that each device's samples span."""
    log, scans, first_s, due = RunLog(last_run(scratch)), Counter(), {}, {}
    for entry in log.entries():
        if isinstance(entry, Samples):
            scans[entry.device] += len(entry.block.raw)
            span_s = entry.block.end_s - first_s.setdefault(entry.device, entry.block.start_s)
            due[entry.device] = round(span_s * RATE_HZ) + 1
    assert not log.damage
    return sum(due[device] - count for device, count in scans.items())


def cpu(scratch):
    with recording(scratch, more_t7s(3, channels=8)) as both:
        ours = cores_used(both, 20)
    lost, peer = scans_lost(scratch), {}
    for frequency in (200, 20):
        with crappy("record", frequency, cwd=scratch) as processes:
            peer[frequency] = cores_used(processes, 20)
    what = "CPU to record 320 000 samples/s"
    met = ours <= peer[200] / 5 and not lost
    yield Row(what, f"{ours:.3f} cores", f"Crappy {peer[200]:.2f} cores at `freq=200`", "a fifth", met)
    yield Row(
        "the same",
        f"{ours:.3f} cores",
        f"Crappy {peer[20]:.2f} cores at `freq=20`",
        "a fifth",
        ours <= peer[20] / 5,
    )


def sustained(scratch):
    settings = more_t7s(9, channels=10) | {"channels.spare": _auxiliary("daq", 7)}
    cores, memory = _watch(scratch, settings, SUSTAINED_S)
    lost = scans_lost(scratch)
    what, target = "ten T7s, 1 000 000 samples/s for 5 minutes", "none lost, one core"
    yield Row(what, f"{lost} lost, {cores:.2f} cores", "", target, not lost and cores <= 1)
    yield _memory_row("memory meanwhile (an hour's worth of one T7's samples)", memory)


def _watch(scratch, settings, duration_s):
    with recording(scratch, settings) as both:
        time.sleep(SETTLING_S)
        cores, memory = [], [_resident_mb(both)]
        for _ in range(duration_s // 5):
            cores.append(cores_used(both, 5))
            memory.append(_resident_mb(both))
    return sum(cores) / len(cores), memory


def _resident_mb(processes):
    return sum(one.memory_info().rss for one in processes) / 1e6


def _memory_row(what, memory_mb):
    most, growth = max(memory_mb), max(memory_mb) - memory_mb[0]
    return Row(what, f"{most:.0f} MB, growing by {growth:.1f}", "", "200 MB, 20", most < 200 and growth < 20)


def kill(scratch):
    """From the last sample in the log to the kill, which counts samples still on their way too."""
    lost_s = []
    for seed in range(50):
        logs = scratch / str(seed)
        with process("sled", "run", "--sim", "--yes", "--logs", logs, cwd=scratch) as child:
            read_until(child.stdout, "Zeroing", "Ready to arm", "Armed")
            owner = rig_process(child)
            time.sleep(random.Random(seed).uniform(0, 5))
            owner.kill()
            killed = time.time()
        log = RunLog(next(logs.glob("2*")))
        last_s = max(entry.block.end_s for entry in log.entries() if isinstance(entry, Samples))
        lost_s.append(killed - datetime.fromisoformat(log.header.started).timestamp() - last_s)
    yield Row(
        "lost to kill -9, the most of 50", f"{max(lost_s) * 1e3:.0f} ms", "", "100 ms", max(lost_s) <= 0.1
    )
