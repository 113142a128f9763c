"""Takes possession of a rig, real or simulated."""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rig.config.common import RigConfig
from rig.config.limits import LONGEST_WATCHDOG_S, as_filed, held, loosened
from rig.config.loading import Overrides, find_config, is_example, load_config
from rig.hardware.rig_history import RigHistory
from rig.hardware.simulator import Simulator, simulator
from rig.hardware.wiring import Wiring
from rig.model.errors import InputError
from rig.model.kind import RigKind
from rig.storage.history import History
from rig.storage.rig_state import RigState

FINISHING_S = 15.0  # how long an owner that is only finishing is waited for
_LOOK_EVERY_S = 0.05


@dataclass(frozen=True)
class Rig:
    kind: RigKind
    past: RigHistory[Any]
    wiring: Wiring
    simulator: Simulator | None = None
    warnings: Sequence[str] = ()  # of limits that are held, or loosened by an override
    filed: Mapping[str, Any] = field(default_factory=dict)  # by dotted key, if there is an override

    @property
    def config(self) -> RigConfig:
        """With what the history has measured."""
        config: RigConfig = self.past.config
        return config

    @property
    def logs(self) -> Path:
        return self.history.logs

    @property
    def history(self) -> History:
        return self.past.history

    @property
    def state(self) -> RigState:
        return self.past.state


@asynccontextmanager
async def take_rig(
    kind: RigKind,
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
            "[Faults](option:faults) and [a seed](option:seed) are for simulated hardware only.",
            "Add [the simulator](option:simulated), or leave them out.",
        )
    file = find_config(kind.name, config_file)
    as_written, warnings = within_limits(load_config(kind.config, file, overrides), file, overrides, sim)
    if not sim and is_example(file):
        raise InputError(
            "Real hardware is never driven from the packaged example config.",
            "Write your own with [the program](task:init) and fill it in, or try the command with "
            "[simulated hardware](option:simulated).",
        )
    wiring = Wiring(as_written, str(file), addressed=not sim, lenient=lenient)
    if wiring.io and wiring.io.watchdog_s > LONGEST_WATCHDOG_S:  # a driver with a key of its own
        raise InputError(
            "{file}: the I/O module's watchdog takes {watchdog_s:g} s to drop the outputs.",
            "Set it to {longest_s:g} s or less.",
            file=file,
            watchdog_s=wiring.io.watchdog_s,
            longest_s=LONGEST_WATCHDOG_S,
        )
    past = kind.history(as_written, _history(logs, sim))
    filed = as_filed(as_written, file) if overrides else {}
    given_up_s = time.monotonic() + FINISHING_S
    while past.state.owner_is_finishing() and time.monotonic() < given_up_s:  # noqa: ASYNC110
        await asyncio.sleep(_LOOK_EVERY_S)
    with past.state.owned():
        past.restore()
        rig = Rig(kind, past.applied(overrides), wiring, None, warnings, filed)
        if not sim:
            yield rig
            return
        seed = secrets.randbits(31) if seed is None else seed
        async with simulator(past.simulated_config(), seed, faults) as devices:
            yield replace(rig, wiring=Wiring(devices.wired(rig.config), str(file)), simulator=devices)


def within_limits(
    config: RigConfig, file: Path, overrides: Overrides | None, sim: bool
) -> tuple[RigConfig, list[str]]:
    """With what the operator must be told of them."""
    config_held, warnings = held(config, sim)
    return config_held, warnings if sim else [*loosened(config, file, overrides), *warnings]


def _history(logs: Path, simulated: bool) -> History:
    if any(part.is_file() for part in (logs, *logs.parents)):
        raise InputError(
            "{logs} is a file, or lies within one.", "Give [the logs](option:logs) a folder.", logs=logs
        )
    return History(logs, simulated)
