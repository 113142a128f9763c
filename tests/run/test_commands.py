"""Both routines, their replay and their faults, as a user gives the commands."""

import hashlib
import shutil

import pytest

from tests.run import faults
from tests.run.wired import answer_of, notes_of, process, read_until, set_options, simulated, type_line
from tests.support import run_rig


@pytest.fixture(scope="module")
def sled_run(tmp_path_factory):
    truth = {"sim.pad_mu": 0.46, "sim.clearance_mm": 0.63}
    command = simulated("sled", "--yes", "--json", "--seed", 5, "--specimen", "seat 7", settings=truth)
    return run_rig(*command, cwd=tmp_path_factory.mktemp("sled"))


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    command = simulated("friction", "--yes", "--json", "--trials", 3, settings={"sim.lining_mu": 0.31})
    return run_rig(*command, cwd=tmp_path_factory.mktemp("friction"))


def folder_of(answer, tmp_path):
    return shutil.copytree(answer["run"], tmp_path / "copy")


def fingerprint(folder):
    return {file.name: hashlib.sha256(file.read_bytes()).digest() for file in folder.iterdir()}


@pytest.mark.xdist_group("sled_run")
class TestSled:
    def test_it_finds_a_truth_that_the_config_does_not_know(self, sled_run):
        status, answer = sled_run
        assert (status, answer["outcome"], answer["reasons"], answer["warnings"]) == (0, "completed", [], [])
        brake, truth = answer["results"]["brake"], answer["simulator"]
        assert brake["pad_mu"] == pytest.approx(0.46, rel=0.02)
        assert brake["clearance_mm"] == pytest.approx(0.63, abs=0.05)
        assert brake["stop_distance_m"] == pytest.approx(truth["stop_distance_m"], rel=0.01)
        assert (answer["simulated"], truth["launches"], truth["fire_commands"]) == (True, 1, 1)

    def test_its_folder_is_whole_and_keeps_the_truth_out(self, sled_run, tmp_path):
        folder = folder_of(sled_run[1], tmp_path)
        assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
        log = b"".join(file.read_bytes() for file in folder.glob("*.mcap"))
        assert b"seat 7" in log
        assert b'"sim":' not in log
        assert [note.data["name"] for note in notes_of(folder, "action")] == ["arm", "fire"]

    def test_replay_and_analysis_give_identical_results(self, sled_run, rig, tmp_path):
        folder = folder_of(sled_run[1], tmp_path)
        status, replayed = rig("replay", folder, "--json")
        assert (status, replayed["replay"]["identical"]) == (0, True)
        assert replayed["results"] == sled_run[1]["results"]
        assert rig("sled", "analyze", folder, "--json")[1]["results"] == sled_run[1]["results"]
        assert "the same results" in rig("replay", folder, "--speed", 100)[1]

    def test_replay_answers_what_if_and_leaves_the_run_alone(self, sled_run, rig, tmp_path):
        folder = folder_of(sled_run[1], tmp_path)
        before = fingerprint(folder)
        _, answer = rig("replay", folder, "--set", "channels.lap_belt.scale=1760", "--json")
        was_n = sled_run[1]["results"]["specimen"]["lap_belt_peak_n"]
        assert answer["results"]["specimen"]["lap_belt_peak_n"] == pytest.approx(1.1 * was_n)
        assert [one["key"] for one in answer["replay"]["differences"]] == ["specimen.lap_belt_peak_n"]
        assert fingerprint(folder) == before

    def test_replay_says_when_the_supervisor_would_have_refused(self, sled_run, rig):
        _, answer = rig("replay", sled_run[1]["run"], "--set", "sled.mass_kg=600", "--json")
        assert "State: refused" in " ".join(answer["warnings"])

    def test_replay_shows_a_changed_decision(self, sled_run, rig, monkeypatch):
        monkeypatch.setattr("rig.sled.supervisor.facts.REST_S", 0.4)
        status, answer = rig("replay", sled_run[1]["run"], "--json")
        assert (status, answer["replay"]["differences"][0]["key"]) == (1, "decisions")

    def test_a_damaged_log_never_gives_a_wrong_figure_silently(self, sled_run, rig, tmp_path):
        folder = folder_of(sled_run[1], tmp_path)
        file = next(folder.glob("*.mcap"))
        whole, truth = file.read_bytes(), sled_run[1]["simulator"]
        fired_at = whole.index(b'"state":"firing"')
        for place in range(fired_at - 200_000, fired_at + 150_000, 25_000):
            file.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
            status, answer = rig("replay", folder, "--json")
            assert status == 1
            for group, key in (("pulse", "delta_v_m_s"), ("brake", "stop_distance_m"), ("brake", "pad_mu")):
                assert answer["results"][group][key] in (None, pytest.approx(truth[key], rel=0.02))

    def test_a_speed_that_is_none_is_refused(self, sled_run, rig):
        for speed in ("0", "-1", "nan", "fast"):
            assert rig("replay", sled_run[1]["run"], "--speed", speed)[0] == 2


