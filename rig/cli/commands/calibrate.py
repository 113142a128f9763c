"""`rig calibrate`."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, NoReturn

from typer import Argument, Option

from rig.cli import options
from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import app
from rig.model.message import Message

if TYPE_CHECKING:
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
    kind: options.Kind,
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
    from rig.cli.printing import print_blocks
    from rig.config.loading import find_config, load_config, parse_overrides
    from rig.document.calibrations import fit_blocks
    from rig.hardware.calibrations import require_channel, withdraw_calibration
    from rig.model.errors import InputError
    from rig.model.kind import kind_named
    from rig.storage.history import History

    overrides = parse_overrides(settings)
    config = load_config(kind_named(kind).config, find_config(kind, config_file), overrides)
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
        notice = Message("The calibration of {channel} is withdrawn.", channel=channel)
        if made:
            notice = Message(
                "{notice} {count} run was made with it, {first}, and it keeps it.",
                "{notice} {count} runs were made with it, from {first} on, and they keep it.",
                notice=notice,
                count=len(made),
                first=made[0],
            )
        _list(config, history, as_json, [notice])

    from rig.cli.procedure import guided
    from rig.hardware.rig import take_rig
    from rig.procedures import calibration
    from rig.procedures.guide import parse_quantity

    values = [parse_quantity(load, config.channels[channel].unit) for load in loads or ()]
    plan = calibration.Plan(channel, values, reference, reference_pct, tolerance_pct, valid_days)
    calibration.check_plan(config, plan)
    answer = guided(
        take_rig(kind_named(kind), config_file, overrides, logs, sim, seed),
        lambda rig, guide: calibration.calibrate(rig, config, plan, guide),
        options.operator_name(operator),
        sim,
        yes,
    )
    finish(answer, as_json, lambda console: print_blocks(console, *fit_blocks(answer.results)))


def _list(config: "RigConfig", history: "History", as_json: bool, notices: list[str]) -> NoReturn:
    from rig.cli.printing import print_blocks
    from rig.document.calibrations import records_table, status_table
    from rig.hardware.calibrations import calibration_records, calibration_status, calibration_warnings

    today = date.today()
    results = {
        "channels": calibration_status(config, history, today),
        "records": [record._asdict() for record in calibration_records(config, history)],
    }
    warnings = [*notices, *calibration_warnings(config, history, today)]
    answer = CommandAnswer(results=results, warnings=warnings, simulated=history.simulated)
    tables = status_table(results["channels"]), records_table(results["records"])
    finish(answer, as_json, lambda console: print_blocks(console, *tables))
