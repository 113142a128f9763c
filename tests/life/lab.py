"""One sled over many runs, on virtual time. To the program it is a real rig, with all its files."""

import asyncio
import contextlib
import io
import json
import re
import shlex
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

from drivers import Identity
from drivers.base import Levels
from rig.cli import main
from rig.config.loading import validate
from rig.hardware.rig import Rig
from rig.model.errors import RefusedError
from rig.model.particulars import Particulars
from rig.model.recording import Channel
from rig.procedures.guide import Finding, Guide
from rig.run import notes
from rig.run.live.checkpoint import Checkpoint
from rig.run.live.ending import Ending
from rig.run.live.header import header_for
from rig.sled import KIND
from rig.sled.config import SledConfig
from rig.sled.procedures.brake_test import standing_brake_test
from rig.storage.entries import Note
from rig.storage.history import History
from rig.storage.writer import RunWriter
from sim_hw.sled import SledRig
from tests.lab.lab import in_the_terminal
from tests.run.virtual import VirtualRun
from tests.storage.logs import UnsyncedDisk
from tests.support import sled_config

_CHANNELS = ("acceleration", "pressure", "position")
_SETTINGS = {
    "devices.io.address": "127.0.0.1:5020",
    "devices.daq.rate_hz": 2000,
    "pulse.corridor": "",
    "safety.warning_s": 0.1,
    "safety.hold_s": 0.5,
    "safety.lockout_s": 4,
    **{f"channels.{name}.calibration_due": "2999-01-01" for name in _CHANNELS},
}
_EXAMPLE = sled_config(_SETTINGS).model_dump()
_EXAMPLE["channels"] = {name: _EXAMPLE["channels"][name] for name in _CHANNELS}


def config_with(settings):
    return validate(SledConfig, _EXAMPLE, "the test's config", settings)


class KeptRun(VirtualRun):
    """Logs and keeps what a live run does, in the same order. Its log has no samples."""

    def __init__(self, bench, rig, began_s):
        header = header_for(bench, Particulars(operator="Operator A"), patience_s=5.0)
        self.writer = RunWriter.create(bench.logs, header, UnsyncedDisk())
        self.checkpoint = Checkpoint(bench, header, self.writer.folder)
        self.analysed = self.kept = None
        self.answering = True
        super().__init__(bench.config, rig=rig, header=header, began_s=began_s)
        self.ending = Ending(bench, self.writer, self.capture, self.checkpoint)
        for text in header.context["warnings"]:
            self.note(notes.WARNING, text=text)

    def log(self, entry):
        if isinstance(entry, Note) and entry.topic not in (notes.TICK, notes.INPUTS, notes.LOG):
            self.writer.append(entry)
        super().log(entry)

    def store(self):
        if self.capture.parts_ended and self.analysed is None:
            self.analysed = self.ending.analyse(self.capture)
        for memory in self.to_store or [None] * (self.kept != (self.capture.seen, self.analysed)):
            self.checkpoint.keep(memory, self.capture.seen, self.analysed)
            self.kept = self.capture.seen, self.analysed
        super().store()

    def operate(self):
        if self.answering or not self.supervisor.prompt().answer:
            super().operate()

    def go_on(self, until=None):
        while not self.supervisor.ended and self.supervisor.state != until:
            self.tick()
            assert self.now_s < 100, f"stuck in {self.supervisor.state}"
        return self

    def wait(self, duration_s):
        until_s = self.now_s + duration_s
        while not self.supervisor.ended and self.now_s < until_s:
            self.tick()


