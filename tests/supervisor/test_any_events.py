"""Arbitrary events, with restarts. The judge keeps its own books of what the supervisor was told."""

import math
from collections import Counter

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from rig.supervisor import events
from tests.supervisor.world import SAFE_INPUTS, World
from tests.support import sled_config

STALE_S = 0.3
RESIDUAL_PA = 0.3e6
LOCKOUT_S = 2.0
_QUICK = {
    "safety.warning_s": 0.2,
    "safety.hold_s": 0.5,
    "safety.stale_s": STALE_S,
    "safety.lockout_s": LOCKOUT_S,
}
CONFIGS = [sled_config(_QUICK), sled_config(_QUICK | {"outputs.release": {"device": "io", "port": "3"}})]
CHANNELS = list(CONFIGS[0].channels)
MEMORIES = ["idle", "idle", "locked-out", "unfinished"]
STATES = [
    "locked-out",
    "ready",
    "warning",
    "armed",
    "committing",
    "firing",
    "braking",
    "releasing",
    "completed",
]


class Judged(World):
    def __init__(self, config, tally, **start):
        super().__init__(config, **start)
        self.tally = tally
        self.told_inputs = None
        self.told_log = None
        self.told = {}
        self.lost = set()
        self.moved_s = self.gap_s = self.fired_s = self.armed_s = self.asked_s = -math.inf
        self.locked_out = start.get("memory") == "locked-out"
        self.free_s = start.get("lockout_left_s", 0.0)

    def keep_books(self, event):
        match event:
            case events.Tick():
                self.told |= event.readings
                if (place := event.readings.get("position")) and not place.high - place.low <= 0.006:
                    self.moved_s = event.time_s
            case events.Inputs():
                self.told_inputs = event
            case events.LogHealth():
                self.told_log = event
            case events.LinkChanged():
                self.lost = self.lost | {event.device} if event.problem else self.lost - {event.device}
            case events.SamplesLost():
                self.gap_s = event.time_s
            case events.Action(name="fire") if "arm" in self.outputs and self.asked_s < self.armed_s + 0.2:
                self.asked_s = event.time_s
            case events.Action(name="acknowledge") if event.time_s >= self.free_s:
                self.locked_out = False

    def tell(self, event):
        self.keep_books(event)
        super().tell(event)
        if "arm" in self.outputs and "fire" not in self.outputs:
            self.require_safe_to_launch()
        if "release" in self.outputs or self.state == "releasing":
            assert self.now_s - self.moved_s >= 0.25, "released in motion"
            assert self.is_fresh("position")
            assert self.is_fresh("acceleration")
        if "fire" in self.outputs:
            assert self.now_s - self.fired_s <= 0.1 + STALE_S + 1e-9, "the pulse is too long"
        if self.supervisor.ended:
            assert not self.outputs

    def obey(self, command):
        rising = command.on - self.outputs if isinstance(command, events.SetOutputs) else set()
        if "arm" in rising:
            assert self.armed_s == -math.inf, "armed twice"
            assert not self.locked_out
            self.armed_s = self.now_s
        if "fire" in rising:
            self.require_safe_to_launch()
            assert self.fires == 0, "fired twice"
            assert self.asked_s >= self.armed_s + 0.2 - 1e-9, "nobody confirmed after the warning"
            assert self.told_inputs.asked_s >= self.asked_s
            assert self.stored == "locked-out"
            self.fired_s = self.now_s
        self.tally.update(rising)
        super().obey(command)

    def is_fresh(self, name):
        return self.now_s - self.told[name].taken_s <= STALE_S and math.isfinite(self.told[name].mean)

    def require_safe_to_launch(self):
        assert self.told_inputs.inputs == SAFE_INPUTS
        assert self.now_s - self.told_inputs.asked_s <= STALE_S
        assert all(self.is_fresh(name) and not self.told[name].clipped for name in CHANNELS)
        assert abs(self.told["pressure"].mean) < RESIDUAL_PA
        assert self.now_s - max(self.moved_s, self.gap_s) >= 0.25
        assert not self.lost
        assert self.told_log.recording
        assert not self.told_log.trouble
        assert self.told_log.free_disk_mb >= 500


