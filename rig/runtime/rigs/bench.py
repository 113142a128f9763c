"""Takes possession of a rig, real or simulated."""

import secrets
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from rig.config.common import RigConfig
from rig.config.loading import CONFIGS, Overrides, find_config, is_example, load_config
from rig.config.sled import SledConfig
from rig.errors import InputError
from rig.runtime.lab.lab_memory import apply_history
from rig.runtime.rigs.simulator import Simulator, simulator
from rig.runtime.rigs.wiring import Wiring
from rig.storage.history import History
from rig.storage.rig_state import RigState


@dataclass(frozen=True)
class Bench:
    config: RigConfig  # with the history's calibrations
    wiring: Wiring
    simulator: Simulator | None
    logs: Path
    history: History
    state: RigState


@asynccontextmanager
async def bench(
    kind: str,
    config_file: Path | None,
    overrides: Overrides | None,
    logs: Path,
    sim: bool = False,
    seed: int | None = None,
    faults: Iterable[str] = (),
    lenient: bool = False,
) -> AsyncIterator[Bench]:
    """Raises InputError for a config that cannot work, and RefusedError if another process owns the rig."""
    faults = list(faults)
    if not sim and (faults or seed is not None):
        raise InputError(
            "--fault and --seed are for simulated hardware only.", "Add --sim, or leave them out."
        )
    file = find_config(kind, config_file)
    as_written = load_config(CONFIGS[kind], file, overrides)
    if not sim and is_example(file):
        raise InputError(
            "Real hardware is never driven from the packaged example config.",
            "Write your own with `rig init` and fill it in, or try the command with --sim.",
        )
    wiring = Wiring(as_written, str(file), addressed=not sim, lenient=lenient)
    history = _history(logs, sim)
    config = apply_history(as_written, history, overrides)
    state = RigState.of_simulated(kind, logs) if sim else RigState.of_real(kind, _address_of_rig(config))
    with state.owned():
        if not sim:
            yield Bench(config, wiring, None, logs, history, state)
            return
        # Its sensors are those of the config as written, so that a calibration has something to find.
        async with simulator(as_written, secrets.randbits(31) if seed is None else seed, faults) as devices:
            yield Bench(config, Wiring(devices.wired(config), str(file)), devices, logs, history, state)


def _history(logs: Path, simulated: bool) -> History:
    if any(part.is_file() for part in (logs, *logs.parents)):
        raise InputError(f"{logs} is a file, or lies within one.", "Give --logs a folder.")
    return History(logs, simulated)


def _address_of_rig(config: RigConfig) -> str:
    if isinstance(config, SledConfig):
        return config.devices[config.io_device].address.strip().removesuffix(":502")
    return config.devices[config.channels[config.channel_for("force") or ""].device].address.strip()
