import pytest

from rig.sled.brake_parts import pad_wear_mm, part_stresses, stops_until_adjustment

TRIGGER_M2 = 301.59e-6
PUBLISHED_MPA = {
    "Caliper cap thread M55×2": (33.8, 120),
    "Trigger lid thread M25×1": (13.51, 120),
    "Trigger rod thread M8": (35.6, 120),
    "Control lid thread M60×3": (10.76, 120),
    "Adjusting screw M45×1.5": (34.04, 120),
    "Control screw M30×3": (17.815, 18),
    "Trigger lug weld": (33.3, 69.75),
    "Trigger base weld": (13.19, 93),
    "Control base weld": (37.79, 93),
    "Bracket slot welds": (21.9, 60.5),
    "Caliper body": (140, 140),
}


def stresses_mpa(pressure_pa, force_n):
    parts = part_stresses(pressure_pa, force_n, TRIGGER_M2, 0.05)
    return {part: (stress / 1e6, allowed / 1e6) for part, stress, allowed in parts}


def test_every_part_has_its_published_stress_at_full_spring_force():
    found = stresses_mpa(12.985e6, 44_122.3)
    assert found == {part: pytest.approx(pair, rel=1e-3) for part, pair in PUBLISHED_MPA.items()}


def test_the_bracket_welds_have_the_printed_stress_only_at_the_design_force():
    assert stresses_mpa(7.9479e6, 27_006.6)["Bracket slot welds"][0] == pytest.approx(13.39, abs=0.01)


def test_both_pads_wear_so_the_clearance_lasts_half_the_printed_stops():
    wear_mm = pad_wear_mm(54_013, 64, 16_800)
    assert wear_mm == pytest.approx(5.716e-5, rel=1e-4)
    assert stops_until_adjustment(0.5, wear_mm) == pytest.approx(4374, abs=0.5)
    assert stops_until_adjustment(-0.1, wear_mm) == 0
