"""Gives a calculator its config and a measured lining, and sweeps it over a key."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from rig.calc.brake import calculate_brake, force_of_pressure_n
from rig.calc.checks import Friction
from rig.calc.config import CalcConfig
from rig.calc.figures import CONFIG, LINING
from rig.calc.sled_brake import calculate_sled_brake
from rig.calc.thruster import calculate_thruster
from rig.calc.vehicles import calculate_trailer, calculate_wagon
from rig.config.loading import Overrides, find_config, is_example, load_config, read_toml
from rig.friction.config import FrictionConfig
from rig.friction.fixture import KEYS
from rig.model.assessment import Assessment
from rig.model.errors import InputError
from rig.model.message import Message, setting
from rig.sled.config import SledConfig

if TYPE_CHECKING:
    from rig.friction.history import LiningSeries

TableT = TypeVar("TableT")

_LEAVE_ONE_OUT = Message("Leave one of them out.")


class ImpossibleError(InputError):
    """The config is sound, but no such brake can work."""


@dataclass(frozen=True)
class CalcInputs:
    config_file: Path | None = None
    overrides: Overrides = field(default_factory=dict)
    lining: "LiningSeries | None" = None

    @property
    def friction(self) -> Friction | None:
        if self.lining is None:
            return None
        mu, mu_u95 = self.lining.sliding if self.lining.slides_lower else self.lining.static
        if mu <= mu_u95:
            raise InputError(
                "Run {run} gives μ = {mu:.3f} ± {mu_u95:.3f}, too uncertain to design with.",
                "Repeat the series with more trials.",
                run=self.lining.run,
                mu=mu,
                mu_u95=mu_u95,
            )
        return Friction(mu - mu_u95, sum(self.lining.static))

    def with_mu_at(self, key: str) -> Overrides:
        """The overrides, with the measured lining's lower bound under `key`."""
        if self.friction is None:
            return self.overrides
        if key in self.overrides:
            raise InputError(
                "Both [the lining](option:lining) and {key} give μ.", _LEAVE_ONE_OUT, key=setting(key)
            )
        return {**self.overrides, key: self.friction.lowest}


Calculator = Callable[[CalcInputs], Assessment]


class SweepRow(NamedTuple):
    value: Any
    reasons: list[str]
    assessment: Assessment | None  # None: no such brake can work

    def as_json(self) -> dict[str, Any]:
        results = self.assessment.as_results() if self.assessment else {}
        return {"value": self.value, "reasons": self.reasons, "results": results}


def measured(lining: str | None, condition: str | None, logs: Path, simulated: bool) -> "LiningSeries | None":
    if lining is None:
        if condition is not None or simulated:
            raise InputError(
                "[The condition](option:condition) and [simulation](option:simulated) choose among a "
                "lining's series.",
                "Name it with [the lining choice](option:lining).",
            )
        return None
    from rig.friction.history import measured_lining
    from rig.storage.history import History

    return measured_lining(History(logs, simulated), lining, condition or "dry")


def sled_brake(inputs: CalcInputs, wanted_stop_m: float | None = None) -> Assessment:
    file = find_config("sled", inputs.config_file)
    config = load_config(SledConfig, file, inputs.with_mu_at("brake.pad_mu"))
    # The example's speed suits its corridor, but its brake was designed, and published, for the greatest.
    if is_example(file) and "sled.speed_km_h" not in inputs.overrides:
        sled = config.sled.model_copy(update={"speed_km_h": config.sled.max_speed_km_h})
        config = config.model_copy(update={"sled": sled})
    return _worked_out(inputs, file, lambda: calculate_sled_brake(config, wanted_stop_m))


def rail_wagon(inputs: CalcInputs) -> Assessment:
    file, config = _calc_config(inputs, "wagon", "pad_mu")
    wagon = _table(config.wagon, "wagon", file)
    return _worked_out(inputs, file, lambda: calculate_wagon(wagon))


def trailer_axle(inputs: CalcInputs) -> Assessment:
    file, config = _calc_config(inputs, "trailer", "lining_mu")
    trailer = _table(config.trailer, "trailer", file)
    return _worked_out(inputs, file, lambda: calculate_trailer(trailer))


def thruster(inputs: CalcInputs) -> Assessment:
    file, config = _calc_config(inputs, "thruster", "lining_mu")
    keys = _table(config.thruster, "thruster", file)
    return _worked_out(inputs, file, lambda: calculate_thruster(keys))


