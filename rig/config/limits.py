"""Holds some limits whatever the config asks, and names each that an override has loosened."""

import math
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, TypeVar

from rig.config.common import Device, RigConfig
from rig.config.loading import Overrides, is_among, load_config, read_toml
from rig.model.errors import InputError
from rig.model.message import Message, setting

ConfigT = TypeVar("ConfigT", bound=RigConfig)

LONGEST_WATCHDOG_S = 3.0


def held(config: ConfigT, simulated: bool) -> tuple[ConfigT, list[str]]:
    """With a warning for each figure that had to be changed."""
    config, warnings = (config, []) if simulated else config.held_for_real_use()
    if (device := config.io_device) is None:
        return config, warnings
    keys = config.devices[device].model_dump()
    if not (isinstance(asked_s := keys.get("watchdog_s"), int | float) and asked_s > LONGEST_WATCHDOG_S):
        return config, warnings
    keys["watchdog_s"] = _longest_watchdog_s(keys)
    warning = Message(
        "The watchdog is held to {held_s:g} s, where [the config](setting:devices.{device}.watchdog_s) asks "
        "for {asked_s:g} s: the outputs would stay on that long after a crash. Lower it.",
        held_s=keys["watchdog_s"],
        device=device,
        asked_s=asked_s,
    )
    devices = config.devices | {device: Device.model_validate(keys)}
    return config.model_copy(update={"devices": devices}), [*warnings, warning]


def _longest_watchdog_s(keys: Mapping[str, Any]) -> float:
    """A module that is described by a map counts in steps of its own."""
    unit_s = dict(_flat(keys)).get("watchdog.timeout.unit_s")
    if isinstance(unit_s, int | float) and 0 < unit_s <= LONGEST_WATCHDOG_S:
        return round(math.floor(LONGEST_WATCHDOG_S / unit_s + 1e-9) * unit_s, 9)
    return LONGEST_WATCHDOG_S


def as_filed(config: RigConfig, file: Path) -> dict[str, Any]:
    """By dotted key, what the file says with no override."""
    try:
        return dict(_flat(load_config(type(config), file).model_dump()))
    except InputError:  # it is whole only with the overrides
        defaults = {
            name: field.default.model_dump()
            for name, field in type(config).model_fields.items()
            if hasattr(field.default, "model_dump")
        }
        return dict(_flat(defaults)) | dict(_flat(read_toml(file)))


def loosened(config: RigConfig, file: Path, overrides: Overrides | None) -> list[str]:
    filed = as_filed(config, file) if overrides else {}
    used = dict(_flat(config.model_dump()))
    warnings: list[str] = []
    for key in dict.fromkeys([*used, *filed]):
        was, now = filed.get(key), used.get(key)
        if is_among(key, overrides or ()) and was != now and (how := _change(config, key, was, now)):
            warnings.append(
                Message(
                    "{how}: {key} is {now}, where {file} has {was}.",
                    how=how,
                    key=setting(key),
                    now=_told(now),
                    file=file.name,
                    was=_told(was),
                )
            )
    return warnings


def _change(config: RigConfig, key: str, was: Any, now: Any) -> str | None:
    for patterns, lower, higher in ((config.looser_if_higher, was, now), (config.looser_if_lower, now, was)):
        if _is_one_of(key, patterns):
            try:
                looser = lower < higher
            except TypeError:  # with no limit on one side; but a sensor with no due date is refused
                looser = now is None or key.endswith(("calibration_due", "watchdog_s"))
            return Message("[A change for this run](option:overrides) loosens a limit") if looser else None
    if not _is_one_of(key, config.bearing_on_no_check):
        return Message("[A change for this run](option:overrides) changes what the checks go by")
    return None


def _is_one_of(key: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in patterns)


def _told(value: Any) -> str:
    return (
        Message("none") if value in (None, "") else f"{value:g}" if isinstance(value, float) else str(value)
    )


def _flat(tables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tables.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
