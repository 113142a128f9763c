from rig.config.loading import EXAMPLES, find_config, is_example, load_config
from rig.sled.config import SledConfig
from tests.support import sled_config


def test_every_example_is_copied_to_where_the_commands_look(rig, tmp_path):
    status, text = rig("init")
    assert status == 0
    assert "rig doctor" in text
    assert {file.name: file.read_bytes() for file in tmp_path.glob("*.toml")} == {
        file.name: file.read_bytes() for file in EXAMPLES.glob("*.toml")
    }
    assert not is_example(find_config("sled"))
    assert load_config(SledConfig, find_config("sled")) == sled_config()


def test_an_edited_config_is_kept_and_a_missing_one_restored(rig, tmp_path):
    lab = tmp_path / "new" / "my lab"
    assert "Change to the folder" in rig("init", lab)[1]
    (lab / "sled.toml").write_text("edited")
    (lab / "friction.toml").unlink()
    status, answer = rig("init", lab, "--json")
    assert status == 0
    assert answer["results"]["written"] == [str(lab / "friction.toml")]
    assert str(lab / "sled.toml") in answer["results"]["kept"]
    assert (lab / "sled.toml").read_text() == "edited"


def test_a_place_that_cannot_hold_the_configs_is_refused(rig, tmp_path):
    (tmp_path / "notes").write_text("mine")
    for place, words in (("notes", "is a file"), ("notes/lab", "cannot be written"), (EXAMPLES, "packaged")):
        status, text = rig("init", place)
        assert status == 2
        assert words in text
    assert (tmp_path / "notes").read_text() == "mine"