def brake(
    inputs: CalcInputs,
    force_n: float | None = None,
    torque_nm: float | None = None,
    mu: float | None = None,
    pressure_mpa: float | None = None,
) -> Assessment:
    """Until it has two of force, torque and μ, it takes the config's torque and then its force."""
    _refuse_other_tables(inputs.overrides, ("fixture", "load", "actuator"))
    if mu is not None and inputs.lining:
        raise InputError(
            "Both [the lining](option:lining) and [a typed μ](option:mu) give μ.", _LEAVE_ONE_OUT
        )
    if force_n is not None and pressure_mpa is not None:
        raise InputError(
            "Both [the pressure](option:pressure_mpa) and [a typed force](option:force_n) give the force.",
            _LEAVE_ONE_OUT,
        )
    file = find_config("calc", inputs.config_file)
    tables = read_toml(file)
    _table(tables.get("fixture"), "fixture", file)
    model = FrictionConfig if "lining" in tables else CalcConfig  # the stand's own brake serves too
    config: Any = load_config(model, file, inputs.overrides)
    fixture = config.fixture
    friction = inputs.friction if mu is None else Friction(mu, mu)
    if pressure_mpa is not None:
        force_n = force_of_pressure_n(fixture, pressure_mpa)
    tables_set = {key.partition(".")[0] for key in inputs.overrides}
    for table, given, what in (
        ("actuator", force_n, Message("force")),
        ("load", torque_nm, Message("torque")),
    ):
        if table in tables_set and given is not None:
            raise InputError(
                "Both an option and [{table}] give the {what}.", _LEAVE_ONE_OUT, table=table, what=what
            )
    actuator = getattr(config, "actuator", None)
    if actuator and force_n is None and (friction is None or "actuator" in tables_set):
        force_n = actuator.force_n
    if config.load and torque_nm is None and (force_n is None or friction is None or "load" in tables_set):
        torque_nm = config.load.torque_nm
    assessment = _worked_out(inputs, file, lambda: calculate_brake(fixture, force_n, torque_nm, friction))
    ignored = {f"fixture.{key}" for keys in KEYS.values() for key in keys if key not in fixture.geometry}
    if idle := [key for key in inputs.overrides if key in ignored]:
        assessment.warnings.append(
            Message(
                "The kind {kind} ignores {idle}. It reads: {geometry}.",
                kind=fixture.kind,
                idle=map(setting, idle),
                geometry=fixture.geometry,
            )
        )
    return assessment


def swept(calculator: Calculator, inputs: CalcInputs, key: str, values: Sequence[Any]) -> list[SweepRow]:
    rows = []
    for value in values:
        try:
            assessment = calculator(replace(inputs, overrides={**inputs.overrides, key: value}))
        except ImpossibleError as error:
            rows.append(SweepRow(value, [str(error)], None))
        else:
            rows.append(SweepRow(value, assessment.failures, assessment))
    return rows


def _calc_config(inputs: CalcInputs, table: str, mu_key: str) -> tuple[Path, CalcConfig]:
    _refuse_other_tables(inputs.overrides, (table,))
    file = find_config("calc", inputs.config_file)
    _table(read_toml(file).get(table), table, file)
    return file, load_config(CalcConfig, file, inputs.with_mu_at(f"{table}.{mu_key}"))


def _refuse_other_tables(overrides: Overrides, own: tuple[str, ...]) -> None:
    """Such a key would be valid, and change nothing."""
    for key in overrides:
        table = key.partition(".")[0]
        if table in CalcConfig.model_fields and table not in own:
            raise InputError(
                "{key} plays no part in this calculation.",
                "Use the keys under {tables}.",
                key=setting(key),
                tables=[f"[{name}]" for name in own],
            )


def _table(table: TableT | None, name: str, file: Path) -> TableT:
    if table is None:
        raise InputError(
            "{file} has no [{name}].",
            "Give [the config choice](option:config_file) a calc.toml that has; [setting up](task:init) "
            "writes one.",
            file=file,
            name=name,
        )
    return table


def _worked_out(inputs: CalcInputs, file: Path, calculate: Callable[[], Assessment]) -> Assessment:
    absurd = InputError(
        "A figure is far too large or too small to work with.", "Check each against its unit."
    )
    try:
        assessment = calculate()
    except InputError as error:
        raise ImpossibleError(error.cause, error.remedy) from None
    except ArithmeticError:
        raise absurd from None
    try:
        json.dumps(assessment.as_results(), allow_nan=False)
    except ValueError:
        raise absurd from None
    assessment[CONFIG] = None if is_example(file) else str(file)
    assessment[LINING] = None
    if series := inputs.lining:
        assessment[LINING] = {
            "name": series.lining,
            "condition": series.condition,
            "run": series.run,
            "mu": series.mu,
            "mu_u95": series.mu_u95,
            "mu_sliding": series.mu_sliding,
            "mu_sliding_u95": series.mu_sliding_u95,
            "sliding_speed_m_s": series.sliding_speed_m_s,
            "taken": "sliding" if series.slides_lower else "static",
        }
        assessment.warnings += _cautions(series)
    return assessment


def _cautions(series: "LiningSeries") -> Iterator[str]:
    if series.mu_sliding is None:
        yield Message(
            "This series gives only the static μ. Allow for less in a lining that slides, or is hot."
        )
    elif series.sliding_speed_m_s is None:
        yield Message("The sliding μ was measured at a low speed. Allow for less in a fast or hot brake.")
    else:
        yield Message(
            "The sliding μ was measured at a low speed of {speed_m_s:.2g} m/s. Allow for less in a fast or "
            "hot brake.",
            speed_m_s=series.sliding_speed_m_s,
        )
    if series.is_doubted:
        yield Message(
            "The μ of that series is in doubt: [the run's page](task:show-run {run}) says why.",
            run=series.run,
        )
