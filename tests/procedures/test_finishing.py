"""A newcomer, while the rig's owner is only finishing its run."""

import asyncio
import subprocess
import sys

import pytest

from rig.config.copies import copy_examples
from rig.hardware.rig import take_rig
from rig.model.errors import RefusedError
from rig.sled import KIND
from rig.storage.rig_state import RigState
from tests.support import ROOT

ADDRESSES = {
    f"devices.{name}.address": f"127.0.0.1:{port}" for port, name in enumerate(("io", "daq", "daq2"), 5020)
}
OWNER = """
import sys
from rig.storage.rig_state import RigState
with (state := RigState.of_real("sled", "localhost:5020")).owned():
    state.finishing()
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def take(tmp_path):
    """Taking a real rig contacts none of its devices."""
    copy_examples(tmp_path)

    async def take():
        async with take_rig(KIND, tmp_path, ADDRESSES, tmp_path / "logs") as rig:
            return rig.state.owner_is_finishing()

    return take


@pytest.fixture
def owner():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", OWNER], cwd=ROOT, **pipes) as process:
        assert process.stdout.readline()
        yield process


@pytest.mark.parametrize("killed", [False, True])
async def test_it_waits_until_the_owner_has_ended(take, owner, killed):
    taking = asyncio.create_task(take())
    await asyncio.sleep(0)
    assert not taking.done()
    owner.kill() if killed else owner.stdin.close()
    assert await taking is False


@pytest.mark.parametrize(("memory", "locked_out"), [("unfinished", False), ("locked-out", True)])
async def test_in_the_end_it_is_refused_and_told_why(take, owner, monkeypatch, memory, locked_out):
    monkeypatch.setattr("rig.hardware.rig.FINISHING_S", 0.1)
    RigState.of_real("sled", "127.0.0.1:5020").store(memory)
    with pytest.raises(RefusedError, match="last run is still finishing") as refused:
        await take()
    assert ("locked out" in refused.value.cause) == locked_out


async def test_any_other_owner_is_not_waited_for_even_after_one_that_was_finishing(take):
    state = RigState.of_real("sled", "127.0.0.1:5020")
    with state.owned():
        state.finishing()
    state.finishing()  # too late to count
    with state.owned():
        taking = asyncio.create_task(take())
        await asyncio.sleep(0)
        assert "Another process owns this rig" in str(taking.exception())
