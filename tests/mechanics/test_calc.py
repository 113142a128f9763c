"""What every command of `rig calc` shares: configs, a measured lining and a sweep."""

import pytest

from rig.config.loading import EXAMPLES, read_toml
from tests.mechanics.published import failed, printed
from tests.storage.logs import finished_run

MU_KEYS = {
    "sled-brake": ("pad_mu", "--set", "brake.pad_mu={}"),
    "brake": ("mu", "--mu", "{}"),
    "thruster": ("lining_mu", "--set", "thruster.lining_mu={}"),
    "trailer-axle": ("lining_mu", "--set", "trailer.lining_mu={}"),
    "rail-wagon": ("pad_mu", "--set", "wagon.pad_mu={}"),
}


def measure(logs, mu, mu_u95=0.0625, condition="dry", simulated=False):
    config = {"lining": {"name": "FAG/M", "condition": condition}}
    return finished_run(
        logs, {"mu": mu, "mu_u95": mu_u95}, kind="friction", simulated=simulated, config=config
    )


@pytest.mark.parametrize("command", MU_KEYS)
def test_a_measured_lining_gives_its_lower_bound(rig, tmp_path, command):
    key, option, value = MU_KEYS[command]
    measure(tmp_path / "lab", 0.5)
    run = measure(tmp_path / "lab", 0.3125, condition="wet")
    lining = ("--logs", "lab", "--lining", "fag/m", "--condition", "wet")
    measured = rig("calc", command, *lining, "--json")[1]["results"]
    typed = rig("calc", command, option, value.format(0.25), "--json")[1]["results"]
    assert (measured[key], measured["lining"]["run"]) == (0.25, run.name)
    for results in (measured, typed):
        del results["lining"], results["verdicts"]
    assert measured == typed
    assert f"FAG/M, wet: μ = 0.312 ± 0.062 in run {run.name}" in rig("calc", command, *lining)[1]
    assert rig("calc", command, *lining, option, value.format(0.25))[0] == 2


def test_self_locking_is_judged_on_the_upper_bound(rig, tmp_path):
    measure(tmp_path / "logs", 0.6)
    status, answer = rig(
        "calc", "brake", "--lining", "FAG/M", "--set", "fixture.kind=differential-band", "--json"
    )
    assert (status, failed(answer)) == (1, ["self_locking"])


def test_a_simulated_series_is_used_only_when_asked_for(rig, tmp_path):
    measure(tmp_path / "logs", 0.5, simulated=True)
    status, text = rig("calc", "sled-brake", "--lining", "FAG/M")
    assert (status, "no real series on FAG/M" in text) == (2, True)
    status, answer = rig("calc", "sled-brake", "--lining", "FAG/M", "--sim", "--json")
    assert (status, answer["simulated"], answer["results"]["pad_mu"]) == (0, True, 0.4375)


def test_a_series_too_uncertain_is_refused(rig, tmp_path):
    measure(tmp_path / "logs", 0.3, mu_u95=0.4)
    assert "too uncertain" in rig("calc", "thruster", "--lining", "FAG/M")[1]


@pytest.mark.parametrize("values", ["47,50", "47:50:3", "47:52.9:3"])
def test_a_sweep_gives_the_published_rows(rig, values):
    status, answer = rig("calc", "sled-brake", "--sweep", f"brake.preload_mm={values}", "--json")
    rows = answer["results"]["sweep"]["rows"]
    assert [(row["value"], row["results"]["distance_m"]) for row in rows] == [
        (47, printed("1.964")),
        (50, printed("1.800")),
    ]
    assert (status, [bool(row["reasons"]) for row in rows]) == (0, [True, False])


@pytest.mark.parametrize(
    ("values", "expected"), [("0.1:0.3:0.1", [0.1, 0.2, 0.3]), ("1:0:0.5", [1, 0.5, 0]), ("0.7", [0.7])]
)
def test_a_sweep_reaches_its_last_value(rig, values, expected):
    results = rig("calc", "sled-brake", "--sweep", f"brake.clearance_mm={values}", "--json")[1]["results"]
    assert [row["value"] for row in results["sweep"]["rows"]] == expected


def test_a_sweeps_table_says_where_no_brake_can_work(rig):
    status, text = rig("calc", "thruster", "--sweep", "thruster.opening_deg=0.3,1,10")
    rows = [line.split() for line in text.splitlines()]
    assert status == 0
    assert ["0.3", "0.9425", "24.61"] in [row[:3] for row in rows]
    assert "failed: stroke" in text
    assert "cannot join" in text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("sled-brake", "--sweep", "brake.preload_mm"), "KEY=FROM:TO:STEP"),
        (("sled-brake", "--sweep", "brake.preload_mm=47:50"), "three numbers"),
        (("sled-brake", "--sweep", "brake.preload_mm=47:50:0"), "three numbers"),
        (("sled-brake", "--sweep", "brake.preload_mm=47:inf:1"), "three numbers"),
        (("sled-brake", "--sweep", "brake.preload_mm=47:50:1e-9"), "at most 200"),
        (("sled-brake", "--sweep", "brake.preload=47,50"), "Did you mean brake.preload_mm"),
        (("sled-brake", "--stop", "0"), "above 0"),
        (("sled-brake", "--condition", "wet"), "--lining"),
        (("sled-brake", "--lining", "unknown"), "rig friction run"),
        (("sled-brake", "--config", EXAMPLES / "friction.toml"), "is a friction config"),
        (("rail-wagon", "--config", EXAMPLES / "sled.toml"), "has no [wagon]"),
        (("brake", "--config", EXAMPLES / "sled.toml"), "has no [fixture]"),
        (("rail-wagon", "--set", "trailer.mass_kg=9000"), "plays no part"),
        (("rail-wagon", "--set", "wagon.mass=9000"), "Did you mean wagon.mass_kg"),
    ],
)
def test_bad_input_is_explained(rig, arguments, words):
    status, text = rig("calc", *arguments)
    assert status == 2
    assert words in text


def test_the_labs_own_file_comes_first_and_needs_only_its_table(rig, tmp_path):
    wagon = read_toml(EXAMPLES / "calc.toml")["wagon"] | {"wheel_diameter_mm": 840}
    lines = ["version = 1", "[wagon]", *(f"{key} = {value}" for key, value in wagon.items())]
    (tmp_path / "calc.toml").write_text("\n".join(lines))
    results = rig("calc", "rail-wagon", "--json")[1]["results"]
    assert (results["config"], results["stopping_distance_m"]) == ("calc.toml", printed("1551"))


@pytest.mark.soak
@pytest.mark.parametrize(
    ("command", "table"),
    [("brake", "fixture"), ("thruster", "thruster"), ("trailer-axle", "trailer"), ("rail-wagon", "wagon")]
    + [("sled-brake", table) for table in ("sled", "brake", "track")],
)
def test_no_figure_however_absurd_gives_nan(rig, command, table):
    keys = read_toml(EXAMPLES / ("sled.toml" if command == "sled-brake" else "calc.toml"))[table]
    more = ("--stop", 1.9) if command == "sled-brake" else ()
    for key in keys:
        for value in (0, 1e-320, 1e308):
            status, answer = rig("calc", command, *more, "--set", f"{table}.{key}={value}", "--json")
            assert (status == 0) != bool(answer["reasons"])
            assert "nan" not in str(answer).split()
