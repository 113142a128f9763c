"""The Python API, for notebooks. The names in __all__ are kept stable; the rest of the package is not.

`settings` are what `--set` takes, by dotted key. Bad input raises InputError, with a cause and a remedy.

>>> from rig import api
>>> stop = api.calculate("sled-brake", {"brake.preload_mm": 50})
>>> round(stop.results["distance_m"], 2), stop.reasons
(1.8, [])
>>> round(api.calculate("brake", force_n=400, torque_nm=52.4366).results["mu"], 4)
0.2861
>>> series = api.analyze_friction("series.csv", {"load.weight_kg": 10}, columns={"force": "K:kN"})
>>> round(series.results["mu"], 2)
0.38
>>> frame = api.open_run(run_id)
>>> frame.attrs["units"]
{'force': 'N', 'angle': 'rad'}
>>> force_n = frame["force"].dropna()
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rig.calc import calculation
from rig.formats.read.options import ImportOptions, parse_columns
from rig.model.errors import ExplainedError, InputError
from rig.model.message import Link, Message, Voice
from rig.model.recording import Channel
from rig.run.result import Result, load_run
from rig.sled.findings import judging_overrides
from rig.sources import analyse
from rig.storage.runs import find_run

__all__ = ["Answer", "InputError", "analyze_friction", "analyze_sled", "calculate", "open_run"]

Settings = Mapping[str, Any]

# Each calculation, and the figures that it may be given.
_CALCULATIONS: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "sled-brake": (calculation.sled_brake, ("wanted_stop_m",)),
    "brake": (calculation.brake, ("force_n", "pressure_mpa", "torque_nm", "mu")),
    "thruster": (calculation.thruster, ()),
    "trailer-axle": (calculation.trailer_axle, ()),
    "rail-wagon": (calculation.rail_wagon, ()),
}
_READING = ("rate_hz", "decimal", "encoding", "sheet")
# By the name of the option in a message.
_ARGUMENTS = {"config_file": "config", "overrides": "settings", "simulated": "sim"} | {
    name: name
    for names in (
        (*_READING, "columns", "zero", "corridor", "slip_times_s", "lining", "condition", "logs"),
        ("dummy", "restraint", "findings", "window_ms", "occupant"),
        *(figures for _, figures in _CALCULATIONS.values()),
    )
    for name in names
}


@dataclass(frozen=True)
class Answer:
    """What the same command gives with --json."""

    results: dict[str, Any]
    reasons: list[str]  # the failed verdicts, any damage, and why a run ended early; empty if all is well
    warnings: list[str]
    outcome: str = "completed"
    simulated: bool = False


class _ApiVoice(Voice):
    """Where a message has a link, it says the config key, or the argument or function of this module."""

    def link(self, link: Link) -> str:
        name, _, argument = link.target.partition(" ")
        if link.kind == "setting":
            return link.target
        if name == "columns" and "=" in argument:
            return "`columns` {{{!r}: {!r}}}".format(*argument.split("=", 1))
        if link.kind == "option" and name in _ARGUMENTS:
            return f"`{_ARGUMENTS[name]}` {argument}".rstrip()
        return f"`analyze_{argument}`" if (link.kind, name) == ("task", "analyze") else link.phrase


_VOICE = _ApiVoice()


@contextmanager
def _errors_worded() -> Iterator[None]:
    try:
        yield
    except ExplainedError as error:
        error.cause, error.remedy = (
            Message("{text}", text=_VOICE.say(text)) for text in (error.cause, error.remedy)
        )
        raise


@_errors_worded()
def calculate(
    name: str,
    settings: Settings | None = None,
    *,
    config: Path | str | None = None,
    lining: str | None = None,
    condition: str | None = None,
    sim: bool = False,
    logs: Path | str = "logs",
    **given: float,
) -> Answer:
    """`rig calc NAME`.

    "sled-brake" may be given `wanted_stop_m`; "brake", `force_n` or `pressure_mpa`, `torque_nm` and `mu`.
    """
    if name not in _CALCULATIONS:
        raise InputError(
            "There is no calculation {name!r}.",
            "Use one of: {calculations}.",
            name=name,
            calculations=_CALCULATIONS,
        )
    calculator, figures = _CALCULATIONS[name]
    _refuse_others(given, figures)
    series = calculation.measured(lining, condition, Path(logs), sim)
    inputs = calculation.CalcInputs(_path(config), _plain(settings), series)
    assessment = calculator(inputs, **_plain(given))
    said = _VOICE.say_all((assessment.as_results(), assessment.failures, assessment.warnings))
    return Answer(*said, simulated=sim)


@_errors_worded()
def analyze_friction(
    source: Path | str,
    settings: Settings | None = None,
    *,
    slip_times_s: Sequence[float] = (),
    columns: Mapping[str, str] | None = None,
    config: Path | str | None = None,
    logs: Path | str = "logs",
    **reading: Any,
) -> Answer:
    """`rig friction analyze`, of a file or a run.

    `columns` gives NAME[:UNIT] by role. A file also takes `rate_hz`, `decimal`, `encoding` and `sheet`.
    """
    _refuse_others(reading, _READING)
    options, times_s = _options(columns, reading), np.atleast_1d(slip_times_s).astype(float).tolist()
    return _answer(
        analyse(
            "friction", source, Path(logs), _path(config), options, _plain(settings), slip_times_s=times_s
        )
    )


@_errors_worded()
def analyze_sled(
    source: Path | str,
    settings: Settings | None = None,
    *,
    corridor: str | None = None,
    dummy: str | None = None,
    restraint: str | None = None,
    findings: Mapping[str, float | bool | str] | None = None,
    window_ms: float | None = None,
    occupant: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    config: Path | str | None = None,
    logs: Path | str = "logs",
    **reading: Any,
) -> Answer:
    """`rig sled analyze`, of a file or a run. A file takes what analyze_friction's does, and `zero`."""
    _refuse_others(reading, (*_READING, "zero"))
    options = _options(columns, {**reading, "occupant": None if occupant is None else str(occupant)})
    typed = {name: str(value) for name, value in (findings or {}).items()}
    overrides = _plain({**(settings or {}), **judging_overrides(dummy, restraint, typed, window_ms)})
    return _answer(analyse("sled", source, Path(logs), _path(config), options, overrides, corridor=corridor))


