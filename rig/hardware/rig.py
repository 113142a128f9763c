"""Takes possession of a rig, real or simulated."""

import secrets
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from rig.config.common import RigConfig
from rig.config.limits import LONGEST_WATCHDOG_S, as_filed, held, loosened
from rig.config.loading import CONFIGS, Overrides, find_config, is_example, load_config
from rig.hardware.lab_memory import apply_history, logbook_for
from rig.hardware.simulator import Simulator, simulator
from rig.hardware.wiring import Wiring
from rig.model.errors import InputError
from rig.sled.history.logbook import Logbook
from rig.storage.history import History
from rig.storage.rig_state import RigState


@dataclass(frozen=True)
class Rig:
    config: RigConfig  # with the history's calibrations
    wiring: Wiring
    simulator: Simulator | None
    logbook: Logbook
    warnings: list[str]  # of limits that are held, or loosened by --set
    filed_lockout_s: float  # with no --set

    @property
    def logs(self) -> Path:
        return self.history.logs

    @property
    def history(self) -> History:
        return self.logbook.history

    @property
    def state(self) -> RigState:
        assert self.logbook.state is not None
        return self.logbook.state


@asynccontextmanager
async def take_rig(
    kind: str,
    config_file: Path | None,
    overrides: Overrides | None,
    logs: Path,
    sim: bool = False,
    seed: int | None = None,
    faults: Iterable[str] = (),
    lenient: bool = False,
) -> AsyncIterator[Rig]:
    """Raises InputError for a config that cannot work, and RefusedError if another process owns the rig."""
    faults = list(faults)
    if not sim and (faults or seed is not None):
        raise InputError(
            "--fault and --seed are for simulated hardware only.", "Add --sim, or leave them out."
        )
    file = find_config(kind, config_file)
    as_written, warnings = within_limits(load_config(CONFIGS[kind], file, overrides), file, overrides, sim)
    if not sim and is_example(file):
        raise InputError(
            "Real hardware is never driven from the packaged example config.",
            "Write your own with `rig init` and fill it in, or try the command with --sim.",
        )
    wiring = Wiring(as_written, str(file), addressed=not sim, lenient=lenient)
    if wiring.io and wiring.io.watchdog_s > LONGEST_WATCHDOG_S:  # a driver with a key of its own
        raise InputError(
            "{file}: the I/O module's watchdog takes {watchdog_s:g} s to drop the outputs.",
            "Set it to {longest_watchdog_s:g} s or less.",
            file=file,
            watchdog_s=wiring.io.watchdog_s,
            longest_watchdog_s=LONGEST_WATCHDOG_S,
        )
    history = _history(logs, sim)
    config = apply_history(as_written, history, overrides)
    lockout_s = as_filed(config, file).get("safety.lockout_s") if overrides else None
    logbook = logbook_for(config, history, config_file)
    rig = Rig(config, wiring, None, logbook, warnings, lockout_s if isinstance(lockout_s, int | float) else 0)
    with rig.state.owned():
        if kind == "sled":
            logbook.restore_a_lockout()
        if not sim:
            yield rig
            return
        # Its sensors are those of the config as written, so that a calibration has something to find.
        async with simulator(as_written, secrets.randbits(31) if seed is None else seed, faults) as devices:
            yield replace(rig, wiring=Wiring(devices.wired(config), str(file)), simulator=devices)


def within_limits(
    config: RigConfig, file: Path, overrides: Overrides | None, sim: bool
) -> tuple[RigConfig, list[str]]:
    """With what the operator must be told of them."""
    config_held, warnings = held(config, sim)
    return config_held, warnings if sim else [*loosened(config, file, overrides), *warnings]


def _history(logs: Path, simulated: bool) -> History:
    if any(part.is_file() for part in (logs, *logs.parents)):
        raise InputError("{logs} is a file, or lies within one.", "Give --logs a folder.", logs=logs)
    return History(logs, simulated)
