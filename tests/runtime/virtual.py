"""Whole runs on virtual time: the simulator's physics, the supervisor and the analysis, with no wires."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from drivers import Block, Identity, PortScale
from rig.runtime.reading import notes
from rig.runtime.reading.director import Director
from rig.runtime.reading.runs import capture_for, conclude
from rig.runtime.rigs.wiring import channels_on
from rig.runtime.running.hands import MANUAL_STEPS
from rig.storage.entries import Header, Note, Samples
from rig.supervisor import events
from rig.supervisor.facts import Start
from sim_hw.sled import SledRig
from sim_hw.stand import StandRig

TICK_S = 0.02
# What each device resolves, in its own unit.
_STEPS = {"position": 1.0, "angle": 360 / 2**14, "force": 1e-6}
_T7_STEP_V = 20 / 2**16


class VirtualRun:
    def __init__(self, config, seed=0, faults=()):
        self.config = config
        start = Start("2026-12-21", simulated=True)
        self.rig = (SledRig if config.kind == "sled" else StandRig)(
            config.model_dump(mode="json"), seed, faults
        )
        header = Header(
            config.kind, True, start.today, "", "", "", config.as_stored(), {"start": asdict(start)}
        )
        self.director, self.capture = Director(config, start), capture_for(config, header, live=True)
        self.supervisor = self.director.supervisor
        self.now_s = 0.0
        self.states = []
        self.clock_errors_s = {}  # by device: how far its time stamps are out
        self._sent = {name: 0 for name in config.devices if channels_on(config, name)}
        self._outputs = frozenset()
        self._steps = []
        self._busy_until_s = 0.0
        self._stored = []
        for device in self._sent:
            channels = channels_on(config, device).values()
            ports = {one.port: PortScale("", jitters=one.role not in _STEPS) for one in channels}
            self.record(notes.identity_note(0.0, device, Identity("virtual", ports=ports)))

    def run(self, until=None):
        while not self.supervisor.ended and self.supervisor.state != until:
            self.tick()
            assert self.now_s < 600, f"stuck in {self.supervisor.state}"
        if self.supervisor.ended:
            self.note(notes.ENDING, outcome=str(self.supervisor.state), reasons=self.supervisor.reasons)
        return conclude(self.capture, Path("virtual"))

    def truth(self):
        return self.rig.truth(self.now_s)

    def tick(self):
        self.now_s += TICK_S
        for device in self._sent:
            self._sample(device)
        self.note(notes.TICK)
        self.note(notes.LOG, recording=True, trouble=None, free_disk_mb=1e5)
        if self.config.kind == "sled":
            inputs = {name: self.rig.input(name, self.now_s) for name in self.config.inputs}
            self.note(notes.INPUTS, asked_s=self.now_s, inputs=inputs, outputs_on=sorted(self._outputs))
        while self._stored:
            self.note(notes.STORED, memory=self._stored.pop(0), problem=None)
        self._operate()

    def act(self, name):
        self.note(notes.ACTION, name=name, operator="Operator A", reason="")

    def note(self, topic, **data):
        self.record(Note(self.now_s, topic, data))

    def record(self, entry):
        self.capture.feed(entry)
        for command in self.director.feed(entry):
            self.capture.feed(notes.decision_note(entry.time_s, command))
            if isinstance(command, events.SetOutputs):
                self._outputs = command.on
                for name in self.config.outputs:
                    self.rig.set_output(name, name in command.on, self.now_s + 0.001)
            elif isinstance(command, events.Remember):
                self._stored.append(command.memory)
            else:
                self.states.append(command.state)
                by_itself = command.state == "releasing" and "release" in self.config.outputs
                self._steps = [] if by_itself else list(MANUAL_STEPS.get(command.state, ()))
                self._busy_until_s = self.now_s

    def _sample(self, device):
        period_s = 1 / self.config.devices[device].rate_hz
        first, self._sent[device] = self._sent[device], int(self.now_s / period_s)
        times_s = np.arange(first, self._sent[device]) * period_s
        channels = channels_on(self.config, device)
        raw = np.empty(len(times_s), [(one.port, "<f8") for one in channels.values()])
        for name, channel in channels.items():
            step = _STEPS.get(channel.role, _T7_STEP_V)
            values = np.round(self.rig.read(name, times_s) / step) * step
            raw[channel.port] = values % 360 if channel.role == "angle" else values
        if len(raw):
            start_s = times_s[0] + self.clock_errors_s.get(device, 0.0)
            self.record(Samples(self.now_s, device, Block(first, start_s, raw, period_s)))

    def _operate(self):
        if self.now_s < self._busy_until_s:
            return
        if self._steps:
            self._busy_until_s = self.rig.do(self._steps.pop(0), self.now_s).at_s
        elif (answer := self.supervisor.prompt().answer) in self.supervisor.offered:
            self.act(answer)
