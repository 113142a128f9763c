"""Workbooks, LabVIEW files, TDMS and Parquet, written by other libraries or by hand."""

from datetime import datetime, timedelta

import numpy as np
import pyarrow
import pyarrow.parquet
import pytest
from nptdms import ChannelObject, TdmsWriter
from xlsxwriter import Workbook

from rig.formats.read.file import read_file
from rig.model.errors import InputError
from tests.formats.samples import (
    ANGLE_RAD,
    FORCE_N,
    HEADER,
    TIME_S,
    assert_is_the_ramp,
    read_stand,
    refused,
    rows,
    said,
    save,
)

NUMBERS = [[float(cell) for cell in row] for row in rows()]
STAMPS = [datetime(2024, 3, 1, 23, 59, 59, 800_000) + timedelta(seconds=time_s) for time_s in TIME_S]


def workbook(folder, corner=(0, 0), **sheets):
    path = folder / "data.xlsx"
    with Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm:ss.000"}) as book:
        for name, body in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(body, corner[0]):
                sheet.write_row(row, corner[1], cells)
    return path


@pytest.mark.parametrize(
    "body",
    [
        [HEADER, *NUMBERS],
        [["Měření 12"], [], ["Čas", "Síla", "Úhel"], ["s", "N", "°"], *NUMBERS],
        [HEADER, *([cell.replace(".", ",") for cell in row] for row in rows())],
        [("Time", *HEADER[1:]), *([stamp, *row[1:]] for stamp, row in zip(STAMPS, NUMBERS, strict=True))],
    ],
    ids=["clean", "titles and units", "numbers as text", "date stamps"],
)
def test_a_workbook(tmp_path, body):
    recording = read_stand(workbook(tmp_path, Cover=[["Friction test"]], Empty=[], Values=body))
    assert_is_the_ramp(recording)
    assert recording.warnings == ()


def test_a_workbook_numbers_its_columns_and_rows_as_excel_does(tmp_path):
    body = [list(row) for row in NUMBERS]
    assert_is_the_ramp(read_stand(workbook(tmp_path, (3, 2), A=body), "time=3:s", "force=4:N", "angle=5:deg"))
    body[5][1] = "broken"
    assert "line 10" in said(read_stand(workbook(tmp_path, (3, 2), A=[HEADER, *body])))


def test_two_sheets_of_data_are_put_to_the_user(tmp_path):
    path = workbook(tmp_path, Dry=[HEADER, *NUMBERS[:9]], Wet=[HEADER, *NUMBERS])
    with refused(r"'Dry', 'Wet'.*--sheet"):
        read_stand(path)
    assert_is_the_ramp(read_stand(path, sheet="wet"))
    assert_is_the_ramp(read_stand(path, sheet="2"))


def lvm(segments, x_columns="No", separator="\t", step="0.010000"):
    lines = [
        "LabVIEW Measurement",
        f"Separator\t{'Tab' if separator != ',' else 'Comma'}",
        "Decimal_Separator\t.",
    ]
    lines += ["Multi_Headings\tYes", f"X_Columns\t{x_columns}", "***End_of_Header***"]
    for start, end in segments:
        stamp = f"10:00:{TIME_S[start]:07.4f}"
        lines += [
            "\t",
            "Channels\t2",
            f"Samples\t{end - start}\t{end - start}",
            "Date\t2024/03/01\t2024/03/01",
        ]
        lines += [f"Time\t{stamp}\t{stamp}", "Y_Unit_Label\tNewtons\tdeg", "X_Dimension\tTime\tTime"]
        lines += [
            "X0\t0.0\t0.0",
            f"Delta_X\t{step}\t{step}",
            "***End_of_Header***",
            "X_Value\tForce\tAngle\tComment",
        ]
        lines += ["\t".join([time * (x_columns != "No"), *rest]) for time, *rest in rows()[start:end]]
    return "".join(line.replace("\t", separator) + "\r\n" for line in lines)


