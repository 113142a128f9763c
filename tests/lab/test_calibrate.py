from datetime import date, timedelta

import pytest

from rig.hardware.rig import take_rig
from rig.model.kind import kind_named
from rig.procedures.calibration import Plan, calibrate
from rig.storage.history import History
from tests.lab.lab import Person, applied, due_for
from tests.support import friction_config, run_rig

TWO_LOADS = ("--load", "1000", "--load", "4kN")


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    """A load cell that gives 4 % more than its config says, calibrated by typing at the real command."""
    folder = tmp_path_factory.mktemp("lab")
    words = ("calibrate", "friction", "force", "--sim", "--set", "sim.sensor_gain.force=1.04", "--json")
    typed = "\n1000\n2,500\n2,5 kN\n9000\n400 kgf\n\n\n"
    code, answer = run_rig(*words, "--valid-days", 10, "--operator", "Operator A", cwd=folder, typed=typed)
    assert code == 0
    return History(folder / "logs", True), answer


def cell(history, settings=None, keep=()):
    return applied(friction_config(settings), history, keep).channels["force"]


def test_it_finds_the_true_scale_and_the_next_run_uses_it(calibrated):
    history, answer = calibrated
    fit = answer["results"]
    assert [point["load"] for point in fit["points"]] == pytest.approx([0, 1000, 2500, 3922.66, 0])
    assert fit["scale"] == pytest.approx(2500 / 1.04, rel=2e-4)
    assert fit["uncertainty_pct"] == pytest.approx(0.1, abs=0.005)
    used = cell(history)
    assert (used.scale, used.offset) == (fit["scale"], fit["offset"])
    assert used.calibration_due == date.today() + timedelta(days=10)
    assert "runs out" in due_for(applied(friction_config(), history), history)[0]
    assert cell(History(history.logs, False)).scale == 2500


def test_it_follows_a_change_of_unit(calibrated):
    in_kn = {"channels.force.unit": "kN", "channels.force.scale": 2.5}
    assert cell(calibrated[0], in_kn).scale == pytest.approx(2.5 / 1.04, rel=2e-4)


@pytest.mark.parametrize(
    ("key", "value", "warned"),
    [("serial", "K-002", False), ("scale", 1250, True), ("calibration_due", "2099-01-01", True)],
)
def test_another_sensor_gain_or_certificate_in_the_config_sets_it_aside(calibrated, key, value, warned):
    history, config = calibrated[0], friction_config({f"channels.force.{key}": value})
    assert applied(config, history) == config
    assert any("has changed since" in text for text in due_for(config, history)) == warned


def test_a_scale_given_with_set_is_kept(calibrated):
    assert cell(calibrated[0], keep=["channels.force.scale"]) == friction_config().channels["force"]


def test_listing_and_withdrawing(rig):
    code, answer = rig(
        *("calibrate", "sled", "pressure", "--sim", "--yes", "--json"),
        *("--set", "sim.sensor_gain.pressure=0.95"),
    )
    assert (code, answer["simulator"]["fire_commands"]) == (0, 0)

    def listed(*words):
        results = rig("calibrate", "sled", *words, "--sim", "--json")[1]["results"]
        return next(row for row in results["channels"] if row["channel"] == "pressure"), results["records"]

    assert listed()[0]["scale"] == pytest.approx(4 / 0.95, rel=1e-3)
    row, records = listed("pressure", "--withdraw", "wrong weights")
    assert (row["scale"], row["source"], row["due"], len(records)) == (4, "config", None, 2)
    assert "withdrawn: wrong weights" in rig("calibrate", "sled", "--sim")[1]


@pytest.mark.soak
def test_a_simulated_operator_never_stores_a_doubtful_fit(rig, tmp_path):
    gain = ("--set", "sim.sensor_gain.force=0.5")
    code, text = rig("calibrate", "friction", "force", "--sim", "--yes", *TWO_LOADS, *gain)
    assert (code, History(tmp_path / "logs", True).records()) == (1, [])
    assert "not stored" in text


@pytest.mark.parametrize("why", ["", "the best that this cell does"])
async def test_a_bad_fit_is_stored_only_for_a_reason(tmp_path, why):
    async with take_rig(kind_named("friction"), None, {}, tmp_path, sim=True) as rig:

        def applies(newtons):
            async def answer():
                await rig.simulator.do("apply-load", channel="force", value=newtons)
                return ""

            return answer

        person = Person(*map(applies, (0, 2100, 4000, 0)), why)
        found = await calibrate(rig, friction_config(), Plan("force", [2000, 4000]), person.guide(hands=None))
    assert "At 2000 N" in (found.warnings if why else found.reasons)[0]
    assert [record.data["accepted_because"] for record in rig.history.records()] == [why] * bool(why)


@pytest.mark.soak
def test_input_that_ends_early_stores_nothing(tmp_path):
    code, text = run_rig("calibrate", "friction", "force", "--sim", cwd=tmp_path, typed="\n")
    assert (code, History(tmp_path / "logs", True).records()) == (2, [])
    assert "input ended" in text


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["forse", "--sim"], "force, angle"),
        (["angle", "--sim"], "no scale"),
        (["force", "--sim", "--load", "100"], "at least 2"),
        (["force", "--sim", "--load", "100", "--load", "6000"], "range"),
        (["force", "--sim", "--tolerance-pct", "nan"], "percentage"),
        (["force", "--withdraw", "why"], "no calibration"),
        (["--withdraw", "why"], "No channel"),
        (["force", "--yes"], "real hardware"),
        (["force"], "rig init"),
    ],
)
def test_a_mistake_is_explained_before_any_work(rig, words, said):
    code, text = rig("calibrate", "friction", *words)
    assert code == 2
    assert said in text
