"""Whole runs on virtual time: the simulator's physics, the supervisor and the analysis, with no wires."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from drivers import Block, Identity, PortScale
from rig.hardware.wiring import channels_on
from rig.model.kind import kind_named
from rig.model.particulars import Particulars
from rig.run import notes
from rig.run.dispatcher import Dispatcher
from rig.run.result import capture_for, conclude, start_of
from rig.storage.entries import Header, Note, Samples
from rig.supervisor import events
from sim_hw.sled import SledRig
from sim_hw.stand import StandRig

TICK_S = 0.02
# What each device resolves, in its own unit.
_STEPS = {"position": 1.0, "angle": 360 / 2**14, "force": 1e-6}
_T7_STEP_V = 20 / 2**16


class VirtualRun:
    """`rig`, `header` and `began_s` are for a rig that has had runs before."""

    def __init__(self, config, seed=0, faults=(), rig=None, header=None, began_s=0.0):
        self.config = config
        self.began_s = began_s
        start = (
            start_of(header)
            if header
            else kind_named(config.kind).supervisor.start_type("2026-12-21", simulated=True)
        )
        self.rig = rig or (SledRig if config.kind == "sled" else StandRig)(
            config.model_dump(mode="json"), seed, faults
        )
        header = header or Header(
            config.kind, True, start.today, "", Particulars(), config.as_stored(), {"start": asdict(start)}
        )
        self.dispatcher, self.capture = Dispatcher(config, start), capture_for(config, header, live=True)
        self.supervisor = self.dispatcher.supervisor
        self.now_s = 0.0
        self.states = []
        self.clock_errors_s = {}  # by device: how far its time stamps are out
        self._sent = {name: 0 for name in config.devices if channels_on(config, name)}
        self._outputs = frozenset()
        self._steps = []
        self._busy_until_s = 0.0
        self.to_store = []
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

    @property
    def rig_s(self):
        return self.began_s + self.now_s

    def truth(self):
        return self.rig.truth(self.rig_s)

    def tick(self):
        self.now_s += TICK_S
        for device in self._sent:
            self._sample(device)
        self.note(notes.TICK)
        self.note(notes.LOG, recording=True, trouble=None, free_disk_mb=1e5)
        if self.config.kind == "sled":
            inputs = {name: self.rig.input(name, self.rig_s) for name in self.config.inputs}
            self.note(notes.INPUTS, asked_s=self.now_s, inputs=inputs, outputs_on=sorted(self._outputs))
        self.store()
        self.operate()

    def store(self):
        while self.to_store:
            self.note(notes.STORED, memory=self.to_store.pop(0), problem=None)
        if self.supervisor.state == "locating":
            self.note(notes.STOP_STORED)

    def log(self, entry):
        self.capture.feed(entry)

    def lose_samples(self, duration_s):
        for device in self._sent:
            self._sent[device] += round(duration_s * self.config.devices[device].rate_hz)
            self.note(
                notes.GAP, device=device, start_s=self.now_s, end_s=self.now_s + duration_s, cause="lost"
            )

    def act(self, name):
        self.note(notes.ACTION, name=name, operator="Operator A", reason="")

    def note(self, topic, **data):
        self.record(Note(self.now_s, topic, data))

    def record(self, entry):
        self.log(entry)
        for command in self.dispatcher.feed(entry):
            self.log(notes.decision_note(entry.time_s, command))
            if isinstance(command, events.SetOutputs):
                self._outputs = command.on
                for name in self.config.outputs:
                    self.rig.set_output(name, name in command.on, self.rig_s + 0.001)
            elif isinstance(command, events.Remember):
                self.to_store.append(command.memory)
            else:
                self.states.append(command.state)
                self._steps = (
                    ["screw-out"] if command.state == "proving" else [*self.supervisor.manual_steps()]
                )
                self._busy_until_s = self.now_s
        if self.config.kind == "sled" and (seen := self.supervisor.testimony()) != self.capture.seen:
            self.log(Note(entry.time_s, notes.SEEN, seen))

    def _sample(self, device):
        period_s = 1 / self.config.devices[device].rate_hz
        first = self._sent[device]
        self._sent[device] = max(first, int(self.now_s / period_s))
        times_s = np.arange(first, self._sent[device]) * period_s
        channels = channels_on(self.config, device)
        raw = np.empty(len(times_s), [(one.port, "<f8") for one in channels.values()])
        for name, channel in channels.items():
            step = _STEPS.get(channel.role, _T7_STEP_V)
            values = np.round(self.rig.read(name, self.began_s + times_s) / step) * step
            raw[channel.port] = values % 360 if channel.role == "angle" else values
        if len(raw):
            start_s = times_s[0] + self.clock_errors_s.get(device, 0.0)
            self.record(Samples(self.now_s, device, Block(first, start_s, raw, period_s)))

    def operate(self):
        if self.now_s < self._busy_until_s:
            return
        if self._steps:
            step = self._steps.pop(0)
            details = self.supervisor.step_details().get(step, {})
            self._busy_until_s = self.rig.do(step, self.rig_s, **details).at_s - self.began_s
        elif (answer := self.supervisor.prompt().answer) in self.supervisor.offered:
            self.act(answer)
