import re

import pytest

from rig.cli.voice import TerminalVoice
from rig.config.loading import EXAMPLES, load_config, parse_overrides
from rig.friction.config import FrictionConfig
from rig.model.errors import InputError
from rig.sled.config import SledConfig
from tests.support import sled_config

EXAMPLE = (EXAMPLES / "sled.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("sled.mas_kg=500", ["sled.mas_kg", "Did you mean sled.mass_kg?"]),
        ("sledd.mass_kg=500", ["Did you mean sled.mass_kg?"]),
        ("brake.mass_kg=500", ["Did you mean sled.mass_kg?"]),
        ("channels.pressure.scal=4", ["Did you mean channels.pressure.scale?"]),
        ("channels.presure.scale=4", ["Did you mean pressure?"]),
        ("sled.mass_kg=-1", ["sled.mass_kg", "above 0"]),
        ("sled.mass_kg=true", ["sled.mass_kg", "number"]),
        ("sled.mass_kg=nan", ["sled.mass_kg", "ordinary number"]),
        ("brake.pad_mu=0,4", ["brake.pad_mu", "decimal point"]),
        ("track.safety_factor=0.9", ["at least 1"]),
        ("channels.pressure.unit=N", ["channels.pressure.unit", "MPa"]),
        ("channels.pressure.port=AIN0", ["channels.pressure.port", "acceleration"]),
        ("channels.pressure.role=auxiliary", ["'pressure'", "Add one"]),
        ("outputs.fire.port=0", ["outputs.fire.port", "arm"]),
        ("pulse.corridor=r99", ["pulse.corridor", "fmvss213"]),
        ("sled.mass_kg", ["KEY=VALUE"]),
        ("sled.mass_kg.more=1", ["mass_kg is a value"]),
    ],
)
def test_a_mistake_names_its_key_and_the_remedy(setting, words):
    with pytest.raises(InputError) as raised:
        sled_config(parse_overrides([setting]))
    assert all(word in TerminalVoice().say(str(raised.value)) for word in words), raised.value
    assert not re.search(r"--set|sled\.mass_kg\b(?!['=])", str(raised.value))


def test_every_mistake_is_reported_at_once_with_its_file(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(
        EXAMPLE.replace("preload_mm = 52.8\n", "", 1).replace("mass_kg = 560", 'mass_kg = "x"', 1)
    )
    with pytest.raises(InputError) as raised:
        load_config(SledConfig, file)
    first, second = TerminalVoice().say(str(raised.value)).splitlines()
    assert first.startswith(f"{file}: sled.mass_kg is 'x'.")
    assert second.startswith(f"{file}: brake.preload_mm is missing.")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_config_saved_by_notepad_loads(tmp_path, encoding):
    file = tmp_path / "sled.toml"
    file.write_bytes(EXAMPLE.replace('name = ""', 'name = "Zkušebna"').replace("\n", "\r\n").encode(encoding))
    assert load_config(SledConfig, file) == sled_config({"lab.name": "Zkušebna"})


def test_a_legacy_code_page_is_accepted_in_comments_only(tmp_path):
    file = tmp_path / "sled.toml"
    file.write_bytes(f"# Zkušebna\n{EXAMPLE}".encode("cp1250"))
    assert load_config(SledConfig, file) == sled_config()
    file.write_bytes(EXAMPLE.replace('name = ""', 'name = "Zkušebna"').encode("cp1250"))
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_config(SledConfig, file)


def test_a_newer_config_is_refused(tmp_path):
    file = tmp_path / "sled.toml"
    file.write_text(EXAMPLE.replace("version = 1", "version = 2"))
    with pytest.raises(InputError, match="Update the program"):
        load_config(SledConfig, file)


def test_the_other_rigs_config_is_recognised():
    with pytest.raises(InputError, match="is a sled config"):
        load_config(FrictionConfig, EXAMPLES / "sled.toml")


def test_a_run_keeps_nothing_of_the_simulators_truth():
    assert "0.4321" not in str(sled_config({"sim.pad_mu": 0.4321}).as_stored())


BEYOND_THE_LIMITS = {
    "lists": ("a = " + "[" * 5000 + "]" * 5000, "limit is 20 levels"),
    "inline tables": ("a = " + "{b = " * 5000 + "1" + "}" * 5000, "limit is 20 levels"),
    "quoted parts": ('"a".' * 20_000 + "b = 1", "limit is 200"),
    "a table's name": ("[" + "a." * 30 + "b]", "limit is 20 levels"),
    "dotted inline tables": ("a = " + "{b.b.b.b.b = " * 10 + "1" + "}" * 10, "limit is 20 levels"),
    "a dotted key": ("a." * 40_000 + "b = 1", "limit is 200"),
    "a bare key": ("a" * 80_000 + " = 1", "limit is 200"),
    "a quoted key": ('"' + "a" * 80_000 + '" = 1', "limit is 200"),
    "a number": ("a = " + "9" * 5000, "limit is 200"),
}


@pytest.mark.parametrize(("text", "said"), BEYOND_THE_LIMITS.values(), ids=BEYOND_THE_LIMITS)
def test_toml_beyond_the_limits_is_refused_and_the_limit_stated(rig, tmp_path, text, said):
    (tmp_path / "sled.toml").write_text(text, encoding="utf-8")
    for words in ([], ["--config", EXAMPLES, "--set", text]):
        status, told = rig("calc", "sled-brake", *words)
        assert (status, len(told) < 500) == (2, True)
        assert said in told or words


def test_brackets_and_dots_in_text_and_comments_count_for_nothing(tmp_path):
    noise = "[{a." * 100
    example = (EXAMPLES / "sled.toml").read_text(encoding="utf-8")
    file = tmp_path / "sled.toml"
    for quotes in ('"', "'", '"""', "'''"):
        file.write_text(example.replace('name = ""', f"name = {quotes}{noise}{quotes} # {noise}"), "utf-8")
        assert load_config(SledConfig, file).lab.name == noise
