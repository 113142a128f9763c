"""The commands as a user gives them, against devices that outlive them."""

import os
import re
import shlex
import sqlite3
import sys
from contextlib import closing
from unittest import mock

import pytest
from pypdf import PdfReader

from rig.storage.rig_state import RigState
from tests.run.wired import answer_of, arm, lab, process, read_until, set_options, type_line
from tests.support import wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")

CLEARING_UP = (("Release the", "screw-out"), ("Return the", "push-home"), ("Reset the", "screw-in"))
STANDING_TEST = (
    ("Cut the launcher", ["isolate-launcher"]),
    ("Put the sled at home", ["screw-out", "push-home", "screw-in"]),
    ("Push the sled until", ["push-off-bar"]),
    ("Turn the control screw out", ["screw-out"]),
    ("Push the sled home", ["push-home", "screw-in", "connect-launcher"]),
)


def clear_up(rigged, child):
    for prompt, step in CLEARING_UP:
        read_until(child.stderr, prompt)
        rigged.do(step)


def give(rigged, command):
    """A command from a message."""
    words = [*shlex.split(command), "--json", *set_options(rigged.settings)]
    with process(*words, *["--hold-s", 1] * ("brake-test" in words), cwd=rigged.folder) as child:
        for prompt, steps in STANDING_TEST if "brake-test" in words else ():
            read_until(child.stderr, prompt)
            for step in steps:
                rigged.do(step)
            type_line(child, "")
        return answer_of(child)


def test_after_a_kill_in_flight_the_messages_lead_to_a_rig_that_can_arm(tmp_path):
    with lab(tmp_path, "--fault", "no-brake") as rigged:
        with rigged.run() as child:
            arm(child)
            type_line(child, "fire")
            wait_until(
                lambda: (
                    "unfinished" in [one.recall().memory for one in RigState.of_every_rig(tmp_path, False)]
                )
            )
        rigged.wait_for_outputs_off()
        rigged.do("fault no-brake off")
        _, answer = give(rigged, "maintenance --logs other")
        (command,) = re.findall(r"`rig ([^`]+)`", answer["results"]["doubts"][0])[-1:]
        assert command == "maintenance brake-test --logs other"
        status, answer = give(rigged, command)  # on a tripped watchdog, with the cycle unfinished
        assert (status, answer["results"]["passed"]) == (0, True)
        with rigged.run(None, "--logs", "other") as child:
            read_until(child.stderr, "Type arm")
        assert rigged.truth()["fire_commands"] == 1


def test_a_launch_shows_what_was_typed_and_names_what_was_loosened(tmp_path):
    loose = {"sled.max_speed_km_h": 60, "sled.mass_kg": 540, "devices.io.watchdog_s": 60}
    with lab(tmp_path) as rigged, rigged.run(loose) as child:
        before = read_until(child.stderr, "Type arm")
        type_line(child, "arm")
        assert "540 kg at 46.5 km/h, corridor fmvss213" in read_until(child.stderr, "Type fire")
        type_line(child, "fire")
        clear_up(rigged, child)
        status, answer = answer_of(child)
    assert (status, "540 kg at 46.5 km/h, corridor fmvss213" in before) == (0, True)
    report = "".join(page.extract_text() for page in PdfReader(f"{answer['run']}/report.pdf").pages)
    in_the_terminal, on_paper = "sled.max_speed_km_h is 60", "“sled, max speed, in km/h” is 60"
    told = ((before, in_the_terminal), (" ".join(answer["warnings"]), in_the_terminal), (report, on_paper))
    for text, loosened in told:
        for words in (loosened, "watchdog is held to 3 s", "horn sounds for 1 s"):
            assert words in " ".join(text.split())
    assert "mass_kg" not in " ".join(answer["warnings"])


def test_a_sled_that_goes_while_armed_is_recorded_and_locks_out(tmp_path, rig):
    with lab(tmp_path) as rigged:
        with rigged.run() as child:
            arm(child)
            rigged.do("trip-launcher")
            status, answer = answer_of(child)
        truth = rigged.truth()
        with rigged.run() as child:
            assert "locked out" in answer_of(child)[1]["reasons"][0]
    assert (status, truth["fire_commands"], "no fire command" in answer["reasons"][0]) == (4, 0, True)
    assert answer["results"]["pulse"]["delta_v_m_s"] == pytest.approx(truth["delta_v_m_s"], rel=0.01)
    assert rig("replay", answer["run"], "--json")[1]["replay"]["identical"]
    for words in (["replay"], ["runs", "show"], ["sled", "analyze"]):
        text = rig(*words, answer["run"])[1]
        assert ("INFO ONLY" in text, "PASS" in text) == (True, False)


@pytest.mark.parametrize(
    "rival",
    [
        "sled run",
        *(
            pytest.param(one, marks=pytest.mark.soak)
            for one in ("maintenance brake-test", "monitor sled", "calibrate sled pressure")
        ),
    ],
)
def test_a_second_program_is_turned_away_and_the_armed_run_goes_on(tmp_path, rival):
    with lab(tmp_path) as rigged, rigged.run() as child:
        arm(child)
        by_name = {
            key: str(value).replace("127.0.0.1", "localhost") for key, value in rigged.settings.items()
        }
        for state_folder, said in (
            (os.environ["RIG_STATE_DIR"], "Another process owns"),
            (str(tmp_path / "another account"), "another program is driving"),
        ):
            with (
                mock.patch.dict(os.environ, RIG_STATE_DIR=state_folder),
                process(*rival.split(), "--json", *set_options(by_name), cwd=tmp_path) as other,
            ):
                status, answer = answer_of(other)
            assert (status, said in answer["reasons"][0]) == (3, True), answer
        assert rigged.truth()["outputs"]["arm"]
        type_line(child, "fire")
        read_until(child.stderr, "Release the brake")


def test_a_history_that_is_locked_meanwhile_is_told_of_and_costs_nothing(tmp_path, rig):
    rig("maintenance", "record", "inspect")
    with lab(tmp_path, "--fault", "leak") as rigged:
        with (
            rigged.run() as child,
            closing(sqlite3.connect(tmp_path / "logs" / "history.sqlite")) as database,
        ):
            arm(child)
            database.execute("BEGIN EXCLUSIVE")
            type_line(child, "fire")
            clear_up(rigged, child)
            status, answer = answer_of(child)
        assert (status, "database is locked" in answer["warnings"][-1]) == (1, True)
        with rigged.run() as child:
            assert "The brake has a leak" in answer_of(child)[1]["reasons"][0]


@pytest.mark.soak
def test_a_series_that_is_killed_keeps_its_low_trials(tmp_path, rig):
    words = ["friction", "run", "--sim", "--yes", "--lining", "FAG/M", "--set", "sim.lining_mu=0.2"]
    with process(*words, "--set", "series.stale_s=3", cwd=tmp_path) as child:
        read_until(child.stdout, "Trial 2: μ")
    assert rig("maintenance", "--sim", "--json")[1]["results"]["launch_mu"] == pytest.approx(0.195, abs=0.01)
