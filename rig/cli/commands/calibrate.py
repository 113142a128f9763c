"""`rig calibrate`."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, NoReturn

from typer import Argument, Option

from rig.cli import options
from rig.cli.answer import Answer, finish
from rig.cli.groups import app
from rig.cli.listing import figure, moment, print_facts, print_table
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

    from rig.config.common import RigConfig
    from rig.storage.history import History

Loads = Annotated[
    list[str] | None,
    Option(
        "--load", metavar="VALUE", help="A reference load, such as 500 or 20kgf; repeatable. Else it asks."
    ),
]
Reference = Annotated[
    str, Option("--reference", metavar="TEXT", help="What gives the loads, for the record.")
]
ReferencePct = Annotated[
    float, Option("--reference-pct", metavar="%", help="The loads' standard uncertainty.")
]
TolerancePct = Annotated[
    float, Option("--tolerance-pct", metavar="%", help="The residual allowed, of the largest load.")
]
ValidDays = Annotated[
    int, Option("--valid-days", min=1, max=3660, metavar="N", help="Until it is due again.")
]


@app.command()
def calibrate(
    kind: Annotated[Literal["sled", "friction"], Argument(metavar="sled|friction", help="Which rig.")],
    channel: Annotated[str | None, Argument(metavar="[CHANNEL]", help="With none, it lists them.")] = None,
    loads: Loads = None,
    reference: Reference = "",
    reference_pct: ReferencePct = 0.1,
    tolerance_pct: TolerancePct = 0.5,
    valid_days: ValidDays = 365,
    withdraw: options.Withdraw = None,
    operator: options.Operator = None,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: options.Sim = False,
    yes: options.Yes = False,
    seed: options.Seed = None,
    as_json: options.Json = False,
) -> None:
    """Calibrate a sensor against reference loads, or list the calibrations."""
    from rig.config.loading import CONFIGS, find_config, load_config, parse_overrides
    from rig.hardware.calibrations import require_channel, withdraw_calibration
    from rig.model.errors import InputError
    from rig.storage.history import History

    overrides = parse_overrides(settings)
    config = load_config(CONFIGS[kind], find_config(kind, config_file), overrides)
    if channel is None and (loads or withdraw is not None):
        raise InputError(
            "No channel is named.", "Put one after `{kind}`: {channels}.", kind=kind, channels=config.channels
        )
    if channel is None:
        _list(config, History(logs, sim), as_json, [])
    require_channel(config, channel)
    if withdraw is not None:
        history = History(logs, sim)
        made = withdraw_calibration(config, history, channel, withdraw, options.operator_name(operator))
        kept = (
            Message(
                "{count} runs were made with it, from {made} on, and they keep it.",
                count=len(made),
                made=made[0],
            )
            if made
            else ""
        )
        _list(config, history, as_json, [f"The calibration of {channel} is withdrawn. {kept}".rstrip()])

    from rig.cli.procedure import guided
    from rig.hardware.rig import take_rig
    from rig.procedures import calibration
    from rig.procedures.guide import parse_quantity

    values = [parse_quantity(load, config.channels[channel].unit) for load in loads or ()]
    plan = calibration.Plan(channel, values, reference, reference_pct, tolerance_pct, valid_days)
    calibration.check_plan(config, plan)
    answer = guided(
        take_rig(kind, config_file, overrides, logs, sim, seed),
        lambda rig, guide: calibration.calibrate(rig, config, plan, guide),
        options.operator_name(operator),
        sim,
        yes,
    )
    finish(answer, as_json, lambda console: _show_fit(console, answer.results))


def _list(config: "RigConfig", history: "History", as_json: bool, notices: list[str]) -> NoReturn:
    from rig.hardware.calibrations import calibration_records, calibration_status, calibration_warnings

    today = date.today()
    results = {
        "channels": calibration_status(config, history, today),
        "records": [record._asdict() for record in calibration_records(config, history)],
    }
    warnings = [*notices, *calibration_warnings(config, history, today)]
    answer = Answer(results=results, warnings=warnings, simulated=history.simulated)
    finish(answer, as_json, lambda console: _show_list(console, results))


def _show_list(console: "Console", results: dict[str, Any]) -> None:
    channels = (
        (
            row["channel"],
            row["serial"],
            figure(row["scale"], ".6g", row["unit"]),
            figure(row["offset"], ".6g"),
            figure(row["uncertainty_pct"], ".2g", "%"),
            Message("calibration of {made}", made=row["made"][:10]) if row["made"] else "config",
            f"{row['due'] or 'no date'}{', OVERDUE' * row['overdue']}",
        )
        for row in results["channels"]
    )
    print_table(console, ("Channel", "Serial", "Scale", "Offset", "Uncertainty", "From", "Due"), channels)
    records = [
        (
            moment(record["made"]),
            record["data"]["sensor"]["channel"],
            record["operator"],
            _gist(record["data"]),
        )
        for record in results["records"]
    ]
    if records:
        console.print()
        print_table(console, ("Made", "Channel", "Operator", "Record"), records)


def _gist(data: dict[str, Any]) -> str:
    if "reason" in data:
        return f"withdrawn: {data['reason']}"
    gist = f"scale {data['scale']:.6g} ({data['change_pct']:+.2f} %)"
    return (
        Message(
            "{gist}; doubtful, accepted: {accepted_because}",
            gist=gist,
            accepted_because=data["accepted_because"],
        )
        if data["accepted_because"]
        else gist
    )


def _show_fit(console: "Console", fit: dict[str, Any]) -> None:
    unit = fit["unit"]
    points = ([figure(value, ".6g") for value in point.values()] for point in fit["points"])
    print_table(console, (f"Load, {unit}", Message("The device reads"), f"Residual, {unit}"), points)
    facts = {
        "Scale": Message(
            "{scale:.6g} {unit} for each unit of the reading ({change_pct:+.2f} %)",
            scale=fit["scale"],
            unit=unit,
            change_pct=fit["change_pct"],
        ),
        "Offset": figure(fit["offset"], ".6g"),
        Message("Worst residual"): figure(fit["worst_residual_pct"], ".2g", Message("% of the largest load")),
        Message("Standard uncertainty"): figure(fit["uncertainty_pct"], ".2g", Message("% of the reading")),
        "Stored": Message("yes, and due again on {due}", due=fit["due"]) if fit["stored"] else "no",
    }
    console.print()
    print_facts(console, facts)
