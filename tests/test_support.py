import pytest

from tests import support


def test_a_recording_is_skipped_only_where_the_whole_folder_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(support, "ROOT", tmp_path / "clone")
    outcomes = (pytest.skip.Exception, pytest.fail.Exception)  # a skip that escaped would hide itself
    with pytest.raises(outcomes) as absent:
        support.shared("crash.csv")
    (tmp_path / "shared").mkdir()
    with pytest.raises(outcomes) as incomplete:
        support.shared("crash.csv")
    assert (absent.type, incomplete.type) == outcomes
