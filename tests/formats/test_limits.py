import zipfile

import pytest
from xlsxwriter import Workbook

from rig.formats.read import limits
from rig.formats.read.file import read_file
from rig.model.errors import InputError
from tests.formats.samples import iso_channel, save, table


def test_too_large_a_file(tmp_path):
    path = save(tmp_path, table())
    with path.open("r+b") as stream:
        stream.truncate(limits.MOST_BYTES + 1)  # sparse
    with pytest.raises(InputError, match="limit is 4 GB"):
        read_file(path)
    path.unlink()


def test_too_many_channels(tmp_path):
    def wide(count):
        return save(tmp_path, 3 * (",".join(["1.5"] * count) + "\n"))

    assert len(read_file(wide(limits.MOST_CHANNELS)).channels) == 2000
    with pytest.raises(InputError, match="2001 channels"):
        read_file(wide(limits.MOST_CHANNELS + 1))


def test_an_endless_line(tmp_path):
    with pytest.raises(InputError, match="line longer"):
        read_file(save(tmp_path, "1.5," * limits.LONGEST_LINE))


def test_a_zip_that_expands_too_far(tmp_path):
    with zipfile.ZipFile(tmp_path / "set.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.001", b"0" * 101_000_000)
    with pytest.raises(InputError, match="would expand to 101 MB"):
        read_file(tmp_path / "set.zip")


def test_a_zip_is_never_unpacked_to_disk(tmp_path):
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in/set.zip", "w") as archive:
        archive.writestr("../a.001", iso_channel("S0SLED000000ACXP", [1, 2]))
    assert read_file(tmp_path / "in/set.zip").channels[0].values.tolist() == [1, 2]
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["in", "set.zip"]


def test_a_stray_cell_in_the_far_corner_of_a_sheet(tmp_path):
    with Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="stray cell"):
        read_file(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"time [s],force [N]\n", "no rows of numbers"),
        (bytes(range(256)) * 9, "neither text nor"),
        (b"%PDF-1.7", "is a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old Excel"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
    ids=range(6),
)
def test_what_is_no_data_is_named(rig, tmp_path, content, cause):
    status, answer = rig("inspect", save(tmp_path, content), "--json")
    assert (status, answer["outcome"]) == (2, "error")
    assert cause in answer["reasons"][0]
