import pytest

from tests.console.chromium import Screen, chromium
from tests.console.served import TRAINING, Served, Tab


@pytest.fixture(scope="package")
def _training(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("training"), *TRAINING, recorded=True) as served:
        yield served


@pytest.fixture
def training(_training):
    """One simulated console for many tests, with a run of each rig in its logs. Each finds it at rest."""
    yield _training
    _training.http.post("/api/abort")
    for kind, rig in _training.at_rest()["rigs"].items():
        if not rig["training"]["hands"]:
            with Tab(_training) as tab:
                tab.send("simulate", kind=kind, what="hands", on=True)
    (_training.logs / ".simulated-sled.json").unlink(missing_ok=True)


@pytest.fixture(scope="module")
def _screen(_training):
    with chromium() as browser, Screen(browser, _training) as screen:
        yield screen


@pytest.fixture
def screen(_screen, training):
    """One page for all, as in a day's work: loading it takes longer than most of the tests."""
    yield _screen
    faults, _screen.faults[:] = list(_screen.faults), []
    assert faults == []
