import json

import pytest
from hypothesis import HealthCheck, settings

from rig.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_state_folder(tmp_path_factory, monkeypatch):
    """Keeps tests away from the lock-outs of a real rig on this computer."""
    monkeypatch.setenv("RIG_STATE_DIR", str(tmp_path_factory.mktemp("state")))


@pytest.fixture
def rig(tmp_path, monkeypatch, capsys):
    """Like run_rig, in this process and in tmp_path: quicker, for commands that touch no hardware."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        words = [str(argument) for argument in arguments]
        with pytest.raises(SystemExit) as ended:
            main(words)
        out, err = capsys.readouterr()
        assert "failed unexpectedly" not in out + err, out + err
        return ended.value.code, json.loads(out) if "--json" in words else out + err

    return run
