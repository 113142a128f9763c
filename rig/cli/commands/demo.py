"""rig demo"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rig.cli import options
from rig.cli.answer import CommandAnswer, finish, tell
from rig.cli.groups import app
from rig.cli.voice import VOICE
from rig.model.kind import kind_named
from rig.model.message import Message
from rig.model.particulars import Particulars

if TYPE_CHECKING:
    from rig.cli.keyboard import Screen
    from rig.hardware.processes import Interruptions
    from rig.run.result import Result

_SETTINGS: dict[str, dict[str, Any]] = {"sled": {"specimen.dummy": "h3-3y"}, "friction": {"series.trials": 3}}
_SPECIMENS = {"sled": Message("Demo child restraint"), "friction": Message("Demo lining")}


@app.command()
def demo(
    logs: options.Logs = options.DEFAULT_LOGS, seed: options.Seed = None, as_json: options.Json = False
) -> None:
    """A sled test and a friction series on simulated hardware, with reports."""
    import asyncio
    from functools import partial

    from rig.cli.live_run import add_report, conduct, in_terminal
    from rig.cli.printing import print_result
    from rig.config.loading import EXAMPLES
    from rig.run.protocol import RunOrder
    from rig.run.simulated_operator import NAME
    from rig.storage.layout import REPORT

    async def both(screen: "Screen", interruptions: "Interruptions") -> "list[tuple[Result, CommandAnswer]]":
        screen.say(Message("A simulated operator runs both simulated rigs at once. It takes about 30 s.\n"))
        runs = []
        for kind, settings in _SETTINGS.items():
            particulars = Particulars(operator=NAME, specimen=_SPECIMENS[kind])
            order = RunOrder(
                kind_named(kind), logs, EXAMPLES / f"{kind}.toml", settings, particulars, True, seed
            )
            runs.append(conduct(order, True, screen, interruptions, f"{kind:<10}"))
        ended = await asyncio.gather(*runs, return_exceptions=True)  # so that each ends in order
        if failures := [one for one in ended if isinstance(one, BaseException)]:
            raise failures[0]
        return [one for one in ended if not isinstance(one, BaseException)]

    ended = [_with_findings(*one) for one in in_terminal(both, as_json=as_json)]
    whole = CommandAnswer(simulated=True, simulator={"launches": 0})
    for kind, (result, answer) in zip(_SETTINGS, ended, strict=True):
        add_report(result, answer, logs)
        whole.outcome = answer.outcome if whole.outcome == "completed" else whole.outcome
        whole.run = whole.run or answer.run
        whole.reasons += answer.reasons
        whole.warnings += answer.warnings
        whole.results[kind] = {"run": str(answer.run and answer.run.absolute()), **answer.results}
        whole.simulator = (answer.simulator or {}) if kind == "sled" else whole.simulator
        if not as_json:
            print(f"\n{VOICE.say(kind_named(kind).label)}")
            tell(answer, partial(print_result, result=result))
            if result.amendments:
                print(
                    Message(
                        "The simulated operator entered the findings after the run, with `rig runs amend`."
                    )
                )
            if answer.run and (answer.run / REPORT).exists():
                print(f"Report: {answer.run / REPORT}")
    if as_json:
        finish(whole, as_json)
    print(
        Message(
            "\nNext: `rig serve --sim` opens the operator console, and `rig sled run --sim` lets you fire."
        )
    )
    raise SystemExit(whole.exit_status)


def _with_findings(result: "Result", answer: CommandAnswer) -> "tuple[Result, CommandAnswer]":
    """The simulated operator enters those that the regulation asks for, as a person would after the run."""
    from rig.run.amending import amend
    from rig.run.simulated_operator import NAME
    from rig.storage.amendments import as_rows

    truth, missing = answer.simulator or {}, result.judgement.missing if result.judgement else ()
    findings = {name: str(truth[name]) for name in missing if truth.get(name) is not None}
    if not (findings and result.whole and result.folder):
        return result, answer
    amended = amend(result.folder, {}, findings, Message("Read from the simulated film and inspection"), NAME)
    results = amended.results | {"amendments": as_rows(amended.amendments)}
    return amended, replace(answer, results=results, reasons=amended.reasons, warnings=amended.warnings)