class Lab:
    def __init__(self, folder, truth=None):
        self.folder = folder
        self.rig = SledRig(config_with(truth).model_dump(mode="json"), 1, ())
        self.now_s = 0.0

    def fault(self, name, on=True):
        self.rig.inject(name, self.now_s, on)

    def do(self, *steps):
        for step in steps:
            self.now_s = self.rig.do(step, self.now_s).at_s + 0.5

    def truth(self):
        return self.rig.truth(self.now_s)

    def bench(self, settings=None, logs="logs"):
        past = KIND.history(config_with(settings), History(self.folder / logs, simulated=False)).applied()
        past.restore()
        return Rig(KIND, past, mock.Mock(io=_Module(self, past.config)))

    def start(self, settings=None, logs="logs"):
        return KeptRun(self.bench(settings, logs), self.rig, self.now_s)

    def finish(self, run):
        run.go_on().store()
        run.note(notes.ENDING, outcome=str(run.supervisor.state), reasons=run.supervisor.reasons)
        self.now_s = run.rig_s + 10
        ended = run.ending.close(lambda: run.now_s)
        reasons, warnings = in_the_terminal(
            [ended.ended_because, ended.run_warnings], logs=ended.folder.parent
        )
        return replace(ended, ended_because=reasons, run_warnings=warnings)

    def kill(self, run):
        assert run.writer.close(10)
        for name in run.config.outputs:
            self.rig.set_output(name, False, run.rig_s + 0.5)  # the watchdog
        self.now_s = run.rig_s + 10

    def launch(self, settings=None, logs="logs"):
        return self.finish(self.start(settings, logs))

    def obstacles(self, settings=None, logs="logs"):
        """What a run is refused for: nothing, if it gets ready to arm. It clears up as it is told."""
        run = self.start(settings, logs)
        run.answering = False
        while not run.supervisor.ended and run.supervisor.state != "ready":
            if "acknowledge" in run.supervisor.offered:
                run.act("acknowledge")
            run.wait(0.02)
        ready = run.supervisor.state == "ready"
        self.unseen = run.supervisor.unseen_switches()
        run.act("abort")
        ended = self.finish(run)
        self.warnings = " ".join(ended.warnings)
        return "" if ready else " ".join(ended.reasons)

    def standing_test(self, logs="logs"):
        async def hear():
            return ""

        async def hands(step):
            self.do(step)
            return True

        def tell(text):
            if text.startswith("Put the sled at home"):
                self.do("screw-out", "push-home")

        @contextlib.asynccontextmanager
        async def listening(bench):
            yield _Listener(self, bench.config)

        guide = Guide("Operator A", tell, hear, mock.Mock(do=hands))
        with mock.patch("rig.sled.procedures.brake_test.sampling", listening):
            try:
                found = asyncio.run(standing_brake_test(self.bench(logs=logs), 2, guide))
            except RefusedError as error:
                found = Finding({}, [str(error)])
        return Finding(**in_the_terminal(vars(found), logs=self.folder / logs))

    def command(self, *words, logs="logs"):
        """From a folder with no config, so that it cannot know which rig is meant."""
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
            main([*words, "--json"] + ["--logs", str(self.folder / logs)] * ("--logs" not in words))
        return json.loads(printed.getvalue())

    def record(self, job, *options, logs="logs"):
        assert self.command("maintenance", "record", job, *options, logs=logs)["outcome"] == "completed"

    def follow_the_messages(self, logs="logs"):
        """Gives each command that a refusal names, until the rig can arm. Returns them."""
        given = []
        while told := self.obstacles(logs=logs):
            named = [shlex.split(text) for text in dict.fromkeys(re.findall(r"`rig ([^`]+)`", told))]
            assert named, f"no way forward: {told}"
            assert len(given) < 10, f"in a circle: {given}"
            for words in named:
                if words[1] == "brake-test":
                    self.standing_test(Path(words[words.index("--logs") + 1]))
                elif words[0] != "sled":
                    assert self.command(*words)["outcome"] == "completed", words
            given += [" ".join(words[: words.index("--logs")]) for words in named]
        return given


class _Listener:
    def __init__(self, lab, config):
        self._lab = lab
        self._channels = config.channels

    async def take(self, seconds):
        time_s = np.arange(self._lab.now_s, self._lab.now_s + seconds, 0.002)
        self._lab.now_s += seconds
        taken = {
            name: Channel(name, one.unit, time_s, (self._lab.rig.read(name, time_s) - one.offset) * one.scale)
            for name, one in self._channels.items()
        }
        await asyncio.sleep(0)
        return taken


class _Module:
    def __init__(self, lab, config):
        self._lab = lab
        self._config = config

    async def connect(self):
        return Identity("virtual")

    async def read(self):
        inputs = {
            one.port: self._lab.rig.input(name, self._lab.now_s) for name, one in self._config.inputs.items()
        }
        return Levels(inputs, {one.port: False for one in self._config.outputs.values()})

    async def close(self):
        pass
