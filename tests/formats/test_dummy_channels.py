"""A dummy's channels in a file: their names, units and codes, and which dummy they belong to."""

import math

import numpy as np
import pytest

from rig import api
from rig.formats.read.channel_roles import assign_roles, likely_role
from rig.formats.read.columns import FileChannel
from rig.formats.read.file import read_file
from rig.formats.read.options import ImportOptions, parse_columns
from rig.formats.read.spelling import split_label
from rig.model.roles import ROLES
from rig.sled.analysis.sled_test import SLED_ROLES
from tests.formats.samples import G, columns_text, half_sine, iso_channel, refused, said, save

POUND_N = 0.45359237 * G
HEADINGS = {
    "neck_fx": "Upper neck Fx [kN]; NeckFX [N]; Neck shear force [N]; Krk Fx [N]; Halsscherkraft [kN]",
    "neck_fz": "Neck force Z [lbf]; Neck axial force [N]; Osová síla krku [N]; Nackenkraft z oben [N]",
    "neck_my": "Upper Neck My [N·m]; Neck Y [Nm]; Ohybový moment krku [Nm]; Halsmoment y [Nm]",
    "chest_deflection": "Chest deflection [in]; Stlačení hrudníku [mm]; Brusteindrückung [mm]; Chest Dx [mm]",
    "pelvis_x": "Pelvis acceleration X [g]; Zrychlení pánve x [g]; Beckenbeschleunigung x [m/s²]",
    "femur_left": "LEFT FEMUR [NWT]; Femur L Fz [kN]; Síla v levém stehně [N]; Oberschenkelkraft links [N]",
    "femur_right": "Right femur force [lbf]; Pravá stehenní kost [kN]; Rechter Oberschenkel [kN]",
    "abdomen_left": "Left abdominal pressure [kPa]; Břišní tlak vlevo [bar]; Bauchdruck links [bar]",
    "abdomen_right": "APTS right [psi]; Tlak v břiše vpravo [bar]; Abdomendruck rechts [kPa]",
    "head_rate_y": "Head angular velocity Y [rad/s]; Head Y [deg/s]; Úhlová rychlost hlavy y [°/s]; "
    "Kopfdrehrate y [°/s]; head_rate_y_deg_s",
    "head_x": "Head X [g]; Head Ax [g]; Zrychlení hlavy x [g]; Kopfbeschleunigung X [g]",
    "lap_belt": "Pánevní pás [N]; Břišní pás [kN]; Beckengurtkraft [kN]",
}
NO_ROLE = (
    "Lower neck Fx [N]; Neck My lower [Nm]; Dolní krk Fz [N]; Halskraft z unten [N]; Neck Fy [N]; "
    "Neck shear force Y [N]; Neck Mx [Nm]; Neck moment Z [Nm]; Neck force [N]; Neck My [N]; Femur force [N]; "
    "Left femur Fx [N]; Left femur My [Nm]; Left femur red. [N]; Síla ve stehně [N]; Abdomen pressure [bar]; "
    "Tlak v břiše [bar]; Bauchdruck [bar]; Left abdomen force [N]; Pelvis acceleration [g]; "
    "Zrychlení pánve [g]; Pelvis force X [N]; Pelvis displacement [mm]; Chest excursion [mm]; "
    "Chest deflection Y [mm]; Head rate X [g]; Head angular acceleration X [deg/s²]; Head rotation Y [deg]; "
    "Head displacement X [mm]; Kopfstütze x [g]; Tibia force [N]; Lumbar force [N]; Rib displacement [mm]; "
    "Dummy acceleration [g]; Driver acceleration [g]; abd pressure [bar]; Iliac force [N]; lneck force [N]"
)
CODES = {
    "11NECKUP00H3FOXA": "neck_fx",
    "13NECKUP00Q6FOZP": "neck_fz",
    "11NECKUP00??MOYB": "neck_my",
    "11CHST0000H3DSXC": "chest_deflection",
    "11PELV0000H3ACZA": "pelvis_z",
    "11FEMRLE00H3FOZB": "femur_left",
    "11FEMRRI00H3FOZB": "femur_right",
    "16ABDOLE00Q3PR0C": "abdomen_left",
    "16ABDORI00Q3PR0C": "abdomen_right",
    "11HEADCG00H3AVYD": "head_rate_y",
    **dict.fromkeys(("11NECKLO00H3FOXA", "11NECKUP00H3FOYA", "11NECKUP00H3MOXB", "11FEMRLE00H3FOXB")),
    **dict.fromkeys(("11FEMRLE00H3MOYB", "11HEAD0000H3AAXA", "11ABDOLE00H3FOYB", "11CHST0000H3DSYC")),
}


