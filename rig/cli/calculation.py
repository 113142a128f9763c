"""What the commands of `rig calc` share: their options, a sweep, and how a calculation is shown."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

from typer import Option

from rig.cli.answer import CommandAnswer, finish
from rig.cli.printing import print_blocks
from rig.document.blocks import Column, Pairs, Paragraph, Table
from rig.model.errors import InputError
from rig.model.message import Message, joined

if TYPE_CHECKING:
    from rich.console import Console

    from rig.calc.calculation import CalcInputs, Calculator, SweepRow
    from rig.model.assessment import Assessment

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


def inputs_from(
    config_file: Path | None,
    settings: list[str] | None,
    lining: str | None,
    condition: str | None,
    logs: Path,
    sim: bool,
) -> "CalcInputs":
    from rig.calc.calculation import CalcInputs, measured
    from rig.config.loading import parse_overrides

    return CalcInputs(config_file, parse_overrides(settings), measured(lining, condition, logs, sim))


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
    calculator: "Calculator", inputs: "CalcInputs", sweep: str | None, sim: bool, as_json: bool
) -> NoReturn:
    """A sweep's rows do not decide the exit status."""
    from rig.calc.calculation import swept

    assessment = calculator(inputs)
    results, table = assessment.as_results(), None
    if sweep is not None:
        key, values = parse_sweep(sweep)
        rows = swept(calculator, inputs, key, values)
        results["sweep"] = {"key": key, "rows": [row.as_json() for row in rows]}
        table = _sweep_table(assessment, key, rows)
    answer = CommandAnswer("completed", results, assessment.failures, assessment.warnings, simulated=sim)
    finish(answer, as_json, lambda console: _show(console, assessment, table))


def _show(console: "Console", assessment: "Assessment", sweep: Table | None) -> None:
    from rig.calc.figures import CONFIG, LINING, SIZES

    pairs = [(CONFIG.label, assessment[CONFIG] or Message("the packaged example"))]
    if lining := assessment.shown(LINING):
        pairs.append((lining.label, lining.text))
    for figure, value in assessment.values.items():
        if figure is SIZES:
            pairs += [(f"  fixture.{name}", f"{size:g}") for name, size in value.items()]
        elif figure.listed and not figure.row:
            shown = assessment.shown(figure)
            pairs.append((figure.label, shown.with_note if shown else assessment.left_out.get(figure, "")))
    print_blocks(console, Pairs(pairs), sweep)
    console.print()
    for verdict in assessment.verdicts:  # the answer itself tells the failures
        if verdict.passed:
            print_blocks(console, Paragraph(Message("Passed: {verdict}", verdict=verdict.text), "good"))
        elif verdict.passed is None:
            print_blocks(console, Paragraph(Message("Not judged: {verdict}", verdict=verdict.text), "doubt"))
    if any(verdict.unverified for verdict in assessment.verdicts):
        caveat = Message(
            "Legal limits are the config's, and unverified: check them against the rules that apply."
        )
        print_blocks(console, Paragraph(caveat))


def _sweep_table(assessment: "Assessment", key: str, rows: Sequence["SweepRow"]) -> Table:
    figures = [figure for figure in assessment.values if figure.tile]
    headings = [key, *(joined([figure.label, figure.shown_unit], ", ") for figure in figures)]
    cells = []
    for value, reasons, found in rows:
        shown = [found and found.shown(figure) for figure in figures]
        verdicts = found.verdicts if found else []
        if failed := [verdict.label for verdict in verdicts if verdict.passed is False]:
            checks = Message("failed: {criteria}", criteria=failed)
        else:
            checks = Message("passed") if any(verdict.passed for verdict in verdicts) else joined(reasons)
        cells.append([str(value), *(one.value if one else Message("none") for one in shown), checks])
    return Table([*(Column(heading, right=True) for heading in headings), Message("Checks")], cells)
