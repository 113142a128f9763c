import shutil

import numpy as np
import pytest

from rig.formats.read.file import read_file
from rig.model.errors import InputError
from tests.formats.samples import G, half_sine, iso_channel, said, save

SLED = "S0SLED000000ACXP"


@pytest.fixture
def iso_set(tmp_path):
    """A 20 g pulse and a belt force, with file names in mixed case and text in cp1250."""
    folder = tmp_path / "T12"
    (folder / "CHANNEL").mkdir(parents=True)
    _, pulse_g, _ = half_sine()
    files = {
        "T12.MME": "Data format edition number  :1.6\r\nLaboratory name             :Zkušebna: Řež\r\n",
        "CHANNEL/t12.Chn": f"Number of channels          :2\r\nName of channel 001         :{SLED} / Sled\r\n"
        "Name of channel 002         :11SEBE????B3FO0P\r\n",
        "CHANNEL/T12.001": iso_channel(SLED, [f"{G * value:+.6E}" for value in pulse_g]),
        "CHANNEL/t12.002": iso_channel("11SEBE????B3FO0P", 0.25 * pulse_g, Unit="kN"),
    }
    for name, text in files.items():
        save(folder, text, name, "cp1250")
    return folder


@pytest.mark.parametrize("form", ["folder", "zip", "mme"])
def test_a_set_is_analysed_by_its_codes(rig, iso_set, form):
    path = {"folder": iso_set, "mme": iso_set / "T12.MME"}.get(form)
    path = path or shutil.make_archive(str(iso_set), "zip", iso_set.parent, iso_set.name)
    status, answer = rig("sled", "analyze", path, "--json")
    assert (status, answer["warnings"]) == (0, [])
    assert answer["results"]["pulse"]["peak_g"] == pytest.approx(20, rel=1e-3)
    assert answer["results"]["specimen"]["shoulder_belt_peak_n"] == pytest.approx(5000, rel=1e-3)
    assert read_file(path).particulars["lab"] == "Zkušebna: Řež"


def test_a_single_channel(iso_set):
    (channel,) = read_file(iso_set / "CHANNEL/T12.001").channels
    time_s, pulse_g, _ = half_sine()
    np.testing.assert_allclose(channel.time_s, time_s, atol=1e-12)
    np.testing.assert_allclose(channel.values, G * pulse_g, rtol=1e-6)


def test_a_code_used_twice_is_put_to_the_user(rig, iso_set):
    save(iso_set, iso_channel(SLED, G * half_sine(peak_g=30)[1]), "CHANNEL/T12.003")
    status, text = rig("sled", "analyze", iso_set)
    assert status == 2
    assert "--column acceleration=NUMBER" in text
    _, answer = rig("sled", "analyze", iso_set, "--column", "acceleration=3", "--json")
    assert answer["results"]["pulse"]["peak_g"] == pytest.approx(30, rel=1e-3)


def test_a_folder_of_several_tests_is_refused(iso_set):
    shutil.copytree(iso_set, iso_set.with_name("T13"))
    with pytest.raises(InputError, match="several tests"):
        read_file(iso_set.parent)


@pytest.mark.parametrize(
    "lines", [["1.5", "-.25", "3."], ["1,5", "-0,25", "3"], [" +1.5", "-2.5E-01 ", "003"]]
)
def test_spellings_of_numbers(tmp_path, lines):
    recording = read_file(save(tmp_path, iso_channel(SLED, lines), "a.001"))
    assert (recording.channels[0].values.tolist(), recording.warnings) == ([1.5, -0.25, 3], ())


@pytest.mark.parametrize("line", ["NOVALUE", "", "1 2", "true"])
def test_a_missing_value_keeps_its_place(tmp_path, line):
    recording = read_file(save(tmp_path, iso_channel(SLED, [1, line, 3]), "a.001"))
    np.testing.assert_array_equal(recording.channels[0].values, [1, np.nan, 3])
    assert "missing" in said(recording)


def test_a_cut_channel_is_reported_and_not_padded(tmp_path):
    recording = read_file(save(tmp_path, iso_channel(SLED, [1.25, 2.25, 3.25, 4.25])[:-10], "a.001"))
    assert recording.channels[0].values.tolist() == [1.25, 2.25]
    assert "sample count of 4, and it holds 2" in said(recording)


def test_a_time_that_is_a_channel_of_its_own(tmp_path):
    clock = "10TIRS000000TI00"
    save(tmp_path, iso_channel(clock, [0, 1, 3], Unit="ms"), "a.002")
    explicit = iso_channel(SLED, [5, 6, 7], Reference_channel="explicit", Reference_channel_name=clock)
    for path in (save(tmp_path, explicit, "a.001"), tmp_path):
        (channel,) = read_file(path).channels
        assert channel.time_s.tolist() == [0, 0.001, 0.003]
