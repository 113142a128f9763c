"""Shows a monitor: redrawn in place on a terminal, and a line each second in a pipe."""

import asyncio
import contextlib
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractAsyncContextManager
from itertools import zip_longest
from typing import Any

from rich.console import Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from drivers.blocks import now
from rig.cli.answer import CommandAnswer, terminal
from rig.cli.voice import VOICE
from rig.document.blocks import number
from rig.hardware.rig import Rig
from rig.model.message import Message, joined
from rig.procedures.monitor import monitoring
from rig.supervisor.sensor_checks import of_device

LEVELS = {True: Message("on"), False: Message("OFF")}  # of an input, by whether it is safe

_STATUS = {
    "live": Message("live"),
    "clipped": Message("clipped"),
    "invalid": Message("invalid"),
    "no data": Message("no data"),
}
_REDRAW_S = 0.2
_LINE_S = 1.0
_OTHER_LINES = 2  # the heading, and the columns' names

Show = Callable[[dict[str, Any], list[str]], None]


def watch(taking: AbstractAsyncContextManager[Rig], seconds: float | None, quiet: bool) -> CommandAnswer:
    answer = CommandAnswer()
    try:
        asyncio.run(_watch(taking, seconds or math.inf, quiet, answer))
    except KeyboardInterrupt:  # the usual way to end it
        if not answer.results:
            raise
    return answer


async def _watch(
    taking: AbstractAsyncContextManager[Rig], seconds: float, quiet: bool, answer: CommandAnswer
) -> None:
    async with taking as rig, monitoring(rig) as monitor:
        essential = rig.config.essential_devices
        answer.simulated = rig.simulator is not None
        answer.simulator = await rig.simulator.truth() if rig.simulator else None
        ends_s = now() + seconds
        with _display(quiet, answer.simulated) as show:
            while not answer.results or now() < ends_s:
                await asyncio.sleep(min(_REDRAW_S, seconds))
                answer.results, answer.reasons = monitor.look(), []
                answer.warnings = [
                    of_device(name, Message("gaps in its samples: {gaps}.", gaps=gaps))
                    for name, gaps in monitor.gaps.items()
                ]
                for name, problem in monitor.problems.items():
                    (answer.reasons if name in essential else answer.warnings).append(
                        of_device(name, problem)
                    )
                show(answer.results, answer.voice.say_all([*answer.reasons, *answer.warnings]))


@contextlib.contextmanager
def _display(quiet: bool, simulated: bool) -> Iterator[Show]:
    console, began_s, lines = terminal(), now(), 0
    mark = Message("SIMULATED.") if simulated else ""
    heading = VOICE.say(joined([mark, Message("Calibrated, not zeroed. Ctrl-C ends.")]))

    def print_line(view: dict[str, Any], troubles: list[str]) -> None:
        nonlocal lines
        if not quiet and (elapsed_s := now() - began_s) >= lines * _LINE_S:
            lines = int(elapsed_s / _LINE_S) + 1
            values = [f"{one['name']} {_value(one)}" for one in view["channels"]]
            print(f"{elapsed_s:.1f} s: {', '.join(values)}", *troubles, sep="; ", flush=True)

    if quiet or not console.is_terminal:
        if not quiet:
            console.print(heading)
        yield print_line
        return
    with Live(console=console, auto_refresh=False, transient=True) as live:

        def redraw(view: dict[str, Any], troubles: list[str]) -> None:
            table = channel_table(view, console.height - len(troubles) - _OTHER_LINES)
            live.update(Group(heading, *troubles, table), refresh=True)

        yield redraw


def _value(channel: dict[str, Any]) -> str:
    status = "" if channel["status"] == "live" else f"({VOICE.say(_STATUS[channel['status']])})"
    return f"{number(channel['value'], '.4g', channel['unit'])} {status}".strip()


def channel_table(view: dict[str, Any], most_rows: float = math.inf) -> Table:
    """A screen that is too short for it gets the values alone, two abreast."""
    if len(view["channels"]) + len(view["inputs"]) > most_rows:
        return _values_abreast(view)
    say = VOICE.say
    table = Table(say(Message("Channel")), box=None, pad_edge=False)
    for heading in (Message("Value"), Message("Noise, rms"), Message("Min"), Message("Max")):
        table.add_column(say(heading), justify="right", min_width=10)
    table.add_column(say(Message("Unit")))
    table.add_column(say(Message("Status")))
    for one in view["channels"]:
        figures = [
            number(one[key], ".2g" if key == "noise" else ".5g") for key in ("value", "noise", "min", "max")
        ]
        status = one["status"]
        table.add_row(
            one["name"], *figures, one["unit"], say(_STATUS[status]), style=_style(status == "live")
        )
    for name, safe in view["inputs"].items():
        table.add_row(name, say(LEVELS[safe]), style=_style(safe))
    return table


def _values_abreast(view: dict[str, Any]) -> Table:
    rows = [(one["name"], _value(one), one["status"] == "live") for one in view["channels"]]
    rows += [(name, VOICE.say(LEVELS[safe]), safe) for name, safe in view["inputs"].items()]
    cells = [[Text(text, _style(in_order)) for text in texts] for *texts, in_order in rows]
    table, half = Table(box=None, pad_edge=False), math.ceil(len(rows) / 2)
    for _ in range(2):
        table.add_column(VOICE.say(Message("Channel")))
        table.add_column(VOICE.say(Message("Value")), justify="right", min_width=16)
    for left, right in zip_longest(cells[:half], cells[half:]):
        table.add_row(*left, *(right or ()))
    return table


def _style(in_order: bool) -> str:
    return "" if in_order else "bold yellow"
