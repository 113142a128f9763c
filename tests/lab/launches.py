"""Whole runs in a logs folder, made on virtual time."""

from dataclasses import asdict
from datetime import datetime

from rig.model.particulars import Particulars
from rig.sled.supervisor.start import SledStart
from rig.storage.entries import END, Header, Note
from rig.storage.runs import record_run
from rig.storage.writer import RunWriter
from tests.lab.lab import past
from tests.run.virtual import VirtualRun
from tests.storage.logs import UnsyncedDisk
from tests.support import friction_config, sled_config

_QUICK = {"safety.warning_s": 0.1, "safety.hold_s": 0.5}
# Within FMVSS 213's 813 and 915 mm.
GOOD_FINDINGS = {"head_excursion_mm": "510", "knee_excursion_mm": "640", "intact": "yes"}
AS_OPTIONS = [f"--finding={name}={text}" for name, text in GOOD_FINDINGS.items()]


class _LoggedRun(VirtualRun):
    def __init__(self, logs, config, faults, start):
        started = datetime.now().astimezone().isoformat("T", "milliseconds")
        stated, context = Particulars(operator="Operator A", specimen="seet 7"), {"start": asdict(start)}
        self.header = Header(config.kind, True, started, "1.0", stated, config.as_stored(), context)
        self.writer = RunWriter.create(logs, self.header, UnsyncedDisk())
        super().__init__(config, faults=faults, header=self.header)

    def log(self, entry):
        self.writer.append(entry)
        super().log(entry)


def launch(logs, settings=None, faults=()):
    """Returns its folder."""
    start = SledStart("2026-12-21", simulated=True)
    return _finished(_LoggedRun(logs, sled_config(_QUICK | (settings or {})), faults, start))


def measure(logs, settings=None, faults=(), abort_in=None):
    """A series of three trials on the sled's lining, which is told of those before it."""
    config = friction_config({"lining.name": "FAG/M", "series.trials": 3} | (settings or {}))
    run = _LoggedRun(logs, config, faults, past(config, logs, simulated=True).outlook().start)
    if abort_in:
        run.run(until=abort_in)
        run.act("abort")
    return _finished(run)


def _finished(run):
    found = run.run()
    end = {
        "outcome": found.outcome,
        "reasons": found.reasons,
        "warnings": found.warnings,
        "results": found.results,
    }
    run.writer.append(Note(run.now_s, END, end))
    assert run.writer.close(60)
    assert record_run(run.writer.folder, run.header, end)
    return run.writer.folder


def answers(results):
    return tuple(results["judgement"][about] for about in ("test", "specimen", "rig"))