def read(folder, headings, *columns, **options):
    """Each column holds its own number, from 2."""
    values = [np.full(20, number) for number, _ in enumerate(headings, 2)]
    path = save(folder, columns_text(("time [s]", *headings), np.arange(20) / 1e4, *values))
    chosen = ImportOptions(parse_columns(columns), **options)
    return assign_roles(read_file(path, chosen), chosen, SLED_ROLES)


def roles_in(recording):
    return {channel.role: channel.number for channel in recording.channels if channel.role}


def channel(name, unit, code=""):
    return FileChannel(name, unit, np.zeros(1), np.zeros(1), label=code)


@pytest.mark.parametrize("role", HEADINGS)
def test_the_usual_names_need_no_option_and_raise_no_warning(tmp_path, role):
    for heading in HEADINGS[role].split("; "):
        recording = read(tmp_path, [heading])
        assert (heading, roles_in(recording), said(recording)) == (heading, {role: 2}, "")


def test_every_role_goes_by_its_own_name(tmp_path):
    roles = [key for key, role in ROLES.items() if role.on_specimen]
    recording = read(tmp_path, [f"{role} [{ROLES[role].shown_in}]" for role in roles])
    assert (list(roles_in(recording)), said(recording)) == (roles, "")


def test_no_other_channel_of_a_dummy_is_taken_for_a_role():
    taken = {heading: likely_role(channel(*split_label(heading))) for heading in NO_ROLE.split("; ")}
    assert {heading: role for heading, role in taken.items() if role} == {}


def test_a_code_decides_whatever_the_name():
    assert {code: likely_role(channel("Force", "", code)) for code in CODES} == CODES


@pytest.mark.parametrize("heading", ["Chest displacement [mm]", "Chest X [mm]"])
def test_a_chest_s_travel_may_be_no_deflection(tmp_path, heading):
    assert "is taken as chest_deflection" in said(read(tmp_path, [heading]))


@pytest.mark.parametrize(
    ("role", "unit", "in_si"),
    [
        ("neck_my", "N·m", 1),
        ("neck_my", "N mm", 1e-3),
        ("neck_my", "kNm", 1e3),
        ("neck_my", "lbf·ft", POUND_N * 0.3048),
        ("neck_my", "ft-lbs", POUND_N * 0.3048),
        ("neck_my", "in.lbf", POUND_N * 0.0254),
        ("femur_left", "lbf", POUND_N),
        ("chest_deflection", "in", 0.0254),
        ("abdomen_left", "kPa", 1e3),
        ("head_rate_x", "rad/s", 1),
        ("head_rate_x", "deg/sec", math.pi / 180),
    ],
)
def test_units(tmp_path, role, unit, in_si):
    assert read(tmp_path, [f"{role} [{unit}]"]).by_role(role).values[0] == pytest.approx(2 * in_si)


def test_only_a_column_that_could_fill_an_open_role_is_called_unused(tmp_path):
    known = ["neck_fx [N]", "neck_fz [N]", "neck_my [Nm]"]
    others = ["Neck Fy [N]", "Neck Mx [Nm]", "Motor torque [Nm]", "Wheel [rad/s]"]
    assert said(read(tmp_path, known + others)) == ""
    assert "not used: 5 'Femur' [N], 6 'Ch 7' [N]." in said(read(tmp_path, [*known, "Femur [N]", "Ch 7 [N]"]))


def test_a_list_of_the_roles_is_short():
    with refused("head_x/y/z, .*femur_left/right"):
        parse_columns(["neck=2"])


@pytest.fixture
def two_dummies(tmp_path):
    """The one in position 11 has 30 g and 3 kN; the one in 16 has only a chest, at 50 g."""
    peaks = {"S0SLED000000ACXP": 20, "11SEBE0000B3FO0P": 3}
    for axis in "XYZ":
        peaks |= {f"11HEAD0000H3AC{axis}P": 30 * (axis == "X"), f"16CHST0000Q3AC{axis}P": 50 * (axis == "X")}
    (tmp_path / "t").mkdir()
    for number, (code, peak) in enumerate(peaks.items(), 1):
        text = iso_channel(code, half_sine(peak)[1], Unit="kN" if "SEBE" in code else "g")
        save(tmp_path / "t", text, f"t.{number:03d}")
    return tmp_path / "t"


def test_of_several_dummies_one_must_be_chosen(rig, two_dummies):
    status, text = rig("sled", "analyze", two_dummies)
    text = " ".join(text.split())
    assert status == 2
    assert "11 (shoulder_belt, head_x/y/z); 16 (chest_x/y/z)" in text
    assert "--occupant 11" in text
    status, text = rig("sled", "analyze", two_dummies, "--occupant", "13")
    assert (status, "one of: 11, 16" in " ".join(text.split())) == (2, True)


