import contextlib
import statistics
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.peers import peer_python

HERE = Path(__file__).parent


class Row(NamedTuple):
    what: str
    ours: str
    beside: str = ""
    target: str = ""
    met: bool | None = None


def median_s(job, times):
    job()  # warms the caches
    durations = []
    for _ in range(times):
        began = time.perf_counter()
        job()
        durations.append(time.perf_counter() - began)
    return statistics.median(durations)


def command_s(*words, cwd=None, times=7):
    return median_s(lambda: subprocess.run(words, cwd=cwd, capture_output=True, check=True), times)


def cores_used(processes, duration_s):
    def spent_s():
        return sum(sum(process.cpu_times()[:2]) for process in processes)

    before_s, began = spent_s(), time.perf_counter()
    time.sleep(duration_s)
    return (spent_s() - before_s) / (time.perf_counter() - began)


@contextlib.contextmanager
def crappy(*arguments, cwd):
    """Gives its processes, once they run."""
    words = [peer_python("crappy"), HERE / "crappy_side.py", *map(str, arguments)]
    with subprocess.Popen(words, cwd=cwd, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:
        child.stdout.readline()
        time.sleep(2)
        yield [psutil.Process(child.pid), *psutil.Process(child.pid).children(recursive=True)]
