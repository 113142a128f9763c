"""A friction stand whose K and angle are whatever a test wants."""

import math

from rig.friction.supervisor.start import FrictionStart
from rig.friction.supervisor.supervisor import FrictionSupervisor
from rig.supervisor import events
from rig.supervisor.events import Reading
from tests.support import friction_config

TICK_S = 0.02
TIGHT_N, SLIP_N = 360.0, 300.0


class Stand:
    """`force_n` and `angle_deg` are numbers, or functions of the time. `zero_n` is the cell's own offset."""

    def __init__(self, settings=None, encoder=True, **start):
        config = friction_config({"series.trials": 1} | (settings or {}))
        if not encoder:
            config = config.model_copy(update={"channels": {"force": config.channels["force"]}})
        self.supervisor = FrictionSupervisor(config, FrictionStart("2026-12-21", simulated=True, **start))
        self.channels = list(config.channels)
        self.now_s = self.force_n = self.zero_n = 0.0
        self.angle_deg = 100.0
        self.noise_n = lambda: 0.0
        self.log_trouble = None
        self.entered = []

    @property
    def state(self):
        return self.supervisor.state

    @property
    def states(self):
        return [step.state for step in self.entered]

    @property
    def told(self):
        prompt = self.supervisor.prompt()
        return f"{self.supervisor.view()['progress']}: {prompt.headline}. {prompt.instruction}"

    @property
    def cautions(self):
        return " ".join(self.supervisor.cautions(None).values())

    def act(self, name="continue"):
        self.entered += self.supervisor.handle(events.Action(self.now_s, name))

    def wait(self, duration_s):
        """Until the state changes, at the longest. Gives how long that took."""
        began_s, state = self.now_s, self.state
        while self.state == state and self.now_s < began_s + duration_s - TICK_S / 2:
            self.now_s += TICK_S
            force_n, angle_deg = (
                one(self.now_s) if callable(one) else one for one in (self.force_n, self.angle_deg)
            )
            values = {"force": force_n + self.zero_n + self.noise_n(), "angle": math.radians(angle_deg % 360)}
            readings = {
                name: Reading(self.now_s, 1, values[name], 0, *[values[name]] * 3) for name in self.channels
            }
            health = events.LogHealth(self.now_s, True, self.log_trouble, 1e5)
            for event in (events.Tick(self.now_s, readings), health):
                self.entered += self.supervisor.handle(event)
        return self.now_s - began_s

    def go_to(self, state):
        """As a careful operator would."""
        while self.state != state:
            assert not self.supervisor.ended
            if self.state == "tightening":
                self.force_n = TIGHT_N
            elif self.state == "slackening":
                self.slip()
                continue
            elif self.state == "lifting":
                self.angle_deg = 100.0
            before = self.state
            self.wait(2)
            if self.state == before:
                self.act()
        return self

    def slip(self, turn_deg=12.0):
        self.force_n = SLIP_N
        self.wait(0.1)
        self.angle_deg += turn_deg
        self.wait(0.1) if "angle" in self.channels else self.act("mark")
