"""TRANSITIONAL: use `kind.history`."""

from typing import Any

from rig.hardware.calibrations import calibration_warnings
from rig.model.kind import kind_named


def apply_history(config: Any, history: Any, keep: Any = None) -> Any:
    return kind_named(config.kind).history(config, history).applied(keep).config


def logbook_for(config: Any, history: Any, config_file: Any) -> Any:
    return kind_named(config.kind).history(config, history)


def maintenance_status(config: Any, past: Any, today: Any, stops: int) -> tuple[dict[str, Any], list[str]]:
    results, due, _ = past.maintenance(today, stops)
    return results, [
        *results["doubts"],
        *(one.text for one in due),
        *calibration_warnings(config, past.history, today),
    ]
