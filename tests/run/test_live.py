"""A live run in this process, with something failing beside it or beneath it."""

import asyncio
import time

import pytest

from rig.hardware.rig import take_rig
from rig.model.errors import InputError
from rig.model.kind import kind_named
from rig.model.particulars import Particulars
from rig.run.live.loop import LiveRun
from rig.run.replay import replay
from rig.run.simulated_operator import simulate_operator
from rig.storage.reader import RunLog
from tests.run.wired import PATIENT
from tests.storage.logs import FaultyDisk
from tests.support import eventually


@pytest.fixture
async def sled(tmp_path):
    async with take_rig(
        kind_named("sled"), None, PATIENT["sled"], tmp_path / "logs", sim=True, seed=3
    ) as rig:
        yield rig


async def reach(run, state):
    await eventually(lambda: run.supervisor.state == state or run.finished)
    assert run.supervisor.state == state, run.supervisor.reasons


async def arm(run):
    await reach(run, "ready")
    assert run.act("arm")
    await reach(run, "armed")


async def require_safe_and_closed(rig, analysed, launches=0):
    truth = await rig.simulator.truth()
    assert (any(truth["outputs"].values()), truth["launches"]) == (False, launches)
    log = RunLog(analysed.folder)
    assert list(log.entries())[-1].data["outcome"] == analysed.outcome == "aborted"
    assert log.damage == []


async def test_an_exception_in_a_task_beside_the_run_aborts_it(sled):
    run = LiveRun(sled, Particulars(operator="Operator A"))

    async def front():
        await arm(run)
        raise ZeroDivisionError("a front's fault")

    analysed = await run.execute(front())
    await require_safe_and_closed(sled, analysed)
    assert "a front's fault" in analysed.reasons[0]


async def test_a_supervisor_that_fails_in_flight_costs_no_recording(sled):
    run = LiveRun(sled, Particulars(operator="Operator A"))

    async def front():
        await arm(run)
        run.act("fire")
        await eventually(lambda: run.supervisor.facts.launched_s)
        run.supervisor.handle = lambda event: 1 / 0

    analysed = await run.execute(front())
    await require_safe_and_closed(sled, analysed, launches=1)
    assert analysed.results["brake"]["pad_mu"] == pytest.approx(0.42, rel=0.02)
    assert replay(analysed.folder).differences == []


async def test_cancelling_a_run_ends_it_in_order(sled):
    run = LiveRun(sled, Particulars(operator="Operator A"))
    task = asyncio.create_task(run.execute())
    await arm(run)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    await require_safe_and_closed(sled, run.finished)


async def test_the_watchdog_is_fed_by_the_supervisor_and_not_by_the_polling(sled):
    run = LiveRun(sled, Particulars(operator="Operator A"))

    async def front():
        await arm(run)
        run._acquisition.tick = lambda: None
        run._io_loop.supervisor_progressed = lambda: None
        run.supervisor.handle = lambda event: []  # stuck, while the I/O task goes on reading
        while (await sled.simulator.truth())["outputs"]["arm"]:  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        del run.supervisor.handle
        run.act("abort")

    await require_safe_and_closed(sled, await run.execute(front()))


async def test_a_fire_command_that_is_late_is_not_sent(sled):
    run = LiveRun(sled, Particulars(operator="Operator A"))
    want = run._io_loop.want

    def hang_after_deciding(on):
        want(on)
        if "fire" in on:
            time.sleep(sled.config.safety.stale_s + 0.05)

    run._io_loop.want = hang_after_deciding
    analysed = await run.execute(simulate_operator(run, sled.simulator, answering=True))
    assert (await sled.simulator.truth())["fire_commands"] == 0
    assert (analysed.outcome, sled.state.recall().memory) == ("aborted", "locked-out")


async def test_pressure_while_armed_disarms(sled):
    run = LiveRun(sled, Particulars(operator="Operator A"))

    async def front():
        await arm(run)
        await sled.simulator.do("pressurise")

    analysed = await run.execute(front())
    await require_safe_and_closed(sled, analysed)
    assert "holds a pressure" in analysed.reasons[0]
    assert replay(analysed.folder).differences == []


async def test_a_full_disk_refuses_to_arm(sled):
    run = LiveRun(sled, Particulars(operator="Operator A"), patience_s=0.1, disk=FaultyDisk(room=30_000))
    analysed = await run.execute(simulate_operator(run, sled.simulator, answering=True))
    assert analysed.outcome == "refused"
    assert "disk is full" in analysed.reasons[0]


async def test_a_disk_that_fills_once_fired_costs_nothing(sled, tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.setattr("rig.run.live.ending.RESCUE_FOLDER", tmp_path / "a file" / "no folder")
    disk = FaultyDisk()
    run = LiveRun(sled, Particulars(operator="Operator A"), disk=disk)

    async def front():
        await arm(run)
        run.act("fire")
        await eventually(lambda: run.supervisor.facts.fired_s)
        disk.room = 0

    analysed = await run.execute(front())
    assert run.ending.unsaved
    with pytest.raises(InputError, match="still in memory"):
        run.ending.save_to(tmp_path / "a file", analysed)
    saved = replay(run.ending.save_to(tmp_path / "stick", analysed).folder)
    assert (saved.differences, saved.run.damage) == ([], [])
    assert saved.run.results["brake"]["pad_mu"] == pytest.approx(0.42, rel=0.02)


async def test_a_stall_in_the_middle_of_a_tick_is_named_too(sled, monkeypatch):
    run, stalls = LiveRun(sled, Particulars(operator="Operator A")), []
    progressed = run._io_loop.supervisor_progressed

    def stall_once_armed():
        if run.supervisor.armed and not stalls:
            stalls.append(sled.config.safety.stale_s + 0.05)
            time.sleep(stalls[0])
            run.act("abort")
        progressed()

    monkeypatch.setattr(run._io_loop, "supervisor_progressed", stall_once_armed)

    async def front():
        await reach(run, "ready")
        run.act("arm")

    assert any("stood still" in text for text in (await run.execute(front())).warnings)


async def test_a_step_of_the_wall_clock_disturbs_no_sample_time(sled, monkeypatch):
    run, wall_clock = LiveRun(sled, Particulars(operator="Operator A")), time.time

    async def front():
        await arm(run)
        run.act("fire")
        await eventually(lambda: run.supervisor.facts.fired_s)
        monkeypatch.setattr(time, "time", lambda: wall_clock() - 3600)
        monkeypatch.setattr(time, "time_ns", lambda: round(time.time() * 1e9))
        await reach(run, "releasing")
        run.act("abort")

    time_s = (await run.execute(front())).recording.by_role("acceleration").time_s
    assert time_s[1:] - time_s[:-1] == pytest.approx(1e-4, abs=1e-7)


async def test_a_replugged_stand_goes_on_from_a_new_tare_with_its_gap_on_record(tmp_path):
    settings = PATIENT["friction"] | {"series.reconnect_s": 30}
    async with take_rig(
        kind_named("friction"), None, settings, tmp_path, sim=True, faults=["unplug"]
    ) as stand:
        run = LiveRun(stand, Particulars(operator="Operator A"))

        async def replug():
            await reach(run, "reconnecting")
            await stand.simulator.inject("unplug", on=False)

        analysed = await run.execute(replug(), simulate_operator(run, stand.simulator, answering=True))
    assert (analysed.outcome, len(analysed.results["void_trials"])) == ("completed", 1)
    assert analysed.results["mu"] == pytest.approx(0.38, abs=2 * analysed.results["mu_u95"])
    assert analysed.recording.by_role("force").gaps
    assert [state.state for state in run.entered].count("taring") == 2
