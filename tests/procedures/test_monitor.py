import signal
import subprocess
import sys

import pytest

from rig.procedures.monitor import monitoring
from tests.procedures.lab import lab
from tests.support import RIG, eventually


def test_the_sleds_channels_and_inputs_are_shown(rig):
    status, answer = rig("monitor", "sled", "--sim", "--json", "--seconds=0.3", "--fault=residual-pressure")
    channels = {channel["name"]: channel for channel in answer["results"]["channels"]}
    assert status == 0
    assert channels["pressure"]["value"] == pytest.approx(1.5, abs=0.15)
    assert channels["pressure"]["unit"] == "MPa"
    assert list(answer["results"]["inputs"].values()) == [True] * 4


@pytest.mark.parametrize("seconds", ["0", "-1", "nan"])
def test_a_time_that_is_none_is_refused(rig, seconds):
    assert rig("monitor", "sled", "--sim", f"--seconds={seconds}")[0] == 2


async def test_a_lost_device_has_no_value_and_comes_back_with_its_extremes_kept(tmp_path):
    scales = {
        "devices.scales": {"driver": "gsv8", "rate_hz": 100},
        "channels.force": {"role": "auxiliary", "device": "scales", "port": "1", "unit": "N", "scale": 2500},
    }
    async with lab(tmp_path, "sled", truth=scales) as (rig, devices), monitoring(rig) as monitor:

        def force():
            return monitor.look()["channels"][-1]

        await devices.do("apply-load", channel="force", value=1000)
        await eventually(lambda: force()["value"] == pytest.approx(1000, abs=50))
        await devices.inject("unplug")
        await eventually(lambda: "scales" in monitor.problems)
        assert (force()["value"], force()["status"]) == (None, "no data")
        await devices.do("apply-load", channel="force")
        await devices.inject("unplug", on=False)
        await eventually(lambda: force()["value"] == pytest.approx(0, abs=50))
        assert force()["max"] == pytest.approx(1000, abs=50)
        await devices.inject("overload")
        await eventually(lambda: force()["status"] == "clipped")


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
def test_ctrl_c_ends_it_with_the_table(tmp_path):
    with subprocess.Popen(
        [*RIG, "monitor", "friction", "--sim"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as child:
        first_lines = child.stdout.readline() + child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert "Noise, rms" in child.stdout.read()
    assert "SIMULATED" in first_lines
    assert "force" in first_lines
    assert child.returncode == 0
