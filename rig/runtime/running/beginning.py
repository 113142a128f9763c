"""What is settled before a run starts, and stands at the head of its log."""

from dataclasses import asdict, replace
from datetime import datetime

from rig import __version__
from rig.analysis.corridor import speed_warning
from rig.config.common import RigConfig
from rig.config.sled import SledConfig
from rig.errors import InputError
from rig.runtime.lab.lab_memory import governing_mu, upkeep_warnings
from rig.runtime.lab.upkeep import Upkeep
from rig.runtime.rigs.bench import Bench
from rig.storage.entries import Header
from rig.storage.history import History
from rig.supervisor.events import Memory
from rig.supervisor.facts import Start
from rig.text import one_line

LONGEST_NAME = 200


def start_for(config: RigConfig, history: History, patience_s: float = 3.0) -> Start:
    """With what the lab's history adds, but not yet with what the rig remembers."""
    start = Start(datetime.now().date().isoformat(), history.simulated, patience_s)
    if not isinstance(config, SledConfig):
        return start
    if (governing := governing_mu(config, history)).mu < config.brake.pad_mu:
        start = replace(start, pad_mu=governing.mu, pad_mu_source=governing.source)
    return replace(start, brake_unproven=Upkeep(config, history).brake_unproven())


def warnings_before(config: RigConfig, history: History) -> list[str]:
    warnings = upkeep_warnings(config, history)
    if isinstance(config, SledConfig) and (name := config.pulse.corridor):
        warnings += filter(None, [speed_warning(name, config.corridors[name], config.sled.speed_m_s)])
    return warnings


def header_for(bench: Bench, operator: str, specimen: str, patience_s: float) -> Header:
    config = bench.config
    start = start_for(config, bench.history, patience_s)
    if isinstance(config, SledConfig):
        memory, age_s = bench.state.recall()
        left_s = max(0.0, config.safety.lockout_s - age_s) if memory == Memory.LOCKED_OUT else 0.0
        start = replace(start, memory=memory, lockout_left_s=left_s)
    return Header(
        kind=config.kind,
        simulated=start.simulated,
        started=datetime.now().astimezone().isoformat("T", "milliseconds"),
        software=__version__,
        operator=_as_name("operator", operator),
        specimen=_as_name("specimen", specimen),
        config=config.as_stored(),
        context={"start": asdict(start), "warnings": warnings_before(config, bench.history)},
    )


def _as_name(what: str, text: str) -> str:
    if len(text) > LONGEST_NAME:
        raise InputError(f"The {what} has {len(text)} characters.", f"Shorten it to {LONGEST_NAME}.")
    return one_line(text)
