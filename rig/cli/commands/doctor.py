"""`rig doctor`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from rig.cli import options
from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import app
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

_LISTENING_S = 2.0


@app.command()
def doctor(
    kind: options.Kind,
    is_guided: Annotated[
        bool,
        Option("--guided", help="Sled: also prove the inputs and the watchdog, with the launcher isolated."),
    ] = False,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    operator: options.Operator = None,
    sim: options.Sim = False,
    yes: options.Yes = False,
    faults: options.Faults = None,
    seed: options.Seed = None,
    as_json: options.Json = False,
) -> None:
    """Contact every device and list all problems at once. It never arms or fires."""
    from rig.cli.procedure import guided
    from rig.config.loading import parse_overrides
    from rig.hardware.rig import Rig, take_rig
    from rig.model.errors import InputError
    from rig.model.kind import kind_named
    from rig.procedures.doctor import config_finding, examine
    from rig.procedures.guide import Finding, Guide
    from rig.sled.procedures.interlock_check import prove

    async def work(rig: Rig, guide: Guide) -> Finding:
        found = await examine(rig, _LISTENING_S)
        if is_guided:
            await prove(rig, guide, found)
        found.warnings += rig.past.hindrances()
        return found

    if is_guided and kind != "sled":
        raise InputError(
            "The friction stand has no interlock inputs or watchdog to prove.", "Leave out --guided."
        )
    overrides = parse_overrides(settings)
    if found := config_finding(kind_named(kind), config_file, overrides, sim):
        answer = CommandAnswer("completed", found.results, found.reasons, found.warnings, simulated=sim)
    else:
        rig = take_rig(kind_named(kind), config_file, overrides, logs, sim, seed, faults or (), lenient=True)
        answer = guided(rig, work, options.operator_name(operator), sim, yes)
    finish(answer, as_json, lambda console: _show(console, answer))


def _show(console: "Console", answer: CommandAnswer) -> None:
    from rig.cli.live_channels import LEVELS
    from rig.cli.printing import print_blocks
    from rig.document.blocks import Paragraph, Table, number

    results, status = answer.results, Message("Status")
    contact = {
        "answers": Message("answers"),
        "failed": Message("failed"),
        "not contacted": Message("not contacted"),
    }
    ports = Table(
        [
            Message("Serial port"),
            Message("Description"),
            Message("Address for the config"),
            Message("Advice"),
        ],
        [list(port.values()) for port in results["serial_ports"]],
    )
    told = {
        "name": Message("Device"),
        "driver": Message("Driver"),
        "address": Message("Address"),
        "status": status,
        "model": Message("Model"),
        "serial": Message("Serial"),
        "firmware": Message("Firmware"),
    }
    devices = Table(
        [*told.values(), Message("Real rate"), Message("Latency")],
        [
            [
                *(contact[one[key]] if key == "status" else one[key] for key in told),
                number(one["rate_hz"], ".1f", "Hz"),
                number(one["latency_ms"], ".1f", "ms"),
            ]
            for one in results["devices"]
        ],
    )
    channels = Table(
        [Message("Channel"), Message("Offset"), Message("Noise, rms"), status],
        [
            [
                one["name"],
                number(one["offset"], ".4g", one["unit"]),
                number(one["noise"], ".2g", one["unit"]),
                Message("sound") if one["sound"] else Message("AT FAULT"),
            ]
            for one in results["channels"]
        ],
    )
    inputs = [[name, LEVELS[safe]] for name, safe in results["inputs"].items()]
    proven = [
        [name, Message("proven") if held else Message("NOT PROVEN")]
        for name, held in results.get("proven", {}).items()
    ]
    problems = Message("{count} problem found.", "{count} problems found.", count=len(answer.reasons))
    print_blocks(
        console,
        ports if ports.rows else Paragraph(Message("This computer has no serial port.")),
        devices,
        channels,
        Table([Message("Input"), Message("Level")], inputs),
        Table([Message("Guided check"), Message("Result")], proven),
        Paragraph(problems, "bad") if answer.reasons else Paragraph(Message("No problems found."), "good"),
    )
