"""`--zero` finds the rest before a pulse, however the pulse begins."""

import re

import numpy as np
import pytest

from rig.formats.read.zeroing import zeroed
from rig.model.recording import Channel, Recording
from rig.model.roles import ROLES
from tests.formats.samples import G, columns_text, refused, said, save
from tests.support import shared

LEAD_INS = {
    "ramp": lambda share: 0.4 * share,
    "curve": lambda share: 0.45 * share**2,
    "shelf": lambda share: 0.3 * (share > 0),
    "recoil": lambda share: -0.3 * share,
}
GOOD_G = 0.02  # 0.07 km/h, over the 100 ms of the pulse


def launch(rest_s, shape="ramp", offset_g=0.0, noise_g=0.0, trigger_s=0.0, travel=None):
    """Rest, a lead-in of 60 ms and a half sine of 20 g. `travel` makes a position channel of the true one."""
    time_s = np.arange(round(1e4 * rest_s) + 3000) / 1e4
    phase = (time_s - rest_s - 0.06) / 0.1
    true_g = LEAD_INS[shape](np.clip((time_s - rest_s) / 0.06, 0, 1)) * (phase < 0.5)
    true_g += 20 * np.sin(np.pi * np.clip(phase, 0, 1))
    read_g = true_g + offset_g + np.random.default_rng(1).normal(0, noise_g, len(time_s))
    channels = [Channel("sled", "g", time_s - trigger_s, read_g, "acceleration")]
    if travel:
        position_m = np.round(np.cumsum(np.cumsum(G * true_g)) / 1e8, 4)
        channels.append(Channel("encoder", "m", time_s - trigger_s, travel(position_m), "position"))
    return Recording("launch", tuple(channels))


def taken_off_g(recording):
    after = zeroed(recording)
    return recording.channels[0].values[0] - after.by_role("acceleration").values[0] / G, said(after)


@pytest.mark.parametrize("shape", LEAD_INS)
@pytest.mark.parametrize(("offset_g", "noise_g"), [(0, 0), (0.05, 0), (-1.5, 0.03)])
@pytest.mark.parametrize("trigger_s", [0, 0.09])
def test_a_lead_in_is_no_rest(shape, offset_g, noise_g, trigger_s):
    level_g, warnings = taken_off_g(launch(0.03, shape, offset_g, noise_g, trigger_s))
    assert level_g == pytest.approx(offset_g, abs=GOOD_G / 2)
    assert "too little rest" not in warnings


@pytest.mark.parametrize("travel", [lambda m: m, lambda m: 3 - 1.02 * m], ids=["true", "reversed"])
@pytest.mark.parametrize("offset_g", [0, 0.6])
def test_with_no_rest_the_travel_gives_the_offset(travel, offset_g):
    level_g, warnings = taken_off_g(launch(-0.01, "ramp", offset_g, 0.1, travel=travel))
    assert level_g == pytest.approx(offset_g, abs=GOOD_G / 2)
    assert "found from the sled position" in warnings


@pytest.mark.parametrize(
    "travel", [None, np.zeros_like, lambda m: np.minimum(m, 0.3)], ids=["none", "dead", "stuck"]
)
@pytest.mark.parametrize(("offset_g", "words"), [(0, "is left as it is"), (0.6, "is taken off")])
def test_with_no_rest_and_no_sound_travel_it_says_so(travel, offset_g, words):
    level_g, warnings = taken_off_g(launch(0, "ramp", offset_g, travel=travel))
    assert level_g == pytest.approx(offset_g, abs=GOOD_G)
    assert words in warnings
    assert re.search(r"Δv may be out by 0\.[34] km/h", warnings)  # 0.1 g for 100 ms


def test_mains_hum_is_no_lead_in():
    (sled,) = launch(0.12, offset_g=0.3).channels
    humming = sled.values + 0.1 * np.sin(100 * np.pi * sled.time_s + 1)
    recording = Recording("hum", (Channel("sled", "g", sled.time_s, humming, "acceleration"),))
    assert taken_off_g(recording)[0] == pytest.approx(0.3, abs=GOOD_G)


@pytest.mark.parametrize("role", [key for key, role in ROLES.items() if role.on_specimen])
def test_every_channel_of_the_specimen_is_zeroed(role):
    (sled,) = launch(0.03).channels
    channel = Channel(role, ROLES[role].shown_in, sled.time_s, 100 * sled.values + 70, role)
    values = zeroed(Recording("dummy", (channel,))).by_role(role).values
    assert values[0] == pytest.approx(0, abs=1e-3 * values.max())


@pytest.mark.parametrize(("role", "peak"), [("abdomen_left", 1), ("chest_deflection", 8), ("neck_my", 20)])
def test_a_small_signal_that_is_already_rising_is_refused(role, peak):
    time_s = np.arange(500) / 1e4
    channel = Channel(role, ROLES[role].shown_in, time_s, peak * np.sin(np.pi * time_s / 0.05), role)
    with refused("shows no rest"):
        zeroed(Recording("dummy", (channel,)))


@pytest.mark.parametrize(("name", "lab_km_h"), [("nbdl-1535.csv", 61.99), ("nbdl-1635.csv", 61.43)])
@pytest.mark.parametrize("offset_g", [0, 0.4])
def test_real_pulses_that_start_with_their_lead_in(rig, tmp_path, name, lab_km_h, offset_g):
    time_s, pulse_g, travel_mm, _ = np.loadtxt(shared(f"data/{name}"), delimiter=",", skiprows=1).T
    header = ("time [s]", "acceleration [g]", "position [mm]")
    path = save(tmp_path, columns_text(header, time_s, pulse_g + offset_g, travel_mm))
    pulse = rig("sled", "analyze", path, "--zero", "--json")[1]["results"]["pulse"]
    assert 3.6 * pulse["delta_v_m_s"] == pytest.approx(lab_km_h - 0.2, abs=0.05)  # 0.2 is gained before T0
