"""What a test would be, before anything is connected: its settings, its predicted stop, its warnings."""

from collections.abc import Callable

from rig.config.common import RigConfig
from rig.config.loading import Overrides, is_example
from rig.console.jobs.plots import as_bytes
from rig.console.requests import Test
from rig.console.settings import ConsoleSettings, RigSettings
from rig.hardware.rig import within_limits
from rig.hardware.wiring import Wiring
from rig.model.errors import InputError
from rig.model.message import Message
from rig.run.setup import ConfigT, Setup
from rig.storage.history import History


def plan(settings: ConsoleSettings, test: Test) -> bytes:
    """`cannot` says why no run can start at all; `refusals`, why the rig would refuse this one."""
    rig, history = settings.rigs[test.kind], History(settings.logs, settings.sim)
    setup = rig.kind.setup
    config, chosen, replaced = fitted(setup, rig.load, test.overrides())
    overrides = {**rig.overrides, **chosen}
    config, warnings = within_limits(config, rig.file, overrides, settings.sim)
    with history.at_one_look():
        past = rig.kind.history(config, history).applied(overrides)
        config, outlook = past.config, past.outlook()
        return as_bytes(
            {
                "chosen": setup.values(config),
                "offers": setup.offers(config, history),
                "replaced": replaced,
                "proposals": setup.proposals(config),
                "sketch": setup.sketch(config, rig.kind.supervisor(config, outlook.start).view()),
                "refusals": past.refusals(outlook.start),
                "warnings": [*warnings, *outlook.warnings],
                "cannot": _cannot(settings, rig, config),
            }
        )


def fitted(
    setup: Setup[ConfigT], load: Callable[[Overrides], ConfigT], chosen: Overrides
) -> tuple[ConfigT, Overrides, dict[str, str]]:
    """The config and its overrides, with every misfit replaced; and by parameter, what to say of that."""
    if misfits := setup.misfits(config := load(chosen)):
        chosen = {**chosen, **setup.overrides({name: one.value for name, one in misfits.items()})}
        config = load(chosen)
    return config, chosen, {name: one.text for name, one in misfits.items() if one.text}


def _cannot(settings: ConsoleSettings, rig: RigSettings, config: RigConfig) -> str | None:
    if not settings.sim and is_example(rig.file):
        return Message(
            "The console was started in a folder with no {file} of your lab's, and real hardware is never "
            "driven from the example. Have the lab's configs written and filled in, or start the "
            "console for training.",
            file=rig.file.name,
        )
    try:
        Wiring(config, str(rig.file), addressed=not settings.sim)
    except InputError as error:
        return str(error)
    return None
