"""What the commands of `rig calc` share: their options, a sweep, and how a calculation is shown."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

from typer import Option

from rig.cli.answer import Answer, finish
from rig.model.errors import InputError
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

    from rig.calc.calculation import Calculator, Request

MOST_ROWS = 200

Lining = Annotated[
    str | None,
    Option("--lining", metavar="NAME", help="Take μ from the stand's latest series on it: its lower bound."),
]
Condition = Annotated[
    str | None, Option("--condition", metavar="WORD", help="With --lining: its condition. Default: dry.")
]
SimulatedLining = Annotated[bool, Option("--sim", help="With --lining: use the simulated series.")]
Sweep = Annotated[
    str | None,
    Option("--sweep", metavar="KEY=FROM:TO:STEP", help="Add a table over a config key; or KEY=A,B,C."),
]


def request_from(
    config_file: Path | None,
    settings: list[str] | None,
    lining: str | None,
    condition: str | None,
    logs: Path,
    sim: bool,
) -> "Request":
    from rig.calc.calculation import Request, measured
    from rig.config.loading import parse_overrides

    return Request(config_file, parse_overrides(settings), measured(lining, condition, logs, sim))


def parse_sweep(text: str) -> tuple[str, list[Any]]:
    from rig.config.loading import parse_overrides

    key, _, rest = (part.strip() for part in text.partition("="))
    remedy = Message("Write it like brake.preload_mm=47:52:1, or brake.preload_mm=47,50,52.8.")
    parts = rest.split(":" if ":" in rest else ",")
    if not all(key.split(".")) or not all(part.strip() for part in parts):
        raise InputError(
            Message("--sweep {text!r} is neither KEY=FROM:TO:STEP nor KEY=A,B,C.", text=text), remedy
        )
    values = [parse_overrides([f"{key}={part}"])[key] for part in parts]
    count = len(values)
    if ":" in rest:
        numbers = all(type(value) in (int, float) and abs(value) < 1e15 for value in values)
        if len(values) != 3 or not numbers or abs(values[2]) < 1e-15:
            raise InputError(
                Message("--sweep {text!r} needs three numbers, and a step that is not 0.", text=text), remedy
            )
        first, last, step = values
        step = abs(step) if last >= first else -abs(step)
        count = math.floor((last - first) / step + 1e-9) + 1
        values = [round(first + place * step, 12) for place in range(min(count, MOST_ROWS))]
    if count > MOST_ROWS:
        raise InputError(
            "--sweep {text!r} gives {count} rows.",
            "Ask for at most {most_rows}.",
            text=text,
            count=count,
            most_rows=MOST_ROWS,
        )
    return key, values


def answer_with(
    calculator: "Calculator",
    request: "Request",
    sweep: str | None,
    columns: Sequence[str],
    sim: bool,
    as_json: bool,
) -> NoReturn:
    """`columns` are the figures that a sweep's table shows. Its rows do not decide the exit status."""
    from rig.calc.calculation import swept

    assessment = calculator(request)
    results = assessment.as_results()
    if sweep is not None:
        key, values = parse_sweep(sweep)
        results["sweep"] = {"key": key, "rows": swept(calculator, request, key, values)}
    answer = Answer("completed", results, assessment.failures, assessment.warnings, simulated=sim)
    finish(answer, as_json, lambda console: _show(console, results, columns))


def _show(console: "Console", results: Mapping[str, Any], columns: Sequence[str]) -> None:
    from rich.table import Table

    from rig.calc.figures import calculation_lines
    from rig.friction.figures import plus_minus

    table = Table(box=None, pad_edge=False, show_header=False)
    table.add_column()
    table.add_column(overflow="fold")
    table.add_row("Config", results["config"] or Message("the packaged example"))
    if lining := results["lining"]:
        mu = plus_minus(lining["mu"], lining["mu_u95"] or 0)
        name = f"{lining['name']}, {lining['condition']}"
        table.add_row(
            "Lining",
            Message(
                "{name}: μ = {mu} in run {run}; its lower bound is used", name=name, mu=mu, run=lining["run"]
            ),
        )
    for line in calculation_lines(results, results["left_out"]):
        table.add_row(*line)
    console.print(table)
    if "sweep" in results:
        console.print()
        _show_sweep(console, results["sweep"], [key for key in columns if key in results])
    console.print()
    for verdict in results["verdicts"]:
        if verdict["passed"] is not False:  # the answer itself tells the failures
            heading, style = ("Passed", "green") if verdict["passed"] else (Message("Not judged"), "yellow")
            console.print(f"{heading}: {verdict['text']}", style=style, soft_wrap=True)
    if any(verdict["unverified"] for verdict in results["verdicts"]):
        console.print(
            Message("Legal limits are the config's, and unverified: check them against the rules that apply.")
        )


def _show_sweep(console: "Console", sweep: Mapping[str, Any], columns: Sequence[str]) -> None:
    from rich.table import Table

    from rig.calc.figures import LABELS, cell

    table = Table(box=None, pad_edge=False)
    table.add_column(sweep["key"], justify="right", no_wrap=True)
    for key in columns:
        table.add_column(", ".join(filter(None, LABELS[key])), justify="right", overflow="fold", max_width=13)
    table.add_column("Checks", overflow="fold")
    for row in sweep["rows"]:
        results = row["results"]
        failed = [verdict["name"] for verdict in results.get("verdicts", ()) if verdict["passed"] is False]
        judged = any(verdict["passed"] for verdict in results.get("verdicts", ()))
        checks = f"failed: {', '.join(failed)}" if failed else " ".join(row["reasons"]) or "passed" * judged
        table.add_row(str(row["value"]), *(cell(results.get(key)) for key in columns), checks)
    console.print(table)
