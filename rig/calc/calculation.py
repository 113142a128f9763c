"""Gives a calculator its config and a measured lining, and sweeps it over a key."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rig.calc.brake import calculate_brake, force_of_pressure_n
from rig.calc.checks import Friction
from rig.calc.config import CalcConfig
from rig.calc.sled_brake import calculate_sled_brake
from rig.calc.thruster import calculate_thruster
from rig.calc.vehicles import calculate_trailer, calculate_wagon
from rig.config.loading import Overrides, find_config, is_example, load_config, read_toml
from rig.friction.config import FrictionConfig
from rig.friction.fixture import KEYS
from rig.model.assessment import Assessment
from rig.model.errors import InputError
from rig.model.message import Message
from rig.sled.config import SledConfig

if TYPE_CHECKING:
    from rig.friction.history import LiningSeries

TableT = TypeVar("TableT")


class ImpossibleError(InputError):
    """The config is sound, but no such brake can work."""


@dataclass(frozen=True)
class Request:
    config_file: Path | None = None
    overrides: Overrides = field(default_factory=dict)
    lining: "LiningSeries | None" = None

    @property
    def friction(self) -> Friction | None:
        if self.lining is None:
            return None
        mu, mu_u95 = self.lining.mu, self.lining.mu_u95 or 0.0
        if mu <= mu_u95:
            raise InputError(
                "Run {run} gives μ = {mu:.3f} ± {mu_u95:.3f}, too uncertain to design with.",
                "Repeat the series with more trials.",
                run=self.lining.run,
                mu=mu,
                mu_u95=mu_u95,
            )
        return Friction(mu - mu_u95, mu + mu_u95)

    def with_mu_at(self, key: str) -> Overrides:
        """The overrides, with the measured lining's lower bound under `key`."""
        if self.friction is None:
            return self.overrides
        if key in self.overrides:
            raise InputError("Both --lining and {name} give μ.", "Leave one of them out.", name=key)
        return {**self.overrides, key: self.friction.lowest}


Calculator = Callable[[Request], Assessment]


def measured(lining: str | None, condition: str | None, logs: Path, simulated: bool) -> "LiningSeries | None":
    if lining is None:
        if condition is not None or simulated:
            raise InputError(
                "--condition and --sim choose among a lining's series.", "Name it with --lining."
            )
        return None
    from rig.friction.history import measured_lining
    from rig.storage.history import History

    return measured_lining(History(logs, simulated), lining, condition or "dry")


def sled_brake(request: Request, wanted_stop_m: float | None = None) -> Assessment:
    file = find_config("sled", request.config_file)
    config = load_config(SledConfig, file, request.with_mu_at("brake.pad_mu"))
    # The example's speed suits its corridor, but its brake was designed, and published, for the greatest.
    if is_example(file) and "sled.speed_km_h" not in request.overrides:
        sled = config.sled.model_copy(update={"speed_km_h": config.sled.max_speed_km_h})
        config = config.model_copy(update={"sled": sled})
    return _worked_out(request, file, lambda: calculate_sled_brake(config, wanted_stop_m))


def rail_wagon(request: Request) -> Assessment:
    file, config = _calc_config(request, "wagon", "pad_mu")
    wagon = _table(config.wagon, "wagon", file)
    return _worked_out(request, file, lambda: calculate_wagon(wagon))


def trailer_axle(request: Request) -> Assessment:
    file, config = _calc_config(request, "trailer", "lining_mu")
    trailer = _table(config.trailer, "trailer", file)
    return _worked_out(request, file, lambda: calculate_trailer(trailer))


def thruster(request: Request) -> Assessment:
    file, config = _calc_config(request, "thruster", "lining_mu")
    keys = _table(config.thruster, "thruster", file)
    return _worked_out(request, file, lambda: calculate_thruster(keys))


