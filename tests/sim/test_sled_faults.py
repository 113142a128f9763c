import numpy as np
import pytest

from sim_hw.devices.line_faults import LINE_FAULTS
from sim_hw.terminals import RigTerminals
from tests.sim.rigs import FIRED_S, TIMES_S, do_all, fire, measured, sled, true

BUFFER_M = 4.0
CURES = ("close-guard", "release-estop", "screw-out", "push-home", "screw-in")


@pytest.mark.parametrize(
    ("fault", "failing"),
    [
        ("screw-out", "screw_at_stop"),
        ("not-home", "sled_at_home"),
        ("guard-open", "guard_closed"),
        ("estop", "estop_released"),
    ],
)
def test_a_fault_drops_its_one_input_until_it_is_ended(fault, failing):
    rig = sled(faults=[fault])

    def off(at_s):
        return [name for name in rig.config["inputs"] if not rig.input(name, at_s)]

    assert off(0) == [failing]
    assert off(do_all(rig, 0, *CURES)) == [failing]
    rig.inject(fault, 10, on=False)
    assert off(15) == []


def test_residual_pressure_survives_the_daily_cycle():
    rig = sled(faults=["residual-pressure"])
    assert true(rig, "pressure", 0) == true(rig, "pressure", do_all(rig, 0, *CURES) + 1) == 1.5e6


def test_a_dead_sensor_is_flat_even_in_a_launch():
    assert np.ptp(measured(fire(sled(faults=["dead-sensor"])), "acceleration")) == 0


def test_the_guard_opens_just_after_arming():
    rig = sled(faults=["guard-opens-armed"])
    assert rig.input("guard_closed", 5)
    rig.set_output("arm", True, 5)
    assert [rig.input("guard_closed", at_s) for at_s in (5.04, 5.06)] == [True, False]


@pytest.mark.parametrize(
    ("fault", "lost", "kept"),
    [("io-link-lost", "io", "daq"), ("daq-link-lost", "daq", "io"), ("dummy-link-lost", "daq2", "daq")],
)
def test_one_link_is_lost_just_after_arming(fault, lost, kept):
    rig = sled(faults=[fault])
    assert not rig.device_fault(lost, "link-lost", 5)
    rig.set_output("arm", True, 5)
    assert [rig.device_fault(lost, "link-lost", at_s) for at_s in (5.04, 5.06, 99)] == [False, True, True]
    assert not rig.device_fault(kept, "link-lost", 99)
    rig.inject(fault, 100, on=False)
    assert not rig.device_fault(lost, "link-lost", 100)


def test_a_misfire_leaves_the_sled_at_home():
    truth = fire(sled(faults=["misfire"])).truth(9)
    assert (truth["fire_commands"], truth["launches"], truth["position_m"]) == (1, 0, 0)


@pytest.mark.parametrize(("fault", "pressure_mpa"), [("no-brake", 0), ("oily-pads", 9.521)])
def test_the_sled_runs_into_the_buffer(fault, pressure_mpa):
    rig = fire(sled({"sim.clearance_mm": 1.0}, [fault]))
    assert BUFFER_M < true(rig, "position", 3) < BUFFER_M + 0.61
    assert true(rig, "pressure", 3) == pytest.approx(pressure_mpa * 1e6, rel=1e-4)


def test_an_early_brake_overlaps_the_push():
    rig = fire(sled(faults=["early-brake"]))
    assert rig.true_values("pressure", TIMES_S)[rig.true_values("acceleration", TIMES_S) > 100].max() > 9e6


def test_a_leak_loses_three_percent_a_second():
    rig = fire(sled(faults=["leak"]))
    assert true(rig, "pressure", 3) / true(rig, "pressure", 2) == pytest.approx(0.97, abs=1e-3)


def test_air_builds_slowly_and_reads_as_clearance():
    pressure = fire(sled({"sim.clearance_mm": 0.5}, ["air-in-line"])).true_values("pressure", TIMES_S)
    assert pressure.max() == pytest.approx(9.521e6, rel=1e-4)  # published for 1 mm
    assert np.count_nonzero((pressure > 0) & (pressure < 0.99999 * pressure.max())) == pytest.approx(
        600, abs=5
    )


def test_a_stuck_release_keeps_the_pressure_until_it_is_ended():
    rig = fire(sled(faults=["stuck-release"]))
    do_all(rig, 2, "screw-out")
    assert not rig.input("screw_at_stop", 5)
    assert true(rig, "pressure", 5) == true(rig, "pressure", 1.9) > 9e6
    rig.inject("stuck-release", 6, on=False)
    assert true(rig, "pressure", 7) == 0


@pytest.mark.parametrize("device", ["daq", "daq2"])
def test_the_stream_gap_lies_in_the_pulse(device):
    rig = fire(sled(faults=["stream-gap"]))
    assert not rig.device_fault("io", "stream-gap", FIRED_S + 0.08)
    lost_s = TIMES_S[[rig.device_fault(device, "stream-gap", at_s) for at_s in TIMES_S]]
    assert np.ptp(lost_s) == pytest.approx(0.01, abs=3e-4)
    assert rig.true_values("acceleration", lost_s).min() > 200


def test_a_device_that_looks_late_still_has_its_gap():
    assert fire(sled(faults=["stream-gap"])).device_fault("daq", "stream-gap", FIRED_S + 0.5)


def test_a_stuck_encoder_stops_counting_while_the_sled_goes_on():
    rig = fire(sled(faults=["encoder-stuck"]))
    assert 20 < measured(rig, "position").max() < 300
    assert true(rig, "position", 3) > 2


@pytest.mark.parametrize(
    ("clipped", "absent"),
    [
        ("chest_x", []),
        ("shoulder_belt", ["chest_x"]),
        ("acceleration", ["chest_x", "shoulder_belt", "lap_belt"]),
    ],
)
def test_one_sensor_saturates_at_its_range(clipped, absent):
    rig = fire(sled({f"channels.{name}.role": "auxiliary" for name in absent}, ["clipped-sensor"]))
    for name, channel in rig.config["channels"].items():
        size = np.abs(measured(rig, name))
        assert (size.max() >= (channel["range"] or np.inf)) == (name == clipped)
        assert name != clipped or np.count_nonzero(size == size.max()) > 20


@pytest.mark.parametrize("fault", ["packet-loss", "unplug", *LINE_FAULTS])
def test_a_fault_of_the_wire_reaches_every_device(fault):
    rig = sled()
    devices = [RigTerminals(rig, name, clock=lambda: 0.0) for name in ("daq", "io")]
    for on in (True, False):
        rig.inject(fault, 0, on)
        assert [device.fault(fault) for device in devices] == [on, on]
