"""Holds two limits whatever the config asks, and names each limit that --set has loosened."""

import math
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, TypeVar

from rig.config.common import Device, RigConfig
from rig.config.loading import Overrides, load_config, read_toml
from rig.model.errors import InputError
from rig.model.message import Message
from rig.sled.config import SledConfig

ConfigT = TypeVar("ConfigT", bound=RigConfig)

LONGEST_WATCHDOG_S = 3.0
SHORTEST_WARNING_S = 1.0

_LOOSER_IF_HIGHER = (
    "sled.max_*",
    "track.braking_length_m",
    "brake.pad_mu",
    "brake.max_*",
    "brake.bleed_every_days",
    "safety.stale_s",
    "safety.*_timeout_s",
    "safety.fire_pulse_s",
    "safety.misfire_s",
    "safety.residual_pressure_mpa",
    "devices.*.watchdog_s",
    "channels.*.max_*",
    "channels.*.range",
    "channels.*.calibration_due",
    "series.max_*",
    "series.stale_s",
)
_LOOSER_IF_LOWER = (
    "track.safety_factor",
    "brake.clearance_mm",
    "brake.build_up_ms",
    "safety.warning_s",
    "safety.lockout_s",
    "safety.hold_s",
    "recorder.min_free_disk_mb",
)
# Of the sled's other keys, all but these bear on a check. So a key that is added later is named too.
_NO_LIMITS = (
    "lab.*",
    "mqtt.*",
    "sim.*",
    "devices.*",
    "sled.mass_kg",
    "sled.speed_km_h",
    "pulse.corridor",
    "channels.*.sensor",
    "channels.*.serial",
    "channels.*.uncertainty_pct",
)


def held(config: ConfigT, simulated: bool) -> tuple[ConfigT, list[str]]:
    """With a warning for each figure that had to be changed."""
    if not isinstance(config, SledConfig):
        return config, []
    update: dict[str, Any] = {}
    warnings = []
    if not simulated and config.safety.warning_s < SHORTEST_WARNING_S:
        update["safety"] = config.safety.model_copy(update={"warning_s": SHORTEST_WARNING_S})
        warnings.append(
            Message(
                "The horn sounds for {shortest_warning_s:g} s, the least on a real rig, where safety.warning_s "
                "asks for {warning_s:g} s. Raise it.",
                shortest_warning_s=SHORTEST_WARNING_S,
                warning_s=config.safety.warning_s,
            )
        )
    keys = config.devices[config.io_device].model_dump()
    if isinstance(asked_s := keys.get("watchdog_s"), int | float) and asked_s > LONGEST_WATCHDOG_S:
        keys["watchdog_s"] = _longest_watchdog_s(keys)
        update["devices"] = config.devices | {config.io_device: Device.model_validate(keys)}
        warnings.append(
            Message(
                "The watchdog is held to {watchdog_s:g} s, where devices.{io_device}.watchdog_s asks for "
                "{asked_s:g} s: the outputs would stay on that long after a crash. Lower it.",
                watchdog_s=keys["watchdog_s"],
                io_device=config.io_device,
                asked_s=asked_s,
            )
        )
    return config.model_copy(update=update), warnings


def _longest_watchdog_s(keys: Mapping[str, Any]) -> float:
    """A module that is described by a map counts in steps of its own."""
    unit_s = dict(_flat(keys)).get("watchdog.timeout.unit_s")
    if isinstance(unit_s, int | float) and 0 < unit_s <= LONGEST_WATCHDOG_S:
        return round(math.floor(LONGEST_WATCHDOG_S / unit_s + 1e-9) * unit_s, 9)
    return LONGEST_WATCHDOG_S


def as_filed(config: RigConfig, file: Path) -> dict[str, Any]:
    """By dotted key, what the file says with no --set."""
    try:
        return dict(_flat(load_config(type(config), file).model_dump()))
    except InputError:  # it is whole only with --set
        defaults = {
            name: field.default.model_dump()
            for name, field in type(config).model_fields.items()
            if hasattr(field.default, "model_dump")
        }
        return dict(_flat(defaults)) | dict(_flat(read_toml(file)))


def loosened(config: RigConfig, file: Path, overrides: Overrides | None) -> list[str]:
    filed = as_filed(config, file) if overrides else {}
    used = dict(_flat(config.model_dump()))
    warnings = []
    for key in dict.fromkeys([*used, *filed]):
        was, now = filed.get(key), used.get(key)
        concerned = any(f"{key}.".startswith(f"{own}.") for own in overrides or ())
        if concerned and was != now and (how := _change(config, key, was, now)):
            warnings.append(
                Message(
                    "--set {how}: {key} is {now}, where {name} has {was}.",
                    how=how,
                    key=key,
                    now=_told(now),
                    name=file.name,
                    was=_told(was),
                )
            )
    return warnings


def _change(config: RigConfig, key: str, was: Any, now: Any) -> str | None:
    for patterns, lower, higher in ((_LOOSER_IF_HIGHER, was, now), (_LOOSER_IF_LOWER, now, was)):
        if _is_one_of(key, patterns):
            try:
                looser = lower < higher
            except TypeError:  # with no limit on one side; but a sensor with no due date is refused
                looser = now is None or key.endswith(("calibration_due", "watchdog_s"))
            return "loosens a limit" if looser else None
    if isinstance(config, SledConfig) and not _is_one_of(key, _NO_LIMITS):
        return Message("changes what the checks go by")
    return None


def _is_one_of(key: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in patterns)


def _told(value: Any) -> str:
    return "none" if value in (None, "") else f"{value:g}" if isinstance(value, float) else str(value)


def _flat(tables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tables.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