@_errors_worded()
def open_run(run: Path | str, *, whole: bool = False, logs: Path | str = "logs") -> pd.DataFrame:
    """A run's channels in SI units, indexed by `time_s`. `whole` gives all of a sled run, not only its event.

    Each device has its own clock: where a channel has no sample at a time, it holds NaN.
    `attrs` holds `units` by channel, and the run's `outcome`, `simulated`, `reasons` and `warnings`.
    """
    result = load_run(find_run(run, Path(logs)), whole=whole)
    channels = [channel.in_si() for channel in result.recording.channels]
    if not channels:
        raise InputError(
            "The run {run} holds no samples.", "See why with [the run's own page](task:show-run).", run=run
        )
    frame = _frame(channels)
    frame.attrs = {
        "units": {channel.name: channel.unit for channel in channels},
        "outcome": result.outcome,
        "simulated": result.recording.simulated,
        "reasons": _VOICE.say_all(result.reasons),
        "warnings": _VOICE.say_all(result.warnings),
    }
    return frame


def _frame(channels: Sequence[Channel]) -> pd.DataFrame:
    return pd.concat(map(_series, channels), axis=1, sort=False).sort_index().droplevel("repeat")


def _series(channel: Channel) -> "pd.Series[float]":
    """Samples that share a time are numbered, so that joining the channels loses none."""
    repeat = pd.Series(channel.time_s).groupby(channel.time_s).cumcount()
    index = pd.MultiIndex.from_arrays([channel.time_s, repeat], names=["time_s", "repeat"])
    return pd.Series(channel.values, index, dtype=float, name=channel.name)


def _answer(result: Result) -> Answer:
    said = _VOICE.say_all((result.results, result.reasons, result.warnings))
    return Answer(*said, result.outcome, result.recording.simulated)


def _options(columns: Mapping[str, str] | None, reading: Mapping[str, Any]) -> ImportOptions:
    choices = parse_columns(f"{role}={name}" for role, name in (columns or {}).items())
    return ImportOptions(choices, **reading)


def _refuse_others(given: Mapping[str, Any], known: Sequence[str]) -> None:
    for name in given.keys() - known:
        raise InputError(
            "There is no argument {name} here.",
            Message("Give one of {known}; or a config key in `settings`.", known=known)
            if known
            else Message("Give a config key in `settings`."),
            name=name,
        )


def _path(file: Path | str | None) -> Path | None:
    return None if file is None else Path(file)


def _plain(values: Mapping[str, Any] | None) -> dict[str, Any]:
    """A notebook's numbers are often numpy's, which the config does not take."""
    return {
        key: value.item() if isinstance(value, np.generic) else value for key, value in (values or {}).items()
    }
