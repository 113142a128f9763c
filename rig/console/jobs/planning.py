"""What a test would be, before anything is connected: its settings, its predicted stop, its warnings."""

from typing import Any

from rig.config.common import RigConfig
from rig.config.loading import is_example
from rig.console.jobs.plots import as_bytes
from rig.console.requests import FrictionTest, SledTest
from rig.console.settings import RigSettings, Settings
from rig.console.wording import for_the_console
from rig.friction.config import FrictionConfig
from rig.friction.history import lining_series
from rig.hardware.lab_memory import apply_history, logbook_for
from rig.hardware.rig import within_limits
from rig.hardware.wiring import Wiring
from rig.model.errors import InputError
from rig.model.message import Message
from rig.run.live.header import start_for, warnings_before
from rig.run.result import launch_figures
from rig.sled.config import SledConfig
from rig.sled.history.logbook import Logbook
from rig.sled.supervisor.facts import SledFacts
from rig.sled.supervisor.interlocks import FORESEEN
from rig.storage.history import History
from rig.supervisor.machine import problems

NO_CONFIG = Message(
    "This folder has no {kind}.toml of your lab's, and real hardware is never driven from the example. "
    "Write the configs with `rig init` and fill them in, or train with `rig serve --sim`."
)


def plan(settings: Settings, test: SledTest | FrictionTest) -> bytes:
    """`cannot` says why no run can start at all; `refusals`, why the rig would refuse this one."""
    rig, history = settings.rigs[test.kind], History(settings.logs, settings.sim)
    overrides = {**rig.overrides, **test.overrides()}
    config, warnings = within_limits(rig.load(test.overrides()), rig.file, overrides, settings.sim)
    config = apply_history(config, history, overrides)
    logbook = logbook_for(config, history, rig.config_file)
    with history.at_one_look():
        own = _sled(config, logbook) if isinstance(config, SledConfig) else _stand(config, history)
        warnings += [for_the_console(text) for text in warnings_before(config, logbook)]
    return as_bytes({**own, "warnings": warnings, "cannot": _cannot(settings, rig, config)})


def _cannot(settings: Settings, rig: RigSettings, config: RigConfig) -> str | None:
    if not settings.sim and is_example(rig.file):
        return NO_CONFIG.format(kind=rig.kind)
    try:
        Wiring(config, str(rig.file), addressed=not settings.sim)
    except InputError as error:
        return str(error)
    return None


def track_of(config: SledConfig) -> dict[str, float]:
    return config.track.model_dump(include={"bar_length_m", "braking_length_m"})


def _sled(config: SledConfig, logbook: Logbook) -> dict[str, Any]:
    start, sled = start_for(config, logbook), config.sled
    launch = launch_figures(config, start)
    return {
        "fields": {"mass_kg": sled.mass_kg, "speed_km_h": sled.speed_km_h, "corridor": config.pulse.corridor},
        "corridors": {name: corridor.verified for name, corridor in config.corridors.items()},
        "track": track_of(config),
        "launch": launch | {"pad_mu_source": for_the_console(launch["pad_mu_source"])},
        "refusals": [for_the_console(text) for text in problems(FORESEEN, SledFacts(config, start))],
    }


def _stand(config: RigConfig, history: History) -> dict[str, Any]:
    assert isinstance(config, FrictionConfig)
    lining = config.lining
    fields = {"lining": lining.name, "condition": lining.condition, "stated_mu": lining.stated_mu}
    return {
        "fields": fields | {"trials": config.series.trials},
        "linings": sorted({series.lining for series in lining_series(history)}),
        "refusals": [],
    }
