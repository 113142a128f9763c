"""A lab whose own config leads to simulated devices, which it takes for real ones."""

import contextlib

from rig.config.copies import copy_examples
from rig.hardware.rig import take_rig
from rig.hardware.simulator import simulator
from rig.model.kind import kind_named
from tests.support import friction_config, sled_config

# Light, and patient enough for a busy computer.
SLED = {"devices.daq.rate_hz": 4000, "safety.stale_s": 1.0}


@contextlib.asynccontextmanager
async def lab(folder, kind, faults=(), truth=None, configured=None):
    """Yields the bench and the simulator. `truth` holds for both; `configured` is the config's own belief."""
    truth = (SLED if kind == "sled" else {}) | (truth or {})
    copy_examples(folder)
    async with simulator((sled_config if kind == "sled" else friction_config)(truth), 0, faults) as devices:
        leads = {
            f"devices.{name}.{key}": value
            for name, settings in devices.devices.items()
            for key, value in settings.items()
        }
        overrides = truth | leads | (configured or {})
        async with take_rig(kind_named(kind), folder, overrides, folder / "logs", lenient=True) as rig:
            yield rig, devices
