"""`rig doctor`."""

from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from rig.cli import options
from rig.cli.answer import Answer, finish
from rig.cli.groups import app
from rig.cli.listing import figure, print_table
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

_LISTENING_S = 2.0


@app.command()
def doctor(
    kind: Annotated[Literal["sled", "friction"], Argument(metavar="sled|friction", help="Which rig.")],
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
    from rig.procedures.doctor import config_finding, examine, hindrances
    from rig.procedures.guide import Finding, Guide
    from rig.sled.procedures.interlock_check import prove

    async def work(rig: Rig, guide: Guide) -> Finding:
        found = await examine(rig, _LISTENING_S)
        if is_guided:
            await prove(rig, guide, found)
        found.warnings += hindrances(rig)
        return found

    if is_guided and kind != "sled":
        raise InputError(
            "The friction stand has no interlock inputs or watchdog to prove.", "Leave out --guided."
        )
    overrides = parse_overrides(settings)
    if found := config_finding(kind, config_file, overrides, sim):
        answer = Answer("completed", found.results, found.reasons, found.warnings, simulated=sim)
    else:
        rig = take_rig(kind, config_file, overrides, logs, sim, seed, faults or (), lenient=True)
        answer = guided(rig, work, options.operator_name(operator), sim, yes)
    finish(answer, as_json, lambda console: _show(console, answer))


def _show(console: "Console", answer: Answer) -> None:
    results = answer.results
    tables = {
        (Message("Serial port"), "Description", Message("Address for the config"), "Advice"): [
            list(port.values()) for port in results["serial_ports"]
        ],
        (
            "Device",
            "Driver",
            "Address",
            "Status",
            "Model",
            "Serial",
            "Firmware",
            Message("Real rate"),
            "Latency",
        ): [
            [
                *(one[key] for key in ("name", "driver", "address", "status", "model", "serial", "firmware")),
                figure(one["rate_hz"], ".1f", "Hz"),
                figure(one["latency_ms"], ".1f", "ms"),
            ]
            for one in results["devices"]
        ],
        ("Channel", "Offset", Message("Noise, rms"), "Status"): [
            [
                one["name"],
                figure(one["offset"], ".4g", one["unit"]),
                figure(one["noise"], ".2g", one["unit"]),
                "sound" if one["sound"] else "AT FAULT",
            ]
            for one in results["channels"]
        ],
        ("Input", "Level"): [[name, "on" if safe else "OFF"] for name, safe in results["inputs"].items()],
        (Message("Guided check"), "Result"): [
            [name, "proven" if held else "NOT PROVEN"] for name, held in results.get("proven", {}).items()
        ],
    }
    if not results["serial_ports"]:
        console.print(Message("This computer has no serial port.\n"))
    for headings, rows in tables.items():
        if rows:
            print_table(console, headings, rows)
            console.print()
    count = len(answer.reasons)
    console.print(
        Message("{count} problem{count2} found.", count=count or "No", count2="s" * (count != 1)),
        style="bold" if count else "bold green",
    )
