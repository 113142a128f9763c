import pytest

from rig.cli.voice import TerminalVoice
from rig.config.limits import held, loosened
from rig.config.loading import EXAMPLES, load_config
from rig.sled.config import SledConfig
from tests.drivers.io_maps import COILS
from tests.support import friction_config, sled_config


def told(settings):
    return TerminalVoice().say_all(loosened(sled_config(settings), EXAMPLES / "sled.toml", settings))


@pytest.mark.parametrize(
    ("key", "looser", "tighter"),
    [
        ("sled.max_mass_kg", 700, 500),
        ("track.safety_factor", 1.1, 2),
        ("track.braking_length_m", 4, 2),
        ("brake.pad_mu", 0.5, 0.3),
        ("brake.clearance_mm", 0.5, 1.2),
        ("brake.max_leak_pct_s", 5, 0.1),
        ("safety.lockout_s", 1, 100),
        ("safety.stale_s", 1, 0.2),
        ("safety.arm_timeout_s", 100, 10),
        ("recorder.min_free_disk_mb", 1, 1000),
        ("devices.io.watchdog_s", 2, 0.5),
        ("channels.pressure.max_zero", 1, 0.1),
    ],
)
def test_a_limit_is_named_if_it_is_loosened_and_only_then(key, looser, tighter):
    (warning,) = told({key: looser})
    assert f"loosens a limit: {key} is {looser:g}, where sled.toml has" in warning
    assert told({key: tighter}) == []


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"brake.lining": "other"}, "brake.lining"),
        ({"brake.spring_rate_n_mm": 99}, "brake.spring_rate_n_mm"),
        ({"inputs.guard_closed.inverted": True}, "inputs.guard_closed.inverted"),
        ({"channels.pressure.calibration_due": "2999-01-01"}, "calibration_due"),
        ({"corridors.fmvss213.delta_v_km_h": [1, 99]}, "delta_v_km_h"),
        ({"safety": {"lockout_s": 1}}, "safety.lockout_s"),
        (
            {"channels.lap_belt": {"role": "lap_belt", "device": "daq", "port": "AIN3", "unit": "N"}},
            "max_noise is none",
        ),
    ],
)
def test_so_is_any_other_way_round_a_check(settings, key):
    assert key in " ".join(told(settings))


def test_what_a_test_is_given_is_no_limit():
    settings = {"sled.mass_kg": 500, "sled.speed_km_h": 30, "pulse.corridor": "", "devices.io.address": "x"}
    assert told(settings | {"sled.max_mass_kg": 560}) == []
    settings = {"load.weight_kg": 5, "series.max_slackening_pct_s": 50}
    (warning,) = loosened(friction_config(settings), EXAMPLES / "friction.toml", settings)
    assert "max_slackening" in TerminalVoice().say(warning)


def test_a_file_that_is_whole_only_with_set_is_still_compared(tmp_path):
    text = (EXAMPLES / "sled.toml").read_text(encoding="utf-8")
    file = tmp_path / "sled.toml"
    file.write_text(text.replace("\nmass_kg", "\n#").replace("\nlockout_s", "\n#"), encoding="utf-8")
    settings = {"sled.mass_kg": 500, "safety.lockout_s": 5, "sled.max_speed_km_h": 51}
    assert len(loosened(load_config(SledConfig, file, settings), file, settings)) == 2


@pytest.mark.parametrize("simulated", [True, False])
def test_the_watchdog_is_always_held_and_the_horn_on_a_real_rig(simulated):
    config, warnings = held(sled_config({"devices.io.watchdog_s": 60, "safety.warning_s": 0.2}), simulated)
    assert (config.devices["io"].watchdog_s, config.safety.warning_s) == (3, 0.2 if simulated else 1)
    assert len(warnings) == 2 - simulated
    assert held(config, simulated) == (config, [])


def test_the_watchdog_is_held_to_a_time_that_its_module_can_count():
    watchdog = COILS["watchdog"] | {"timeout": COILS["watchdog"]["timeout"] | {"unit_s": 2}}
    settings = {"devices.io": {"driver": "modbus", "watchdog_s": 10, **COILS, "watchdog": watchdog}}
    assert held(sled_config(settings), False)[0].devices["io"].watchdog_s == 2
