"""Runs the benchmarks named on the command line, or all, and prints a Markdown table."""

import os
import platform
import sys
import tempfile
from pathlib import Path

from tests.bench import calculation, commands, console, latency, recording

BENCHMARKS = {
    "cpu": recording.cpu,
    "sustained": recording.sustained,
    "latency": latency.latency,
    "calculation": calculation.calculation,
    "startup": commands.startup,
    "replay": commands.replay_speed,
    "console": console.console,
    "archive": commands.archive,
    "kill": recording.kill,
}


def main(names):
    if unknown := set(names) - BENCHMARKS.keys():
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Use any of: {', '.join(BENCHMARKS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| what | rig | beside it | target | met |\n| --- | --- | --- | --- | --- |", flush=True)
    for name in names or BENCHMARKS:
        with tempfile.TemporaryDirectory(prefix="rig-bench-") as scratch:
            os.environ["RIG_STATE_DIR"] = scratch
            for *cells, met in BENCHMARKS[name](Path(scratch)):
                print(
                    f"| {' | '.join(cells)} | {'' if met is None else 'yes' if met else 'NO'} |", flush=True
                )


main(sys.argv[1:])