@pytest.mark.parametrize("segments", [[(0, 40)], [(0, 25), (25, 40)]])
@pytest.mark.parametrize("x_columns", ["No", "One"])
@pytest.mark.parametrize("separator", ["\t", ","])
def test_a_labview_file(tmp_path, segments, x_columns, separator):
    recording = read_stand(save(tmp_path, lvm(segments, x_columns, separator), "data.lvm"))
    assert_is_the_ramp(recording)
    assert recording.warnings == ()


def test_a_pause_between_labview_segments_stays_a_pause(tmp_path):
    recording = read_stand(save(tmp_path, lvm([(0, 10), (30, 40)]), "data.lvm"))
    np.testing.assert_allclose(recording.by_role("force").time_s, [*TIME_S[:10], *TIME_S[30:]])
    assert "gap" in said(recording)


def test_a_rounded_labview_step_is_reported(tmp_path):
    assert "--rate" in said(read_stand(save(tmp_path, lvm([(0, 40)], step="0.000195"), "data.lvm")))


def tdms(folder, *segments):
    path = folder / "data.tdms"
    with TdmsWriter(str(path)) as writer:
        for channels in segments:
            writer.write_segment([ChannelObject("Stand", *channel) for channel in channels])
    return path


def waveforms(part=slice(None)):
    timing = {"wf_increment": 0.01, "wf_start_offset": 0.0}
    return [
        ("Force", FORCE_N[part], {"unit_string": "N", **timing}),
        ("Angle", ANGLE_RAD[part], {"unit_string": "rad", **timing}),
    ]


@pytest.mark.parametrize("time", [("Time [ms]", 1e3 * TIME_S), ("Time", np.array(STAMPS, "datetime64[us]"))])
def test_tdms_with_a_time_channel(tmp_path, time):
    assert_is_the_ramp(read_stand(tdms(tmp_path, [time, ("Force [N]", FORCE_N), ("Angle (rad)", ANGLE_RAD)])))


def test_tdms_waveforms_in_segments(tmp_path):
    recording = read_stand(
        tdms(tmp_path, waveforms(slice(25)), waveforms(slice(25, None))), "force=Stand/Force"
    )
    assert_is_the_ramp(recording)
    assert recording.warnings == ()


def test_tdms_cut_anywhere_in_its_last_segment_is_reported(tmp_path, capfd):
    first_bytes = tdms(tmp_path, waveforms(slice(25))).stat().st_size
    whole = tdms(tmp_path, waveforms(slice(25)), waveforms(slice(25, None))).read_bytes()
    for end in range(first_bytes + 1, len(whole), 13):
        recording = read_file(save(tmp_path, whole[:end], "cut.tdms"))
        assert "truncated" in said(recording)
        for channel, truth in zip(recording.channels, (FORCE_N, ANGLE_RAD), strict=True):
            np.testing.assert_array_equal(channel.values, truth[: max(25, len(channel.values))])
    assert capfd.readouterr().err == ""


def test_parquet(tmp_path):
    columns = {"timestamp": STAMPS, "note": ["ok"] * 40, "force [N]": FORCE_N, "angle_rad": ANGLE_RAD}
    pyarrow.parquet.write_table(pyarrow.table(columns), tmp_path / "data.parquet")
    assert_is_the_ramp(read_stand(tmp_path / "data.parquet"))


@pytest.mark.parametrize("ending", ["xlsx", "tdms", "parquet", "lvm"])
def test_any_damage_gives_a_reading_or_a_message(tmp_path, ending):
    workbook(tmp_path, A=[HEADER, *NUMBERS])
    tdms(tmp_path, waveforms(slice(25)), waveforms(slice(25, None)))
    pyarrow.parquet.write_table(pyarrow.table({"t_s": TIME_S, "F_N": FORCE_N}), tmp_path / "data.parquet")
    save(tmp_path, lvm([(0, 25), (25, 40)]), "data.lvm")
    whole, random, refused = (tmp_path / f"data.{ending}").read_bytes(), np.random.default_rng(1), 0
    for at in random.integers(len(whole), size=60):
        for content in (whole[:at], whole[:at] + random.bytes(2) + whole[at + 2 :]):
            try:
                channels = read_file(save(tmp_path, content, "damaged")).channels
            except InputError:
                refused += 1
            else:
                assert all(len(channel.values) == len(channel.time_s) for channel in channels)
    assert refused
