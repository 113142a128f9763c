"""Many runs of one rig, with kills, jobs, clock steps, lost files and stuck switches.

The judge knows the true brake, and nothing of what the program has stored.
"""

import os
import shutil
import tempfile
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from unittest import mock

import pytest
import time_machine
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from tests.life.lab import Lab
from tests.life.test_brake import lose_the_state

OF_THE_BRAKE = ("no-brake", "oily-pads", "leak", "early-brake")
STUCK = ("screw-switch-stuck", "home-switch-stuck")
FAULTS = (*OF_THE_BRAKE, *STUCK, "misfire", "late-launch")
LOGS = st.sampled_from(["logs", "other"])
ADDRESSES = st.sampled_from(["127.0.0.1:5020", "localhost:5020", "[::1]:5020"])
KILLED_IN = st.sampled_from(
    [None, None, None, "armed", "firing", "coasting", "holding", "releasing", "resetting"]
)
TRACK_M = 3.98


class Judge:
    """Each debt is what must happen before the next launch, and the places that can still know of it."""

    def __init__(self):
        self.debts = {}

    def owe(self, what, logs):
        self.debts.setdefault(what, set()).update({"state", logs})

    def lose(self, place):
        for places in self.debts.values():
            places.discard(place)

    def owed(self, logs):
        return [what for what, places in self.debts.items() if places & {"state", logs}]

    def saw_a_run(self, logs, states, faults, truth):
        """Of one that launched."""
        watched_to_the_end = "locating" in states[states.index("firing") :] or states[-1] == "aborted"
        if not watched_to_the_end or faults & set(OF_THE_BRAKE):
            self.owe("test", logs)
        if watched_to_the_end and truth["furthest_m"] > TRACK_M:
            self.owe("inspect", logs)
        if watched_to_the_end and "home-switch-stuck" in faults:
            self.owe("home-switch-stuck", logs)
        if states[-1] in ("resetting", "completed") and "screw-switch-stuck" in faults:
            self.owe("screw-switch-stuck", logs)

    def saw_a_test(self, logs, faults):
        if faults & {"no-brake", "leak"}:
            self.owe("test", "state")  # the history's record of it can be deleted
        else:
            self.debts.pop("test", None)
        self.saw_the_switches(faults)

    def saw_the_switches(self, faults):
        for fault in set(STUCK) - faults:
            self.debts.pop(fault, None)


class AnyLife(RuleBasedStateMachine):
    def __init__(self, tally):
        super().__init__()
        self.tally = tally
        self.folder = Path(tempfile.mkdtemp())
        self.own_state = mock.patch.dict(os.environ, RIG_STATE_DIR=str(self.folder / "state"))
        self.own_state.start()
        self.travel = time_machine.travel(datetime.now().astimezone())
        self.clock = self.travel.start()
        self.lab = Lab(self.folder)
        self.judge = Judge()

    def teardown(self):
        """Whatever has happened, the messages alone lead to a rig that can arm, once it is mended."""
        try:
            self.mend()
            self.lab.do("screw-out", "push-home", "screw-in")
            self.tally.update(command.split(" 20")[0] for command in self.lab.follow_the_messages())
        finally:
            self.travel.stop()
            self.own_state.stop()
            shutil.rmtree(self.folder)

    @property
    def faults(self):
        return set(self.lab.truth()["faults"])

    @rule(fault=st.sampled_from([None, *FAULTS]), killed_in=KILLED_IN, logs=LOGS, address=ADDRESSES)
    def break_and_launch(self, fault, killed_in, logs, address):
        if fault:
            self.lab.fault(fault)
        self.launch(killed_in, logs, address)

    @rule(killed_in=KILLED_IN, logs=LOGS, address=ADDRESSES)
    def launch(self, killed_in, logs, address):
        lab, before = self.lab, self.lab.truth()
        run = lab.start({"devices.io.address": address}, logs).go_on(until=killed_in)
        lab.finish(run) if run.supervisor.ended else lab.kill(run)
        after = lab.truth()
        if "resetting" in run.states[: [*run.states, "firing"].index("firing")]:
            self.judge.saw_the_switches(self.faults)
        if after["fire_commands"] > before["fire_commands"]:
            assert self.judge.owed(logs) == []
            self.tally["fire"] += 1
        elif self.judge.owed(logs):
            self.tally["held back"] += 1
        if after["launches"] > before["launches"]:
            after["furthest_m"] = lab.rig.true_values(
                "position", [run.began_s + s / 10 for s in range(300)]
            ).max()
            self.judge.saw_a_run(logs, run.states, self.faults, after)

    @rule(
        fault=st.sampled_from([*OF_THE_BRAKE, *STUCK]),
        job=st.sampled_from(["bleed", "pads", "inspect"]),
        logs=LOGS,
    )
    def hurry_on_after_a_fault(self, fault, job, logs):
        """The likeliest way to a wrong launch, which chance alone would seldom find."""
        self.break_and_launch(fault, None, "logs", "127.0.0.1:5020")
        self.mend()
        self.job(job, logs)
        self.launch(None, logs, "127.0.0.1:5020")

    @rule()
    def mend(self):
        for fault in self.faults:
            self.lab.fault(fault, on=False)

    @rule(logs=LOGS)
    def standing_test(self, logs):
        if self.lab.standing_test(logs).results:
            self.judge.saw_a_test(logs, self.faults)
            self.tally["tests"] += 1

    @rule(logs=LOGS)
    def put_right(self, logs):
        """So that there are later launches to judge."""
        self.mend()
        for job in ("inspect", "pads"):
            self.job(job, logs)
        self.standing_test(logs)

    @rule(job=st.sampled_from(["bleed", "adjust", "pads", "inspect", "launcher"]), logs=LOGS)
    def job(self, job, logs):
        self.lab.record(job, logs=logs)
        if job == "inspect":
            self.judge.debts.pop("inspect", None)

    @rule(days=st.sampled_from([-400, -1, 1, 400]))
    def step_the_clock(self, days):
        self.clock.shift(timedelta(days=days))

    @rule(what=st.sampled_from(["history", "folder", "state"]), logs=LOGS)
    def lose(self, what, logs):
        if what == "history":
            (self.folder / logs / "history.sqlite").unlink(missing_ok=True)
        elif what == "folder":
            shutil.rmtree(self.folder / logs, ignore_errors=True)
            self.judge.lose(logs)
        else:
            lose_the_state()
            self.judge.lose("state")


def explore(examples):
    tally = Counter()
    chosen = settings(
        max_examples=examples,
        stateful_step_count=20,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],
    )
    run_state_machine_as_test(lambda: AnyLife(tally), settings=chosen)
    return tally


def test_no_launch_follows_bad_evidence_until_a_test_has_passed():
    tally = explore(10)
    assert min(tally["fire"], tally["held back"], tally["tests"]) >= 3


@pytest.mark.soak
def test_nor_in_two_hundred_lives():
    tally = explore(200)
    assert min(tally["fire"], tally["held back"], tally["tests"]) >= 100
