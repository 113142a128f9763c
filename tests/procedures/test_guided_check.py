import pytest

from rig.procedures.guide import Finding, Guide
from rig.sled.procedures.interlock_check import prove
from tests.drivers.io_maps import COILS
from tests.lab.lab import in_the_terminal
from tests.procedures.lab import lab
from tests.support import run_rig

PATIENT = {"devices.io.watchdog_s": 2.0}


async def check(rig, devices, typed=None):
    answers = iter(typed or ())

    async def hear():
        return next(answers)

    found = Finding({"devices": [{"name": "io", "status": "answers"}]})
    await prove(rig, Guide("Operator A", lambda _: None, hear if typed else None, devices), found)
    truth = await devices.truth()
    assert truth["arm_dropped_at_s"] is None
    assert not any(truth["outputs"].values())
    return found, truth


def told(rig):
    return " ".join(in_the_terminal(rig.past.hindrances()))


def unproven(found):
    return {name for name, held in found.results["proven"].items() if not held}


async def test_a_sound_rig_is_proven_by_a_person_and_that_is_remembered(tmp_path):
    async with lab(tmp_path, "sled", truth=PATIENT) as (rig, devices):
        assert "not proven as now wired" in told(rig)
        found, truth = await check(rig, devices, ["Isolated", *[""] * 10, "", "yes", "y"])
        assert (found.reasons, unproven(found), truth["fire_commands"]) == ([], set(), 0)
        assert "--guided" not in told(rig)
        assert (await rig.wiring.io.connect()).warnings == ()
        await rig.wiring.io.close()


@pytest.mark.soak
async def test_miswiring_is_found(tmp_path):
    swaps = {"inputs.guard_closed.port": "1", "inputs.estop_released.port": "0"}
    swaps |= {"inputs.screw_at_stop.inverted": True, "outputs.warning.port": "2", "outputs.fire.port": "1"}
    async with lab(tmp_path, "sled", truth=PATIENT, configured=swaps) as (rig, devices):
        found, truth = await check(rig, devices)
        assert "refused. The guided check" in told(rig)
    assert unproven(found) == {"guard_closed", "estop_released", "screw_at_stop", "watchdog"}
    for words in ("estop_released changed instead", "the wrong way", "warning alone did not come on"):
        assert words in " ".join(found.reasons)
    assert truth["launches"] == 0


async def test_nothing_happens_until_the_launcher_is_isolated_and_no_lockout_holds(tmp_path):
    async with lab(tmp_path, "sled") as (rig, devices):
        assert "did not start" in (await check(rig, devices, ["yes"]))[0].reasons[0]
        rig.state.store("locked-out")
        assert "locked out" in (await check(rig, devices))[0].reasons[0]


@pytest.mark.soak
async def test_an_output_that_the_operator_sees_stay_on_fails_the_watchdog(tmp_path):
    truth = {"devices.io": {"driver": "modbus", "watchdog_s": 2.0, **COILS}}
    async with lab(tmp_path, "sled", truth=truth) as (rig, devices):
        found, _ = await check(rig, devices, ["isolated", *[""] * 10, "yes", "no"])
    assert unproven(found) == {"watchdog"}
    assert "did not drop" in found.reasons[0]


@pytest.mark.soak
def test_a_simulated_operator_finds_a_stuck_input(tmp_path):
    words = "doctor sled --sim --guided --yes --json --fault estop --set devices.io.watchdog_s=2"
    status, answer = run_rig(*words.split(), cwd=tmp_path)
    assert status == 1
    assert [name for name, held in answer["results"]["proven"].items() if not held] == ["estop_released"]
    assert answer["simulator"]["fire_commands"] == 0


async def test_a_check_that_is_broken_off_at_a_fault_refuses_launches_until_one_passes(tmp_path):
    async with lab(tmp_path, "sled", ["guard-switch-stuck"], PATIENT) as (rig, devices):
        with pytest.raises(RuntimeError):  # the answers run out, as at Ctrl-C
            await check(rig, devices, ["isolated", "", ""])
        rig.history.file.unlink()
        assert "refused. The guided check" in told(rig)
        await devices.inject("guard-switch-stuck", on=False)
        await devices.do("close-guard")
        rig.state.store("unfinished")  # which a switch that is stuck off would never let end
        assert (await check(rig, devices))[0].reasons == []
        assert "guided" not in told(rig)