def test_only_the_chosen_dummy_is_analysed(rig, two_dummies):
    def figures(results):
        return [
            results["specimen"][key] or 0 for key in ("head_3ms_g", "chest_3ms_g", "shoulder_belt_peak_n")
        ]

    _, answer = rig("sled", "analyze", two_dummies, "--occupant", "11", "--json")
    assert figures(answer["results"]) == pytest.approx([30, 0, 3000], rel=0.005)
    answer = api.analyze_sled(two_dummies, occupant=16)
    assert figures(answer.results) == pytest.approx([0, 50, 0], rel=0.005)
    assert (answer.results["pulse"]["peak_g"], answer.warnings) == (pytest.approx(20, rel=1e-3), [])


def test_inspect_tells_the_dummies_apart(rig, two_dummies):
    channels = rig("inspect", two_dummies, "--occupant", "16", "--json")[1]["results"]["channels"]
    assert [one["occupant"] for one in channels] == [None, "16", "16", "16"]


@pytest.mark.parametrize(
    ("head", "chest", "position"),
    [
        ("11HEAD0000H3ACXP", "21CHST0000H3ACXP", "21"),
        ("DRIVER HEAD X", "Left rear passenger chest X", "left-rear-passenger"),
        ("Dummy1_head_x", "Dummy2_chest_x", "2"),
        ("Kopf x Fahrer", "Brust x Beifahrer", "Beifahrer"),
    ],
)
def test_dummies_in_a_table(tmp_path, head, chest, position):
    headings = [f"{head} [g]", f"{chest} [g]", "lap belt [N]"]
    with refused("several dummies"):
        read(tmp_path, headings)
    for recording in (read(tmp_path, headings, occupant=position), read(tmp_path, headings, "chest_x=3")):
        assert roles_in(recording) == {"chest_x": 3}
        assert "do not say which dummy they belong to, and are not used: 4 'lap belt'" in said(recording)
    assert "different dummies" in said(read(tmp_path, headings, "head_x=2", "chest_x=3", "lap_belt=4"))
    assert roles_in(read(tmp_path, headings, "head_x=none")) == {"chest_x": 3, "lap_belt": 4}


def test_an_occupant_in_a_file_that_names_none(tmp_path):
    with refused("name no position, so leave --occupant out"):
        read(tmp_path, ["head_x [g]"], occupant="11")


def test_a_doubtful_column_of_a_rarer_role_costs_only_itself(rig, tmp_path):
    """The first release passed such columns over, so a file that has one must still be analysed."""
    time_s = np.arange(-500, 2000) / 1e4
    shape = np.sin(np.pi * np.clip(time_s / 0.1, 0, 1))
    headings = ["time [s]", "acceleration [g]", "neck_fz", "Left femur [N]", "Femur L Fz [kN]"]
    columns = np.transpose([time_s, *[20 * shape] * 4])
    np.savetxt(tmp_path / "set.csv", columns, delimiter=",", header=",".join(headings), comments="")
    status, answer = rig("sled", "analyze", "set.csv", "--json")
    specimen = answer["results"]["specimen"]
    assert (status, specimen["neck_tension_n"], specimen["femur_left_n"]) == (0, None, None)
    assert sum("It is not used." in one for one in answer["warnings"]) == 2
    answer = rig("sled", "analyze", "set.csv", "--column", "neck_fz=3:kN", "--json")[1]
    assert answer["results"]["specimen"]["neck_tension_n"] == pytest.approx(20_000, rel=1e-3)


@pytest.mark.parametrize(
    ("heading", "test"),
    [
        ("temperature [degC]", "invalid"),
        ("Ambient temperature [°C]", "invalid"),
        ("Pad temperature [°C]", "valid"),
        ("Temperature [°F]", "valid"),
    ],
)
def test_a_files_room_is_judged_and_no_other_temperature(rig, tmp_path, heading, test):
    time_s = np.arange(-500, 2000) / 1e4
    columns = np.transpose(
        [time_s, np.interp(time_s, [0, 0.01, 0.049, 0.081], [0, 22, 22, 0]), 30 + 0 * time_s]
    )
    header = f"time [s],acceleration [g],{heading}"
    np.savetxt(tmp_path / "a.csv", columns, delimiter=",", header=header, comments="", encoding="utf-8")
    answer = rig("sled", "analyze", "a.csv", "--corridor", "fmvss213", "--json")[1]
    assert answer["results"]["judgement"]["test"] == test
