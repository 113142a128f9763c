"""The simulated dummy: its signs, and what is read off its film."""

import numpy as np
import pytest

from rig.model.roles import ROLES
from sim_hw.dummy import Findings
from tests.sim.rigs import TIMES_S, fire, sled

FORWARD = ("head_excursion_mm", "knee_excursion_mm", "pelvis_displacement_mm", "chest_displacement_mm")


def test_every_role_of_the_specimen_answers_a_launch_and_comes_to_rest():
    rig = fire(sled())
    for role in (name for name, role in ROLES.items() if role.on_specimen):
        values = rig.true_values(role, TIMES_S)
        assert np.abs(values).max() > 0, role
        assert values[0] == values[-1] == 0, role


@pytest.mark.parametrize(
    ("role", "least", "most"),
    [
        ("head_x", -600, -200),
        ("pelvis_x", -600, -200),
        ("neck_fx", -1500, -400),  # the head goes forward of the chest
        ("neck_fz", 400, 1500),  # tension
        ("neck_my", 8, 40),  # flexion
        ("head_rate_y", -40, -10),  # chin down
        ("chest_deflection", -0.034, -0.01),
        ("femur_left", -1500, -200),
        ("abdomen_right", 0.2e5, 1e5),
    ],
)
def test_the_first_peak_has_the_sign_of_a_frontal_crash_and_the_size_of_a_child(role, least, most):
    values = fire(sled()).true_values(role, TIMES_S)
    sign = np.sign(values[np.argmax(np.abs(values) > np.abs(values).max() / 2)])
    assert least < sign * (sign * values).max() < most


def test_there_are_no_findings_before_a_launch():
    assert {sled().truth(0)[name] for name in Findings._fields} == {None}


def test_a_harder_launch_throws_the_dummy_further_and_in_the_end_tears_its_belt():
    slow, fast, too_fast = (
        fire(sled({"sled.speed_km_h": speed_km_h}, faults)).truth(9)
        for speed_km_h, faults in ((30, []), (50, []), (50, ["overspeed"]))
    )
    for name in (*FORWARD, "head_height_mm"):
        assert slow[name] < fast[name] < too_fast[name]
    assert [one["intact"] for one in (slow, fast, too_fast)] == [True, True, False]
