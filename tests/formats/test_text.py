"""Text exports as people save them."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rig.formats.read.file import read_file
from rig.formats.read.options import ImportOptions
from rig.model.errors import InputError
from tests.formats.samples import (
    ANGLE_RAD,
    FORCE_N,
    HEADER,
    TIME_S,
    G,
    assert_is_the_ramp,
    read_stand,
    refused,
    rows,
    said,
    save,
    table,
)

CZECH = ("Čas [s]", "Síla K [N]", "Úhel natočení [°]")
GERMAN = ("Zeit in s", "Betätigungskraft in N", "Drehwinkel in °")


def grouped(gap, decimal):
    return [[cell.translate({44: gap, 46: decimal}) for cell in row] for row in rows("{:,.4f}")]


FORMS = {
    "clean": table(),
    "CR LF": table(end="\r\n"),
    "CR": table(end="\r"),
    "no last line end": table().rstrip(),
    "semicolons": table(separator=";"),
    "tabs": table(separator="\t"),
    "spaces": table(separator=" "),
    "aligned": table([name.rjust(16) for name in HEADER], rows("{:16.4f}"), separator=""),
    "decimal commas": table(separator=";", decimal=","),
    "decimal commas, tabs": table(separator="\t", decimal=","),
    "decimal commas, spaces": table(separator=" ", decimal=","),
    "decimal commas, quoted": table(body=rows('"{:.10g}"'), decimal=","),
    "spaced thousands": table(body=grouped(" ", ","), separator=";"),
    "unbreakable spaces": table(body=grouped("\xa0", ","), separator=";"),
    "comma thousands": table(body=grouped(",", "."), separator="\t"),
    "point thousands": table(body=grouped(".", ","), separator=";", decimal="."),
    "exponents": table(body=rows("{:.8E}")),
    "sep line": "sep=;\n" + table(separator=";", decimal=","),
    "titles": "Test 12\nDate:,2024-03-01\nRate,100\n\n" + table(),
    "comments": "# logger 2.1\n# " + table(),
    "units below": "time,force,angle\n" + table(("s", "N", "deg")),
    "units below, in brackets": "time;force;angle\n" + table(("[s]", "[N]", "[°]"), separator=";"),
    "units in parentheses": table(("Time (s)", "Force (N)", "Angle (degrees)")),
    "units as endings": table(("time_s", "force_N", "angle_deg")),
    "capitals": table([name.upper() for name in HEADER]),
    "empty rows": table().replace("\n", "\n\n,,\n", 3) + ",,\n\n",
    "trailing separators": table(end=",\n"),
    "a column of words": table((*HEADER, "note"), [[*row, "ok"] for row in rows()]),
    "typeset minus": table().replace("-", "−"),
    "Czech": table(CZECH),
    "German": table(GERMAN, separator=";", decimal=","),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_one(tmp_path, form):
    recording = read_stand(save(tmp_path, FORMS[form]))
    assert_is_the_ramp(recording)
    assert recording.warnings == ()


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *((CZECH, name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1250")),
        (GERMAN, "cp1252"),
    ],
)
def test_the_encoding_is_found(tmp_path, header, encoding):
    recording = read_stand(save(tmp_path, table(header, separator=";", end="\r\n"), encoding=encoding))
    assert_is_the_ramp(recording)
    assert header[1].startswith(recording.channels[0].name)
    assert recording.warnings == ()


@pytest.mark.parametrize(("unit", "newtons"), [("daN", 10), ("kN", 1e3), ("kgf", G), ("lbf", 0.45359237 * G)])
def test_units_of_force(tmp_path, unit, newtons):
    body = rows(force=FORCE_N / newtons, angle=ANGLE_RAD)
    assert_is_the_ramp(read_stand(save(tmp_path, table(("t [s]", f"F [{unit}]", "angle [rad]"), body))))


def clock(start_s):
    return [
        f"{s // 3600 % 24:02.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}" for s in np.round(start_s + TIME_S, 3)
    ]


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("time [ms]", 1e3 * TIME_S),
        ("time [µs]", 1e6 * TIME_S),
        ("Time (us)", 1e6 * TIME_S),
        ("Time", clock(13 * 3600 + 59.8)),
        ("Uhrzeit", clock(86_399.8)),  # across midnight
        ("Timestamp", [f"2024-03-01T{stamp}Z" for stamp in clock(3600)]),
        ("Datum a čas", [f"1. 3. 2024 {stamp}" for stamp in clock(3600)]),
        ("Date Time", [f"03/01/2024 {stamp} PM" for stamp in clock(3600)]),
    ],
)
def test_forms_of_time(tmp_path, heading, times):
    recording = read_stand(save(tmp_path, table((heading, *HEADER[1:]), rows(time=times))))
    assert_is_the_ramp(recording)
    assert recording.warnings == ()


def test_no_header_with_columns_by_number(tmp_path):
    assert_is_the_ramp(read_stand(save(tmp_path, table(None)), "time=1:s", "force=2:N", "angle=3:deg"))


def test_no_time_needs_a_rate(tmp_path):
    path = save(tmp_path, table(HEADER[1:], [row[1:] for row in rows()]))
    with refused("--rate"):
        read_stand(path)
    assert_is_the_ramp(read_stand(path, rate_hz=100))


@pytest.mark.parametrize(
    ("header", "cause", "settling"),
    [
        (("time [s]", "force", "angle [deg]"), "no unit.*--column force=2:UNIT", "force=2:N"),
        (("time [s]", "force [g]", "angle [deg]"), "mass.*acceleration.*--column force", "force=2:N"),
        (("time [s]", "force [V]", "angle [deg]"), "no known unit of force", "force=force:N"),
        (("time [ticks]", *HEADER[1:]), "--column time=1:UNIT", "time=1:s"),
    ],
)
def test_a_doubtful_unit_is_put_to_the_user(tmp_path, header, cause, settling):
    path = save(tmp_path, table(header))
    with refused(cause):
        read_stand(path)
    assert_is_the_ramp(read_stand(path, settling))


def test_two_candidates_are_put_to_the_user(tmp_path):
    path = save(tmp_path, table((*HEADER, "load [N]"), [[*row, "1"] for row in rows()]))
    with refused(r"2 'force'.*4 'load'.*--column force="):
        read_stand(path)
    assert_is_the_ramp(read_stand(path, "force=FORCE"))


def test_a_time_with_no_unit_is_named(tmp_path):
    assert "--column time=1:s" in said(read_stand(save(tmp_path, table(("time", *HEADER[1:])))))


def test_a_comma_that_could_be_either_is_put_to_the_user(tmp_path):
    path = save(tmp_path, "time [ms]\tforce [N]\n0\t1,234\n10\t1,240\n20\t1,251\n")
    with refused(r"line 2: 1,234 is ambiguous.*--decimal"):
        read_file(path)
    assert read_file(path, ImportOptions(decimal=",")).channels[0].values[0] == 1.234
    assert read_file(path, ImportOptions(decimal=".")).channels[0].values[0] == 1234


def test_commas_for_both_columns_and_decimals_are_refused(tmp_path):
    with refused("semicolons"):
        read_file(save(tmp_path, table(body=rows("{:.4f}"), decimal=",")))


@pytest.mark.parametrize("form", ["{:.2f} N", "({:.2f})", "{:.2f}-"])
def test_dressed_numbers_are_refused(tmp_path, form):
    body = rows(force=[form.format(force) for force in FORCE_N])
    with refused(r"line 2: .* is no plain number"):
        read_file(save(tmp_path, table(body=body)))


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "inf", "9.9E37", "overload"])
def test_a_missing_value_is_reported_and_not_filled(tmp_path, cell):
    body = rows()
    body[7][1] = cell
    recording = read_stand(save(tmp_path, table(body=body)))
    np.testing.assert_array_equal(
        recording.by_role("force").values, np.where(TIME_S == 0.07, np.nan, FORCE_N)
    )
    assert "1 of 40, the first at 0.07 s" in said(recording)


@pytest.mark.parametrize(
    ("time", "defect", "kept"),
    [
        ("0.09", "repeated", 39),
        ("0.05", "backward", 39),
        ("0.103", "uneven", 40),
        ("", "time is missing", 39),
    ],
)
def test_a_wrong_time_is_reported(tmp_path, time, defect, kept):
    body = rows()
    body[10][0] = time
    recording = read_stand(save(tmp_path, table(body=body)))
    assert defect in said(recording)
    assert len(recording.by_role("force").values) == kept


def test_a_spoilt_first_row_is_not_taken_for_a_title(tmp_path):
    body = rows()
    body[0][0] = "about 0"
    assert "line 2" in said(read_stand(save(tmp_path, table(body=body))))


def test_two_tests_in_one_file_are_refused(tmp_path):
    with refused("several tests"):
        read_stand(save(tmp_path, table(body=rows() + rows())))


@pytest.mark.parametrize("cut", [5, 9, 12])
def test_a_cut_last_line_is_left_out(tmp_path, cut):
    recording = read_stand(save(tmp_path, table(body=rows("{:.4f}"))[:-cut]))
    np.testing.assert_array_equal(recording.by_role("force").values, FORCE_N[:-1])
    assert "cut short" in said(recording)


def test_a_file_of_many_blocks_loses_no_row(tmp_path):
    count = 120_000
    lines = [f"{row};{row},5\n" for row in range(count)]
    lines[100_000] = "100000;\n"
    (channel,) = read_file(save(tmp_path, "time [ms];force [N]\n" + "".join(lines))).channels
    truth = np.arange(count) + 0.5
    truth[100_000] = np.nan
    np.testing.assert_array_equal(channel.values, truth)


@settings(max_examples=150)
@given(st.integers(0, 600), st.integers(0, 30), st.binary(max_size=8), st.sampled_from(sorted(FORMS)))
def test_any_damage_gives_a_reading_or_a_message(tmp_path_factory, at, lost, noise, form):
    content = FORMS[form].encode()
    path = save(tmp_path_factory.getbasetemp(), content[:at] + noise + content[at + lost :], "damaged.csv")
    try:
        answer = [len(channel.values) == len(channel.time_s) for channel in read_stand(path).channels]
    except InputError as error:
        answer = [error.cause, error.remedy]
    assert all(answer)


def test_braces_and_brackets_in_a_name_stay_text(tmp_path):
    name = "[a](option:b) {c}.csv"
    path = save(tmp_path, table(("time [s]", "force [x](option:y)z", "angle {0} z")), name)
    with refused(re.escape(f"{name}: column 2 'force [x](option:y)z' has no unit.") + r".*'angle \{0\} z'"):
        read_stand(path)
