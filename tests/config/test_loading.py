import pytest

from rig.config.friction import FrictionConfig
from rig.config.loading import EXAMPLES, load_config, parse_overrides
from rig.config.sled import SledConfig
from rig.errors import InputError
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
    assert all(word in str(raised.value) for word in words), raised.value


def test_every_mistake_is_reported_at_once_with_its_file(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(
        EXAMPLE.replace("preload_mm = 52.8\n", "", 1).replace("mass_kg = 560", 'mass_kg = "x"', 1)
    )
    with pytest.raises(InputError) as raised:
        load_config(SledConfig, file)
    first, second = str(raised.value).splitlines()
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
