"""Other labs' files against their published figures, and synthetic ones against their truth."""

import pytest

from rig.formats.read.channel_roles import assign_roles
from rig.formats.read.file import read_file
from rig.formats.read.options import ImportOptions
from rig.sled.analysis.sled_test import SLED_ROLES
from tests.support import shared
from tests.synthetic import (
    FRICTION_MU,
    SLED_TRUTH,
    SLIP_FORCE_N,
    czech_friction_file,
    friction_file,
    sled_file,
)


def near(value):
    return pytest.approx(value, rel=0.005)


@pytest.fixture
def inspect(rig):
    def run(name):
        status, answer = rig("inspect", shared(f"data/{name}"), "--json")
        assert status == 0
        return answer["results"]["channels"], " ".join(answer["warnings"])

    return run


def analysed(rig, kind, file, *options):
    status, answer = rig(kind, "analyze", file, *options, "--json")
    assert (status, answer["reasons"], answer["simulated"]) == (0, [], False)
    return answer["results"]


def test_nhtsa_driver(rig):
    results = analysed(rig, "sled", shared("data/nhtsa-7292-driver.csv"))
    published = {"hic36": 1114, "chest_3ms_g": 59.3, "lap_belt_peak_n": 6937, "shoulder_belt_peak_n": 4845}
    assert {key: results["specimen"][key] for key in published} == near(published)
    assert "pulse.peak_g" in results["left_out"]


@pytest.mark.parametrize("name", ["10146-driver", "7292-driver-full", "7292-rear"])
def test_every_column_of_a_real_dummy_has_its_role(name):
    recording = assign_roles(read_file(shared(f"data/nhtsa-{name}.csv")), ImportOptions(), SLED_ROLES)
    assert [channel.role for channel in recording.channels] == [
        channel.name for channel in recording.channels
    ]
    assert recording.warnings == ()


def test_nhtsa_vehicle(rig):
    pulse = analysed(rig, "sled", shared("data/nhtsa-10146-vehicle.csv"))["pulse"]
    assert (pulse["peak_g"], pulse["delta_v_m_s"], pulse["corridor_pass"]) == (near(39.64), near(18.60), None)


def test_synthetic_sled(rig, tmp_path):
    results = analysed(rig, "sled", sled_file(tmp_path / "crash.csv"), "--corridor", "fmvss213")
    figures = results["pulse"] | results["brake"]
    assert {key: figures[key] for key in SLED_TRUTH} == near(SLED_TRUTH)
    assert figures["corridor_pass"] is True


@pytest.mark.parametrize("write", [friction_file, czech_friction_file])
def test_synthetic_friction(rig, tmp_path, write):
    results = analysed(rig, "friction", write(tmp_path / "series.csv"))
    assert results["mu"] == pytest.approx(FRICTION_MU, abs=0.0005)
    assert [trial["slip_force_n"] for trial in results["trials"]] == [near(SLIP_FORCE_N)]


@pytest.mark.parametrize("name", ["isomme", "isomme/test.001"])
def test_isomme(inspect, name):
    (channel,), warnings = inspect(name)
    figures = [channel[key] for key in ("unit", "samples", "rate_hz", "max", "min")]
    assert figures == ["Nm", 6000, 10_000, 2.171756, -1.540194]
    assert ("index does not match" in warnings) == (name == "isomme")


def test_tdms_with_raw_counts(inspect):
    channels, _ = inspect("tdms/raw1.tdms")
    assert [(channel["samples"], channel["rate_hz"]) for channel in channels] == [(2000, 50_000)] * 7
    assert (channels[0]["min"], channels[0]["max"]) == pytest.approx((-0.29725, 0.41475), abs=1e-5)


def test_tdms_with_one_name_in_three_groups(inspect):
    channels, _ = inspect("tdms/Digital_Input.tdms")
    assert list({channel["name"]: channel["samples"] for channel in channels}.values()) == [20_000, 400, 8]


def test_lvm_with_decimal_commas_and_no_time(inspect):
    channels, warnings = inspect("lvm/short.lvm")
    assert [(channel["rate_hz"], channel["max"]) for channel in channels] == [
        (25_600, 1.046658),
        (25_600, 1.222088),
    ]
    assert not warnings


def test_lvm_with_comments(inspect):
    channels, warnings = inspect("lvm/with_comments.lvm")
    assert [(channel["unit"], channel["samples"]) for channel in channels] == [
        ("MPa", 9),
        ("°C", 9),
        ("ml", 9),
    ]
    assert "uneven" in warnings


def test_lvm_with_a_time_for_each_channel(inspect):
    channels, warnings = inspect("lvm/multi_time_column.lvm")
    assert [(channel["name"], channel["samples"]) for channel in channels] == [
        ("Voltage", 3),
        ("Acceleration", 3),
    ]
    assert "sample count of 51200, and the file holds 3" in warnings
