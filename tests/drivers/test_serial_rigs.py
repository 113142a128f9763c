"""Each serial sensor in its role, by config alone, against the simulator's process."""

import os

import numpy as np
import pytest

from rig.config.loading import EXAMPLES, load_config
from rig.friction.config import FrictionConfig
from rig.hardware.rig import take_rig
from rig.hardware.sampler import sampling
from rig.hardware.wiring import Wiring
from rig.model.errors import InputError
from rig.model.kind import kind_named
from tests.support import ROOT, run_rig

REGISTER = 'registers.{} = {{ address = 0, type = "int32", word_order = "high-first", scale = 0.001 }}'
# The device's keys, its port, and N or MPa for each of its own units.
FORCE_SENSORS = {
    "laumas-tlb": ('driver = "laumas-tlb"', "gross", 9.80665),
    "modbus-rtu": (f'driver = "modbus"\ntransport = "rtu"\n{REGISTER.format("k")}', "k", 1),
    "modbus-tcp": (f'driver = "modbus"\ntransport = "tcp"\n{REGISTER.format("k")}', "k", 1),
    "mt-sics": ('driver = "line"\npreset = "mt-sics"', "weight", 0.00980665),
    "arduino": ('driver = "line"\npreset = "arduino"\naddress = "socket://127.0.0.1:4001"', "1", 1),
}
KELLER = ('driver = "keller-30"\nbaud = 115200\nrate_hz = 100', "P1", 0.1)
GAUGE = ('driver = "example-gauge"', "force", 1)


def config_with(folder, kind, channel, sensor):
    """The example config, with one channel moved to another device, and the overrides that move it."""
    keys, port, scale = sensor
    text = (EXAMPLES / f"{kind}.toml").read_text(encoding="utf-8")
    (file := folder / f"{kind}.toml").write_text(f"{text}\n[devices.new]\n{keys}\n", encoding="utf-8")
    moves = {"device": "new", "port": port, "scale": scale, "offset": 0}
    return file, {f"channels.{channel}.{key}": value for key, value in moves.items()}


async def rise_under_load(folder, kind, channel, load, file=None, overrides=None):
    async with (
        take_rig(kind_named(kind), file, overrides, folder / "logs", sim=True, seed=1) as rig,
        sampling(rig) as heard,
    ):
        readings = []
        for value in (0, load):
            await rig.simulator.do("apply-load", channel=channel, value=value)
            while not len(values := getattr((await heard.take(0.25)).get(channel), "values", ())):
                pass
            readings.append(np.median(values))
    return readings[1] - readings[0]


def sets(overrides):
    return [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]


@pytest.fixture
def example_package(tmp_path, monkeypatch):
    """What pip leaves of a package that holds the two example files."""
    metadata = tmp_path / "site" / "example_gauge-1.0.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: example-gauge\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[rig.drivers]\nexample-gauge = example_driver:Gauge\n"
        "[rig.simulators]\nexample-gauge = example_simulator:SimulatedGauge\n"
    )
    folders = [str(metadata.parent), str(ROOT / "docs")]
    for folder in folders:
        monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(folders), prepend=os.pathsep)


async def test_the_example_stand_reads_its_force(tmp_path):
    assert await rise_under_load(tmp_path, "friction", "force", 1000) == pytest.approx(1000, abs=3)


async def test_a_keller_reads_the_sleds_pressure(tmp_path):
    config = config_with(tmp_path, "sled", "pressure", KELLER)
    assert await rise_under_load(tmp_path, "sled", "pressure", 13, *config) == pytest.approx(13, abs=0.15)


async def test_the_example_driver_is_found_by_its_entry_point_and_runs(tmp_path, example_package):
    config = config_with(tmp_path, "friction", "force", GAUGE)
    assert await rise_under_load(tmp_path, "friction", "force", 1000, *config) == pytest.approx(1000, abs=3)


def test_a_device_too_slow_for_its_role_is_refused(tmp_path):
    slow = ('driver = "laumas-tlb"\nrate_hz = 5', "gross", 9.80665)
    config = load_config(FrictionConfig, *config_with(tmp_path, "friction", "force", slow))
    with pytest.raises(InputError, match=r"every 200 ms.*every 100 ms"):
        Wiring(config, "friction.toml", addressed=False)


@pytest.mark.soak
@pytest.mark.parametrize("sensor", FORCE_SENSORS)
def test_the_stand_finds_the_true_mu_with(tmp_path, sensor):
    file, overrides = config_with(tmp_path, "friction", "force", FORCE_SENSORS[sensor])
    words = ["--sim", "--yes", "--seed", 1, "--trials", 1, "--json", "--set", "sim.lining_mu=0.31"]
    _, answer = run_rig("friction", "run", "--config", file, *words, *sets(overrides), cwd=tmp_path)
    assert answer["outcome"] == "completed", answer["reasons"]
    assert answer["results"]["mu"] == pytest.approx(0.31, rel=0.01)
