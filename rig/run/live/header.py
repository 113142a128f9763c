"""What is settled before a run starts, and stands at the head of its log."""

from dataclasses import asdict, replace
from datetime import date, datetime

from rig import __version__
from rig.config.common import RigConfig
from rig.config.loading import CONFIGS
from rig.friction.config import FrictionConfig
from rig.friction.history import spelled_otherwise
from rig.hardware.lab_memory import upkeep_warnings
from rig.hardware.rig import Rig
from rig.model.message import Message
from rig.model.particulars import Particulars
from rig.sled.analysis.corridor import speed_warning
from rig.sled.config import SledConfig
from rig.sled.history.logbook import Logbook
from rig.sled.history.readiness import Readiness
from rig.storage.entries import Header
from rig.storage.evidence import STAYED
from rig.supervisor.events import Memory
from rig.supervisor.facts import Start


def start_for(config: RigConfig, logbook: Logbook, patience_s: float = 3.0) -> Start:
    """With the evidence about the rig, but not yet with its lock-out."""
    start = Start(datetime.now().date().isoformat(), logbook.history.simulated, patience_s)
    return Readiness(config, logbook).told_to(start) if isinstance(config, SledConfig) else start


def warnings_before(config: RigConfig, logbook: Logbook) -> list[str]:
    warnings = upkeep_warnings(config, logbook)
    if isinstance(config, FrictionConfig):
        known = [run.lining for kind in CONFIGS for run in logbook.history.runs(kind)]
        warnings += [
            Message(
                "The lining {name} nearly matches {other}, and is kept apart from it. If they are one, abort, "
                "and start again with that name.",
                name=config.lining.name,
                other=other,
            )
            for other in spelled_otherwise(config.lining.name, known)
        ]
    elif isinstance(config, SledConfig):
        warnings += Readiness(config, logbook).cautions(date.today())
        if name := config.pulse.corridor:
            warnings += filter(None, [speed_warning(name, config.corridors[name], config.sled.speed_m_s)])
    return warnings


def header_for(rig: Rig, particulars: Particulars, patience_s: float) -> Header:
    config, logbook = rig.config, rig.logbook
    with rig.history.at_one_look():
        start = start_for(config, logbook, patience_s)
        if isinstance(config, SledConfig):
            logbook.bring_up_to_date(Readiness(config, logbook).doubts_of_the_history)
            start = _with_the_lockout(start, config, rig)
        warnings = [*rig.warnings, *warnings_before(config, logbook)]
        context = {"start": asdict(start), "warnings": warnings, "order_s": logbook.next_order_s()}
    return Header(
        kind=config.kind,
        simulated=start.simulated,
        started=datetime.now().astimezone().isoformat("T", "milliseconds"),
        software=__version__,
        particulars=particulars,
        config=config.as_stored(),
        context=context,
    )


def _with_the_lockout(start: Start, config: SledConfig, rig: Rig) -> Start:
    """One that has begun can be lengthened, and never shortened."""
    recalled = rig.state.recall()
    if recalled.memory != Memory.LOCKED_OUT:
        return replace(start, memory=recalled.memory)
    lockout_s = max(config.safety.lockout_s, recalled.lockout_s or rig.filed_lockout_s)
    stops = [one.data["stop"] for one in recalled.evidence if "stop" in one.data]
    return replace(
        start,
        memory=recalled.memory,
        lockout_left_s=max(0.0, lockout_s - recalled.age_s),
        left_at_home=stops[-1:] in ([], [STAYED]),
    )
