"""What `rig serve` was told. One console serves both rigs, so each option goes to the rig that it suits."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rig.config.common import RigConfig
from rig.config.loading import Overrides, find_config, kinds_in, load_config, read_toml
from rig.hardware.simulator import simulator
from rig.model.errors import InputError
from rig.model.kind import KIND_NAMES, RigKind, kind_named


@dataclass(frozen=True)
class RigSettings:
    kind: RigKind
    config_file: Path | None  # None: the lab's own, else the example
    overrides: Overrides
    faults: Sequence[str] = ()

    @property
    def file(self) -> Path:
        return find_config(self.kind.name, self.config_file)

    def load(self, chosen: Overrides | None = None) -> RigConfig:
        """Reads the file anew, so that an edit counts from the next run."""
        return load_config(self.kind.config, self.file, {**self.overrides, **(chosen or {})})


@dataclass(frozen=True)
class ConsoleSettings:
    logs: Path
    sim: bool
    seed: int | None
    rigs: Mapping[str, RigSettings]


async def settle(
    config_file: Path | None,
    overrides: Overrides,
    logs: Path,
    sim: bool,
    seed: int | None,
    faults: Sequence[str],
) -> ConsoleSettings:
    """A mistake in the options is an InputError. A lab config that cannot be read only shuts its own rig."""
    if not sim and (faults or seed is not None):
        raise InputError(
            "[Faults](option:faults) and [a seed](option:seed) are for simulated hardware only.",
            "Add [simulation](option:simulated), or leave them out.",
        )
    if any(part.is_file() for part in (logs, *logs.parents)):
        raise InputError(
            "{logs} is a file, or lies within one.", "Give [the logs](option:logs) a folder.", logs=logs
        )
    rigs = {
        kind: RigSettings(kind_named(kind), file, {}) for kind, file in _config_files(config_file).items()
    }
    tables = {}
    for kind, rig in rigs.items():
        try:
            tables[kind] = rig.load().model_dump()
        except InputError:
            if rig.file == config_file or overrides:
                tables[kind] = read_toml(rig.file) if rig.file.exists() else {}
    for kind in tables:
        own = {key: value for key, value in overrides.items() if kind in _suited(key, tables)}
        rigs[kind] = replace(rigs[kind], overrides=own)
        if own or rigs[kind].file == config_file:
            rigs[kind].load()
    return ConsoleSettings(logs, sim, seed, await _with_faults(rigs, faults) if faults else rigs)


def _config_files(chosen: Path | None) -> dict[str, Path | None]:
    """One rig's file brings the other rig's from beside it."""
    if chosen is None or chosen.is_dir():
        return dict.fromkeys(KIND_NAMES, chosen)
    named = next((kind.name for kind in reversed(kinds_in(read_toml(chosen)))), KIND_NAMES[0])
    return {kind: chosen if kind == named else find_config(kind, folder=chosen.parent) for kind in KIND_NAMES}


def _suited(key: str, tables: Mapping[str, Any]) -> list[str]:
    """The rigs whose config knows most of the dotted key."""

    def known(table: Any) -> int:
        for depth, name in enumerate(parts := key.split(".")):
            if not isinstance(table, dict) or name not in table:
                return depth
            table = table[name]
        return len(parts)

    most = max(map(known, tables.values()))
    return [kind for kind, table in tables.items() if known(table) == most]


async def _with_faults(rigs: Mapping[str, RigSettings], faults: Sequence[str]) -> dict[str, RigSettings]:
    known: dict[str, list[str]] = {kind: [] for kind in rigs}
    for kind, rig in rigs.items():
        with contextlib.suppress(InputError):
            async with simulator(rig.load()) as devices:
                known[kind] = list(devices.faults)
    every = list(dict.fromkeys(name for names in known.values() for name in names))
    if unknown := [fault for fault in faults if fault not in every]:
        raise InputError(
            "[The fault {name}](option:faults {name}) is not known.",
            "Use one of: {known}.",
            name=unknown[0],
            known=every,
        )
    return {
        kind: replace(rig, faults=[fault for fault in faults if fault in known[kind]])
        for kind, rig in rigs.items()
    }