@pytest.mark.xdist_group("series")
class TestFriction:
    def test_it_finds_a_truth_that_the_config_does_not_know(self, series):
        status, answer = series
        assert (status, answer["outcome"], len(answer["results"]["trials"])) == (0, "completed", 3)
        assert answer["results"]["mu"] == pytest.approx(0.31, rel=0.01)

    def test_replay_gives_identical_results(self, series, rig):
        status, replayed = rig("replay", series[1]["run"], "--json")
        assert (status, replayed["results"]) == (0, series[1]["results"])

    def test_replay_with_another_geometry(self, series, rig):
        _, answer = rig("replay", series[1]["run"], "--set", "fixture.shoe_offset_m=0", "--json")
        force_n = answer["results"]["trials"][0]["slip_force_n"]
        # With no offset, M = μ·K·l·D/a.
        assert answer["results"]["trials"][0]["mu"] == pytest.approx(52.4366 * 0.16 / (force_n * 0.36 * 0.2))


def test_an_operator_at_the_keyboard_measures_a_lining(tmp_path):
    with process(*simulated("friction", "--json", "--operator", "Operator A"), cwd=tmp_path) as child:
        for _ in ("unloading", "tightening", "loading"):
            read_until(child.stderr, "hands have done that")
            type_line(child, "")
        status, answer = answer_of(child)
    results = answer["results"]
    assert (status, results["mu"]) == (0, pytest.approx(0.38, abs=2 * results["mu_u95"]))


def test_answers_cannot_be_typed_ahead(tmp_path):
    status, answer = run_rig(*simulated("sled", "--json"), cwd=tmp_path, typed="arm\nfire\n")
    assert (status, answer["simulator"]["fire_commands"]) == (4, 0)
    assert "Nobody is there to answer" in answer["reasons"][0]


_IN_EVERY_RUN = ("guard-open", "io-link-lost", "daq-link-lost")


@pytest.mark.parametrize(
    "fault",
    [
        pytest.param(name, marks=() if name in _IN_EVERY_RUN else pytest.mark.soak)
        for name in faults.SLED | faults.FRICTION
    ],
)
def test_each_fault_on_the_wire_ends_as_it_should(fault, tmp_path):
    kind = "sled" if fault in faults.SLED else "friction"
    settings = faults.SHORT_LOCKOUT if kind == "sled" else None
    command = simulated(kind, "--yes", "--json", "--fault", fault, settings=settings)
    status, answer = run_rig(*command, cwd=tmp_path)
    outcome, reasons, warnings, results = (
        answer[key] for key in ("outcome", "reasons", "warnings", "results")
    )
    faults.require_ending(fault, outcome, reasons, warnings, results, answer["simulator"])
    assert status == {"refused": 3, "aborted": 4, "completed": int(bool(reasons))}[outcome]
    assert not any("No report" in warning for warning in warnings)
    replay_status, replayed = run_rig("replay", answer["run"], "--json", cwd=tmp_path)
    assert (replay_status, replayed["results"], replayed["replay"]["identical"]) == (status, results, True)


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--yes"], "--yes is refused on real hardware"),
        (["--fault", "leak"], "simulated hardware only"),
        ([], "never driven from the packaged example"),
        (["--sim", "--fault", "lek"], "leak"),
        (["--sim", "--set", "devices.daq.rate_hz=20000"], "140000 samples/s"),
        (["--sim", "--set", "devices.daq.rate_hz=1000"], "needs one every 0.556 ms"),
        (["--sim", "--set", "devices.daq.rate=1"], "devices.daq.rate_hz"),
        (["--sim", "--set", "channels.lap_belt.port=AIN14"], "AIN14"),
        (["--sim", "--corridor", "r45"], "fmvss213"),
        (["--sim", "--restraint", "booster", "--corridor", "r16"], "no limits for a restraint of the kind"),
        (["--sim", "--set", "sled.type=deceleration"], "this rig accelerates its sled"),
        (["--sim", "--set", "devices.daq2.rate_hz=5000"], "too slow for channels.head_x"),
    ],
)
def test_bad_usage_names_its_cause_and_starts_no_run(options, told, rig, tmp_path):
    status, answer = rig("sled", "run", *options, "--json")
    assert (status, answer["outcome"]) == (2, "error")
    assert told in answer["reasons"][0]
    assert not list(tmp_path.glob("logs/2*"))


def test_every_empty_address_is_named_at_once(rig):
    rig("init")
    status, text = rig("sled", "run")
    assert status == 2
    assert "devices.daq.address is empty" in text
    assert "devices.io.address is empty" in text


def test_a_script_that_knows_one_t7_is_told_what_the_second_is_for(rig):
    rig("init")
    known = {"devices.daq.address": "127.0.0.1:5021", "devices.io.address": "127.0.0.1:5020"}
    status, answer = rig("sled", "run", "--json", *set_options(known))
    (reason,) = answer["reasons"]
    assert status == 2
    for words in ("devices.daq2.address is empty", "chest_x", "head_z", "If this rig has no such device"):
        assert words in reason


@pytest.mark.soak
def test_the_demo(tmp_path):
    status, text = run_rig("demo", cwd=tmp_path)
    assert status == 0, text
    assert "Static μ" in text
    assert "Stop distance" in text
    assert len(list(tmp_path.glob("logs/*/report.pdf"))) == 2
