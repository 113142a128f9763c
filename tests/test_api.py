"""The Python API gives what the commands give, and its examples run."""

import doctest
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rig import api
from rig.model.recording import Channel
from tests.analysis.stand_recordings import Session
from tests.run.wired import simulated
from tests.support import run_rig
from tests.synthetic import SLED_TRUTH, sled_file

pytestmark = pytest.mark.xdist_group("api")


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    """A lab's folder with one simulated series, and the command's answer."""
    lab = tmp_path_factory.mktemp("lab")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RIG_STATE_DIR", os.fspath(lab / "state"))
        status, answer = run_rig(*simulated("friction", "--yes", "--json"), cwd=lab)
    assert status == 0, answer
    return lab, answer


@pytest.fixture
def recorded(tmp_path):
    """A file with K in kN, and the time of its slip."""
    session = Session().trial(0.38)
    force, angle = session.recording().channels
    angle_deg = np.interp(force.time_s, angle.time_s, angle.values)
    table = pd.DataFrame({"time [s]": force.time_s, "K": force.values / 1e3, "angle [deg]": angle_deg})
    table.to_csv(tmp_path / "series.csv", index=False)
    return tmp_path / "series.csv", session.slips_s[0]


def test_the_examples(series, recorded, monkeypatch):
    lab, answer = series
    recorded[0].replace(lab / "series.csv")
    monkeypatch.chdir(lab)
    outcome = doctest.testmod(api, extraglobs={"run_id": Path(answer["run"]).name})
    assert (outcome.failed, outcome.attempted > 5) == (0, True)


def test_a_run_gives_what_its_command_gave(series):
    _, answer = series
    again = api.analyze_friction(answer["run"])
    assert (again.results, again.outcome, again.simulated) == (answer["results"], "completed", True)
    with pytest.raises(api.InputError, match=r"is a friction run\. Use `analyze_friction`"):
        api.analyze_sled(answer["run"])
    with pytest.raises(
        api.InputError, match=r"is a run, and `columns`, `rate_hz`, .* suit files.*`settings`"
    ):
        api.analyze_friction(answer["run"], rate_hz=100)


def test_a_run_opens_as_a_frame(series):
    _, answer = series
    frame = api.open_run(answer["run"])
    assert (frame.index.name, frame.index.is_monotonic_increasing) == ("time_s", True)
    assert (frame.attrs["simulated"], frame.attrs["outcome"]) == (True, "completed")
    force_n = frame["force"].dropna()
    at_slip_n = np.interp(answer["results"]["trials"][0]["slip_time_s"], force_n.index, force_n)
    assert at_slip_n == pytest.approx(answer["simulator"]["slips"][0]["force_n"], rel=0.02)


def test_samples_that_share_a_time_are_all_kept():
    times_s = {"one": [0.0, 1.0, 1.0], "other": [0.5, 1.0, 2.0]}
    frame = api._frame([Channel(name, "N", np.array(at), np.arange(3.0)) for name, at in times_s.items()])
    assert frame.index.tolist() == [0, 0.5, 1, 1, 2]
    assert frame.fillna(-1).to_dict("list") == {"one": [0, -1, 1, 2, -1], "other": [-1, 0, 1, -1, 2]}


def test_a_measured_lining_reaches_a_calculation(series):
    lab, answer = series
    trailer = api.calculate("trailer-axle", lining="example", sim=True, logs=lab / "logs")
    lowest = answer["results"]["mu"] - answer["results"]["mu_u95"]
    assert trailer.results["service_torque_available_nm"] == pytest.approx(6516 * lowest / 0.3, rel=1e-4)


def test_a_file_with_slip_times(recorded):
    file, slip_s = recorded
    answer = api.analyze_friction(
        file, columns={"force": "K:kN", "angle": "none"}, slip_times_s=np.array([slip_s])
    )
    assert answer.results["mu"] == pytest.approx(0.38, rel=0.005)


def test_a_sled_file(tmp_path):
    answer = api.analyze_sled(sled_file(tmp_path / "crash.csv"), corridor="fmvss213")
    assert answer.results["pulse"]["corridor_pass"] is True
    assert answer.results["brake"]["stop_distance_m"] == pytest.approx(
        SLED_TRUTH["stop_distance_m"], abs=0.01
    )


def test_numpys_numbers_are_numbers():
    answer = api.calculate("rail-wagon", {"wagon.discs_per_axle": np.int64(2)})
    assert answer.results["stopping_distance_m"] == pytest.approx(1629, abs=1)
    assert "210 %" in answer.reasons[0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: api.calculate("sled"), "sled-brake"),
        (lambda: api.calculate("thruster", mu=0.4), "no argument mu"),
        (lambda: api.analyze_friction("nothing.csv"), "no file 'nothing.csv', and no run"),
        (lambda: api.analyze_friction("nothing.csv", zero=True), "no argument zero"),
        (lambda: api.open_run("nothing"), "nothing"),
    ],
)
def test_bad_input_is_explained(call, words):
    with pytest.raises(api.InputError, match=words):
        call()
