import json
import shutil
import socket
import time

import pytest

from rig.hardware.addresses import spellings
from rig.model.errors import InputError, RefusedError
from rig.storage.evidence import Evidence
from rig.storage.rig_state import KEPT_STOPS, RigState
from tests.support import ROOT

FIXTURES = ROOT / "tests" / "fixtures"


def at(address):
    return RigState.of_real("sled", *spellings(address))


def launch(order_s, stop="sound", **more):
    return Evidence("run", order_s, "2026-12-21T10:00:00+00:00", f"run-{order_s}", {"stop": stop, **more})


def recalled_from(fixture, tmp_path):
    return RigState(shutil.copy(FIXTURES / fixture, tmp_path / "state.json")).recall()


@pytest.mark.parametrize("memory", ["idle", "locked-out", "unfinished"])
def test_version_1_opens_and_a_launch_that_it_left_unfinished_is_unproven(tmp_path, memory):
    recalled = recalled_from(f"state-v1/{memory}.json", tmp_path)
    assert (recalled.memory, recalled.lockout_s) == (memory, None)
    assert [one.data for one in recalled.evidence] == [{"stop": "unseen"}] * (memory == "unfinished")
    (state := RigState(tmp_path / "state.json")).store()
    assert state.recall() == recalled


def test_version_2_opens(tmp_path):
    recalled = recalled_from("state-v2/locked-out.json", tmp_path)
    assert (recalled.memory, recalled.lockout_s) == ("locked-out", 4)
    assert [one.data.get("stop", one.topic) for one in recalled.evidence] == ["sound", "bleed", "failed"]


def test_a_newer_version_is_refused_and_left_alone(tmp_path):
    (file := tmp_path / "state.json").write_text('{"version": 3}', encoding="utf-8")
    with pytest.raises(InputError, match="update"):
        RigState(file).store("idle")
    assert json.loads(file.read_text(encoding="utf-8")) == {"version": 3}


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:50],
        lambda text: text.replace("failed", "sound"),
        lambda _: "[]",
        lambda _: '{"version": 1, "memory": "x"}',
    ],
)
def test_damage_is_a_lockout_that_ends_and_a_brake_that_is_unknown(tmp_path, damage):
    state = RigState(tmp_path / "state.json")
    state.store("idle", [launch(1, "failed")])
    state.file.write_text(damage(state.file.read_text(encoding="utf-8")), encoding="utf-8")
    state.store()
    first = state.recall()
    assert (first.memory, [one.topic for one in first.evidence]) == ("locked-out", ["lost"])
    state.store()
    assert state.recall() == first


def test_neither_the_wall_clock_nor_a_restart_shortens_a_lockout(tmp_path, time_machine):
    state = RigState(tmp_path / "state.json")
    state.store("locked-out")
    time_machine.move_to(time.time() + 86_400)
    assert state.recall().age_s < 60
    before_a_restart = state.recall()._replace(uptime_s=time.monotonic() + 1e6)
    assert before_a_restart.age_s <= time.monotonic()


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("127.0.0.1", "LOCALHOST:502"),
        ("127.0.0.1:5020", "127.1:05020"),
        ("[::1]:5020", "0.0.0.0:5020"),
        ("192.0.2.7", "[::ffff:192.0.2.7]:502"),
        ("192.0.2.7:4001", "socket://192.0.2.7:4001"),
        ("COM3", r"\\.\com3"),
    ],
)
def test_a_rig_is_the_same_however_its_address_is_spelled(one, other):
    at(one).store("locked-out")
    assert (at(other).recall().memory, at("192.0.2.8").recall().memory) == ("locked-out", "idle")
    with at(one).owned(), pytest.raises(RefusedError, match="owns"), at(other).owned():
        pass
    at(other).store("idle")
    assert at(one).recall().memory == "idle"


def test_so_is_a_serial_port_by_a_link(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    assert at(str(tmp_path / "by-id")).file == at(str(tmp_path / "ttyUSB0")).file


def test_a_lockout_of_version_1_under_another_spelling_holds():
    (old := RigState.of_real("sled", "localhost:5020")).file.write_bytes(
        (FIXTURES / "state-v1/locked-out.json").read_bytes()
    )
    RigState.of_real("sled", "127.0.0.1:5020").store("idle")
    assert at("127.0.0.1:5020").recall().memory == "locked-out"
    at("127.0.0.1:5020").store("idle")
    assert old.recall().memory == "idle"


def test_a_name_keeps_its_state_when_its_address_changes_or_cannot_be_looked_up(monkeypatch):
    def look_up(ip):
        def answer(host, port, **_):
            if ip is None:
                raise socket.gaierror
            return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", (ip, port))]

        monkeypatch.setattr(socket, "getaddrinfo", answer)
        return at("coupler.invalid")

    look_up("192.0.2.7").store("locked-out", [launch(1)])
    for ip in ("192.0.2.9", None):
        assert look_up(ip).recall()[::4] == ("locked-out", [launch(1)])


def test_it_forgets_only_old_launches(tmp_path):
    state = RigState(tmp_path / "state.json")
    kept = [
        launch(1, switches={"sled_at_home": True}),
        Evidence("pads", 2, "2026-12-21T10:00:00+00:00", "", {}),
    ]
    recent = [launch(10 + number) for number in range(KEPT_STOPS)]
    state.store("idle", [launch(0), *kept, launch(3, "failed"), *recent])
    assert state.recall().evidence == [*kept, *recent]
