"""A sled in a few numbers, which tells a supervisor whatever a test wants."""

from rig.cli.voice import TerminalVoice
from rig.sled.supervisor.start import SledStart
from rig.sled.supervisor.supervisor import SledSupervisor
from rig.supervisor import events
from rig.supervisor.events import Memory, Reading

STEP_S = 0.05
TODAY = "2026-12-21"
SAFE_INPUTS = {"guard_closed": True, "estop_released": True, "sled_at_home": True, "screw_at_stop": True}


class World:
    """Its sensors and inputs are reported at each `step`, unless they are `silent`."""

    def __init__(self, config, **start):
        self.config = config
        self.supervisor = SledSupervisor(config, SledStart(TODAY, **{"simulated": True, **start}))
        self.now_s = 0.0
        self.inputs = dict(SAFE_INPUTS)
        self.values = dict.fromkeys(config.channels, 0.0)
        self.speed_m_s = 0.0
        self.noise = {}
        self.clipped = set()
        self.silent = set()
        self.stuck_on = frozenset()
        self.log = {"recording": True, "trouble": None, "free_disk_mb": 10_000}
        self.store_problem = None
        self.outputs = frozenset()
        self.to_store = []
        self.stored = Memory(start.get("memory", "idle"))
        self.fires = 0
        self.states = []

    @property
    def state(self):
        return self.supervisor.state

    @property
    def reasons(self):
        return " ".join(map(TerminalVoice().say, self.supervisor.reasons))

    def tell(self, event):
        for command in self.supervisor.handle(event):
            self.obey(command)

    def obey(self, command):
        if isinstance(command, events.SetOutputs):
            self.fires += "fire" in command.on - self.outputs
            self.outputs = command.on
        elif isinstance(command, events.Remember):
            self.to_store.append(command.memory)
        else:
            self.states.append(command.state)

    def act(self, name):
        self.tell(events.Action(self.now_s, name))

    def step(self, duration_s=STEP_S):
        self.now_s += duration_s
        before_m = self.values["position"]
        self.values["position"] += self.speed_m_s * duration_s
        readings = {name: self._reading(name, before_m) for name in self.values if name not in self.silent}
        self.tell(events.Tick(self.now_s, readings))
        if self.state == "locating" and "analysis" not in self.silent:
            self.tell(events.StopStored(self.now_s))
        if "inputs" not in self.silent:
            self.tell(events.Inputs(self.now_s, self.now_s, dict(self.inputs), self.outputs | self.stuck_on))
        if "log" not in self.silent:
            self.tell(events.LogHealth(self.now_s, **self.log))
        while self.to_store and "disk" not in self.silent:
            memory = self.to_store.pop(0)
            self.stored = self.stored if self.store_problem else memory
            self.tell(events.Remembered(self.now_s, memory, self.store_problem))

    def wait(self, duration_s):
        for _ in range(round(duration_s / STEP_S)):
            self.step()

    def go_on_until(self, state, answering=True, longest_s=30):
        """Gives every answer that is asked for. Whether it got there."""
        until_s = self.now_s + longest_s
        while self.state != state and not self.supervisor.ended and self.now_s < until_s:
            if answering and (answer := self.supervisor.prompt().answer) in self.supervisor.offered:
                self.act(answer)
            else:
                self.step()
        return self.state == state

    def launch(self):
        self.inputs["sled_at_home"], self.speed_m_s = False, 5.0

    def brake(self):
        self.values["pressure"], self.speed_m_s = 10e6, 0.0

    def _reading(self, name, before_m):
        value, noise = self.values[name], self.noise.get(name, 0.0)
        low, high = sorted((before_m, value)) if name == "position" else (value - noise, value + noise)
        return Reading(self.now_s, 500, value, noise**2, low, high, value, name in self.clipped)
