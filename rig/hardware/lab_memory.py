"""What the lab's history means for the next run. It links the two rigs."""

from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from rig.config.common import RigConfig
from rig.friction.config import FrictionConfig
from rig.hardware.addresses import state_of
from rig.hardware.calibrations import (
    calibration_warnings,
    calibrations_in_force,
    channel_keys,
    measured_bearing,
)
from rig.model.message import Message
from rig.sled.config import CLEARANCE_UNCERTAINTY_MM, SledConfig
from rig.sled.history.logbook import Logbook
from rig.sled.history.readiness import Readiness
from rig.sled.history.upkeep import Upkeep, standing_test
from rig.storage.history import History
from rig.storage.summary import run_figures
from rig.supervisor.events import Memory

ConfigT = TypeVar("ConfigT", bound=RigConfig)


def apply_history(config: ConfigT, history: History, keep: Collection[str] | None = None) -> ConfigT:
    """Lays what was measured over the config. The keys in `keep` stay, unless the launch depends on them."""

    def kept(key: str) -> bool:
        return any(f"{key}.".startswith(f"{own}.") for own in keep or ())

    channels = dict(config.channels)
    for name, calibration in calibrations_in_force(config, history).items():
        keys = channel_keys(calibration, channels[name].unit)
        # The uncertainty and the date vouch for the calibrated scale alone.
        if not kept(f"channels.{name}.scale"):
            update = {key: value for key, value in keys.items() if not kept(f"channels.{name}.{key}")}
            channels[name] = channels[name].model_copy(update=update)
    sections: dict[str, Any] = {"channels": channels}
    bearing = measured_bearing(history)
    if isinstance(config, FrictionConfig) and bearing and not kept("load.bearing_torque_nm"):
        sections["load"] = config.load.model_copy(update={"bearing_torque_nm": bearing.data["torque_nm"]})
        # It is measured with no weight on the shaft, so the config's allowance for that stays.
        doubt_nm = max(config.uncertainty.bearing_torque_nm, bearing.data["uncertainty_nm"])
        sections["uncertainty"] = config.uncertainty.model_copy(update={"bearing_torque_nm": doubt_nm})
    if isinstance(config, SledConfig) and (test := standing_test(history)):
        clearance_mm = test.data["clearance_mm"]
        if clearance_mm > config.brake.clearance_mm + CLEARANCE_UNCERTAINTY_MM:
            sections["brake"] = config.brake.model_copy(update={"clearance_mm": clearance_mm})
    return config.model_copy(update=sections)


def upkeep_warnings(config: RigConfig, logbook: Logbook, results: dict[str, Any] | None = None) -> list[str]:
    """What is due, and what stands in for the config. Given a new run's results, whether its stop changed."""
    today, history = date.today(), logbook.history
    warnings = calibration_warnings(config, history, today)
    if isinstance(config, SledConfig):
        new_stop = run_figures(config.as_stored(), results) if results else None
        warnings += [due.text for due in Upkeep(config, logbook).due(today, new_stop)]
        if (test := standing_test(history)) and config.brake.clearance_mm == test.data["clearance_mm"]:
            warnings.append(
                Message(
                    "The clearance that the standing test of {made_at} found, {clearance_mm:.2f} mm, stands in "
                    "for the config's brake.clearance_mm.",
                    made_at=test.made_at.date(),
                    clearance_mm=config.brake.clearance_mm,
                )
            )
    if isinstance(config, FrictionConfig):
        torque_nm = config.load.bearing_torque_nm
        if (bearing := measured_bearing(history)) and torque_nm == bearing.data["torque_nm"]:
            warnings.append(
                Message(
                    "The bearing torque measured on {made_at}, {torque_nm:.3f} N·m, stands in for the config's "
                    "load.bearing_torque_nm.",
                    made_at=bearing.made_at.date(),
                    torque_nm=torque_nm,
                )
            )
    return warnings


def maintenance_status(
    config: SledConfig, logbook: Logbook, today: date, stops: int
) -> tuple[dict[str, Any], list[str]]:
    """The brake's upkeep with the trend of so many stops, and a warning for each doubt and each job due."""
    with logbook.history.at_one_look():
        upkeep, standing = Upkeep(config, logbook), Readiness(config, logbook)
    launch, status = standing.governing_mu(), upkeep.status(today)
    doubts = standing.refusals()
    if logbook.state and logbook.state.recall().memory == Memory.LOCKED_OUT:
        doubts.insert(
            0,
            Message(
                "The rig is locked out. First start {command} and acknowledge.",
                command=logbook.command("sled run"),
            ),
        )
    status |= {
        "doubts": doubts,
        "cautions": standing.cautions(today),
        "launch_mu": launch.mu,
        "launch_mu_source": launch.source,
        "trend": upkeep.trend(stops),
    }
    due = [due["text"] for due in status["due"]]
    return status, [*status["doubts"], *due, *calibration_warnings(config, logbook.history, today)]


def logbook_for(config: RigConfig, history: History, config_file: Path | None) -> Logbook:
    """`config_file` is the one that the user chose, if any."""
    return Logbook(history, state_of(config, history.logs, history.simulated), config_file)