class AnyEvents(RuleBasedStateMachine):
    def __init__(self, tally):
        super().__init__()
        self.tally = tally

    @initialize(
        config=st.sampled_from(CONFIGS), state=st.sampled_from(STATES), memory=st.sampled_from(MEMORIES)
    )
    def start(self, config, state, memory):
        left_s = LOCKOUT_S * (memory == "locked-out")
        self.world = Judged(config, self.tally, memory=memory, lockout_left_s=left_s)
        self.work_towards(state)

    @invariant()
    def count(self):
        self.tally["steps"] += 1
        self.tally[f"in {self.world.state}"] += 1

    @rule(state=st.sampled_from(STATES))
    def work_towards(self, state):
        """What a healthy rig and a willing operator would do, so that the late states are reached."""
        if self.world.supervisor.ended:
            self.restart()
        world = self.world
        for _ in range(40):
            if world.state in (state, "completed", "refused", "aborted"):
                return
            if (answer := world.supervisor.prompt().answer) in world.supervisor.offered:
                world.act(answer)
                continue
            if world.state == "firing":
                world.launch()
            elif world.state == "coasting":
                world.brake()
            elif world.state == "releasing":
                world.values["pressure"], world.inputs["screw_at_stop"] = 0.0, False
            elif world.state in ("returning", "resetting"):
                world.inputs = dict(SAFE_INPUTS)
            world.step(0.125)

    @rule()
    def restart(self):
        old = self.world
        assert old.stored != "idle" or not old.fires or "resetting" in old.states
        left_s = LOCKOUT_S * (old.stored == "locked-out")
        self.world = Judged(old.config, self.tally, memory=old.stored, lockout_left_s=left_s)

    @rule(duration_s=st.sampled_from([0.001, 0.02, 0.1, 0.29, 0.31, 1.0, 61.0]))
    def time_passes(self, duration_s):
        self.world.step(duration_s)

    @rule(
        name=st.sampled_from(["arm", "fire", "fire", "acknowledge", "abort", "release"]),
        late=st.booleans(),
    )
    def act(self, name, late):
        self.world.now_s += 0.31 * late
        self.world.act(name)

    @rule(name=st.sampled_from(list(SAFE_INPUTS)))
    def flip(self, name):
        self.world.inputs[name] ^= True

    @rule(
        name=st.sampled_from(["pressure", "acceleration", "lap_belt"]),
        value=st.sampled_from([0.0, 20.0, 0.3e6, 10e6, -4e6, math.nan, math.inf]),
    )
    def measure(self, name, value):
        self.world.values[name] = value

    @rule(speed_m_s=st.sampled_from([0.0, 0.0, 0.1, -1.0, 13.0]))
    def move(self, speed_m_s):
        self.world.speed_m_s = speed_m_s

    @rule(
        table=st.sampled_from(["silent", "clipped"]),
        name=st.sampled_from([*CHANNELS, "inputs", "log", "disk"]),
    )
    def toggle(self, table, name):
        getattr(self.world, table).symmetric_difference_update({name})

    @rule(device=st.sampled_from(["daq", "io"]), problem=st.sampled_from([None, "Gone.", "gap"]))
    def link(self, device, problem):
        now_s = self.world.now_s
        self.world.tell(
            events.SamplesLost(now_s, "daq")
            if problem == "gap"
            else events.LinkChanged(now_s, device, problem)
        )

    @rule(
        age_s=st.sampled_from([0.0, 0.2, 0.5]),
        on=st.frozensets(st.sampled_from(["arm", "fire", "warning"])),
    )
    def late_answer(self, age_s, on):
        world = self.world
        world.tell(events.Inputs(world.now_s, world.now_s - age_s, dict(SAFE_INPUTS), on))

    @rule(
        trouble=st.sampled_from([None, "Full."]),
        free_mb=st.sampled_from([10, 10_000]),
        stores=st.booleans(),
    )
    def disks(self, trouble, free_mb, stores):
        self.world.log.update(trouble=trouble, free_disk_mb=free_mb)
        self.world.store_problem = None if stores else "No room."


def explore(examples):
    tally = Counter()
    chosen = settings(max_examples=examples, stateful_step_count=50, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(lambda: AnyEvents(tally), settings=chosen)
    return tally


def test_no_events_make_it_fire_or_release_wrongly():
    tally = explore(60)
    assert tally["fire"] >= 10


@pytest.mark.soak
def test_nor_do_a_hundred_thousand_steps():
    tally = explore(3200)
    assert tally["steps"] >= 100_000
    assert tally["fire"] >= 1000
    assert tally["release"] >= 100
    assert tally["in locked-out"] >= 100
