"""The filter, HIC and ISO-MME, beside pyisomme."""

import json
import subprocess

import numpy as np

from rig.formats.read.file import read_file
from rig.formats.write.export import export_run
from rig.model.assessment import Assessment
from rig.model.recording import Channel, Recording
from rig.run.result import Result
from rig.signal.cfc import cfc_filter
from rig.sled.analysis.injury import hic
from tests.bench.measuring import HERE, Row, median_s
from tests.peers import peer_python
from tests.support import sled_config

RATE_HZ = 10_000


def calculation(scratch):
    time_s, random = np.arange(10_000) / RATE_HZ, np.random.default_rng(0)
    signal = np.abs(80 * np.exp(-(((time_s - 0.3) / 0.02) ** 2)) + random.normal(0, 2, len(time_s)))
    np.save(scratch / "signal.npy", signal)
    # Seven digits, as labs write them.
    values = np.array([float(f"{value:.6e}") for value in signal])
    channels = tuple(Channel(f"force {n}", "N", time_s, np.roll(values, n), "auxiliary") for n in range(100))
    folder = scratch / "set"
    export_run(Result(sled_config(), Recording("bench", channels), Assessment()), "isomme", folder)
    assert len(read_file(folder).channels) == 100
    words = [peer_python("pyisomme"), HERE / "pyisomme_side.py", scratch / "signal.npy", folder]
    peer_s = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    for key, what, job, times, target in (
        ("cfc", "CFC 60 filter, 10 000 samples", lambda: cfc_filter(signal, RATE_HZ, 60), 200, 50),
        ("hic", "exact HIC15, 10 000 samples", lambda: hic(signal, RATE_HZ, 0.015), 100, 500),
        ("read", "reading ISO-MME, 100 channels of 10 000", lambda: read_file(folder), 7, 5),
    ):
        ours_s = median_s(job, times)
        ratio = peer_s[key] / ours_s
        ours = f"{ours_s * 1e3:.3g} ms, {ratio:.1f} times as fast"
        yield Row(what, ours, f"pyisomme {peer_s[key] * 1e3:.0f} ms", f"{target} times", ratio >= target)