def brake(
    request: Request,
    force_n: float | None = None,
    torque_nm: float | None = None,
    mu: float | None = None,
    pressure_mpa: float | None = None,
) -> Assessment:
    """Until it has two of force, torque and μ, it takes the config's torque and then its force."""
    _refuse_other_tables(request.overrides, ("fixture", "load", "actuator"))
    if mu is not None and request.lining:
        raise InputError("Both --lining and --mu give μ.", "Leave one of them out.")
    if force_n is not None and pressure_mpa is not None:
        raise InputError("Both --pressure and --force give the force.", "Leave one of them out.")
    file = find_config("calc", request.config_file)
    tables = read_toml(file)
    _table(tables.get("fixture"), "fixture", file)
    model = FrictionConfig if "lining" in tables else CalcConfig  # the stand's own brake serves too
    config: Any = load_config(model, file, request.overrides)
    fixture = config.fixture
    friction = request.friction if mu is None else Friction(mu, mu)
    if pressure_mpa is not None:
        force_n = force_of_pressure_n(fixture, pressure_mpa)
    tables_set = {key.partition(".")[0] for key in request.overrides}
    for table, given, option in (("actuator", force_n, "force"), ("load", torque_nm, "torque")):
        if table in tables_set and given is not None:
            raise InputError(
                "Both an option and [{table}] give the {option}.",
                "Leave one of them out.",
                table=table,
                option=option,
            )
    actuator = getattr(config, "actuator", None)
    if actuator and force_n is None and (friction is None or "actuator" in tables_set):
        force_n = actuator.force_n
    if config.load and torque_nm is None and (force_n is None or friction is None or "load" in tables_set):
        torque_nm = config.load.torque_nm
    assessment = _worked_out(request, file, lambda: calculate_brake(fixture, force_n, torque_nm, friction))
    ignored = {f"fixture.{key}" for keys in KEYS.values() for key in keys if key not in fixture.geometry}
    if idle := [key for key in request.overrides if key in ignored]:
        assessment.warnings.append(
            Message(
                "The kind {kind} ignores {idle}. It reads: {geometry}.",
                kind=fixture.kind,
                idle=idle,
                geometry=fixture.geometry,
            )
        )
    return assessment


def swept(calculator: Calculator, request: Request, key: str, values: Sequence[Any]) -> list[dict[str, Any]]:
    """A row of results for each value. Where no brake can work, the row says why."""
    rows = []
    for value in values:
        try:
            assessment = calculator(replace(request, overrides={**request.overrides, key: value}))
        except ImpossibleError as error:
            rows.append({"value": value, "reasons": [str(error)], "results": {}})
        else:
            rows.append({"value": value, "reasons": assessment.failures, "results": assessment.as_results()})
    return rows


def _calc_config(request: Request, table: str, mu_key: str) -> tuple[Path, CalcConfig]:
    _refuse_other_tables(request.overrides, (table,))
    file = find_config("calc", request.config_file)
    _table(read_toml(file).get(table), table, file)
    return file, load_config(CalcConfig, file, request.with_mu_at(f"{table}.{mu_key}"))


def _refuse_other_tables(overrides: Overrides, own: tuple[str, ...]) -> None:
    """Such a key would be valid, and change nothing."""
    for key in overrides:
        table = key.partition(".")[0]
        if table in CalcConfig.model_fields and table not in own:
            tables = ", ".join(f"[{name}]" for name in own)
            raise InputError(
                "{name} plays no part in this calculation.",
                "Use the keys under {tables}.",
                name=key,
                tables=tables,
            )


def _table(table: TableT | None, name: str, file: Path) -> TableT:
    if table is None:
        raise InputError(
            "{file} has no [{name}].",
            "Give --config a calc.toml that has; `rig init` writes one.",
            file=file,
            name=name,
        )
    return table


def _worked_out(request: Request, file: Path, calculate: Callable[[], Assessment]) -> Assessment:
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
        json.dumps(assessment.figures, allow_nan=False)
    except ValueError:
        raise absurd from None
    assessment.figures["config"] = None if is_example(file) else str(file)
    assessment.figures["lining"] = None
    if series := request.lining:
        assessment.figures["lining"] = {
            "name": series.lining,
            "condition": series.condition,
            "run": series.run,
            "mu": series.mu,
            "mu_u95": series.mu_u95,
        }
        assessment.warnings.append(
            Message("The stand measures the static μ. Allow for less in a lining that slides, or is hot.")
        )
    return assessment
