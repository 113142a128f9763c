"""What the lab's history means for the next run. It links the two rigs."""

from collections.abc import Collection
from datetime import date
from typing import Any, NamedTuple, TypeVar

from rig.config.common import RigConfig
from rig.config.friction import FrictionConfig
from rig.config.sled import SledConfig
from rig.errors import InputError
from rig.runtime.lab.calibrations import (
    calibration_warnings,
    calibrations_in_force,
    channel_keys,
    measured_bearing,
)
from rig.runtime.lab.upkeep import CLEARANCE_UNCERTAINTY_MM, RECENT_STOPS, Upkeep, standing_test
from rig.storage.history import History
from rig.storage.summary import INTERRUPTED, UNREADABLE, RunSummary, run_figures

ConfigT = TypeVar("ConfigT", bound=RigConfig)

LEAST_MU = 0.001  # a lower bound can be negative, and no brake model takes that


class GoverningMu(NamedTuple):
    mu: float
    source: str  # a phrase: what decided and, for a measurement, how to clear it


class LiningSeries(NamedTuple):
    run: str  # its id
    started: str
    lining: str
    condition: str
    mu: float
    mu_u95: float | None
    stated_mu: float | None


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


def governing_mu(config: SledConfig, history: History) -> GoverningMu:
    """The μ that the launch interlock predicts with. A measurement can lower it, and never raise it."""
    with history.at_one_look():
        candidates = [
            GoverningMu(config.brake.pad_mu, "the configured brake.pad_mu"),
            _from_the_stand(config, history),
            _from_recent_stops(Upkeep(config, history)),
        ]
    return min(filter(None, candidates), key=lambda candidate: candidate.mu)


def _from_the_stand(config: SledConfig, history: History) -> GoverningMu | None:
    brake = config.brake
    series = lining_series(history, brake.lining, brake.condition, damaged_too=True)
    if not series:
        return None
    latest = series[-1]
    return GoverningMu(
        max(LEAST_MU, latest.mu - (latest.mu_u95 or 0)),
        f"the friction stand's lower bound for {latest.lining}, {latest.condition}, in run {latest.run} "
        "(a newer series on that lining in that condition replaces it)",
    )


def _from_recent_stops(upkeep: Upkeep) -> GoverningMu | None:
    stops = [stop for stop in upkeep.stops_since("pads") if "pad_mu" in stop.figures][-RECENT_STOPS:]
    if not stops:
        return None
    worst = min(stops, key=lambda stop: stop.figures["pad_mu"])
    return GoverningMu(
        max(LEAST_MU, worst.figures["pad_mu"]),
        f"the lowest of the recent stops, in run {worst.id} "
        f"(new pads clear it, once recorded with {upkeep.command('pads')})",
    )


def upkeep_warnings(config: RigConfig, history: History, results: dict[str, Any] | None = None) -> list[str]:
    """What is due, and what stands in for the config. Given a new run's results, whether its stop changed."""
    today = date.today()
    warnings = calibration_warnings(config, history, today)
    if isinstance(config, SledConfig):
        new_stop = run_figures(config.as_stored(), results) if results else None
        warnings += [due.text for due in Upkeep(config, history).due(today, new_stop)]
        if (test := standing_test(history)) and config.brake.clearance_mm == test.data["clearance_mm"]:
            warnings.append(
                f"The clearance that the standing test of {test.made_at.date()} found, "
                f"{config.brake.clearance_mm:.2f} mm, stands in for the config's brake.clearance_mm."
            )
    if isinstance(config, FrictionConfig):
        torque_nm = config.load.bearing_torque_nm
        if (bearing := measured_bearing(history)) and torque_nm == bearing.data["torque_nm"]:
            warnings.append(
                f"The bearing torque measured on {bearing.made_at.date()}, {torque_nm:.3f} N·m, "
                "stands in for the config's load.bearing_torque_nm."
            )
    return warnings


def maintenance_status(
    config: SledConfig, history: History, today: date, stops: int
) -> tuple[dict[str, Any], list[str]]:
    """The brake's upkeep with the trend of so many stops, and a warning for all that is due."""
    with history.at_one_look():
        upkeep, launch = Upkeep(config, history), governing_mu(config, history)
    status = upkeep.status(today)
    status |= {"launch_mu": launch.mu, "launch_mu_source": launch.source, "trend": upkeep.trend(stops)}
    return status, [*(due["text"] for due in status["due"]), *calibration_warnings(config, history, today)]


def lining_series(
    history: History, name: str | None = None, condition: str | None = None, *, damaged_too: bool = False
) -> list[LiningSeries]:
    """The stand's completed series, oldest first. Names match whatever their case and spacing."""
    return [
        _as_series(run)
        for run in history.runs("friction")
        if (run.outcome == "completed" or (damaged_too and run.outcome in (INTERRUPTED, UNREADABLE)))
        and "mu" in run.figures
        and (name is None or plain_name(run.lining) == plain_name(name))
        and (condition is None or plain_name(run.condition) == plain_name(condition))
    ]


def measured_lining(history: History, name: str, condition: str = "dry") -> LiningSeries:
    """The latest series on this lining in this condition."""
    if series := lining_series(history, name, condition):
        return series[-1]
    known = sorted({f"{one.lining} ({one.condition})" for one in lining_series(history)})
    which = "simulated" if history.simulated else "real"
    remedy = f"Use one of: {', '.join(known)}." if known else "Run `rig friction run`, or check --logs."
    raise InputError(f"{history.logs} has no {which} series on {name} ({condition}).", remedy)


def plain_name(name: str) -> str:
    return "".join(name.casefold().split())


def _as_series(run: RunSummary) -> LiningSeries:
    figures = run.figures
    return LiningSeries(
        run.id,
        run.started,
        run.lining,
        run.condition,
        figures["mu"],
        figures.get("mu_u95"),
        figures.get("stated_mu"),
    )
