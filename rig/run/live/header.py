"""What is settled before a run starts, and stands at the head of its log."""

from dataclasses import asdict
from datetime import datetime

from rig import __version__
from rig.hardware.rig import Rig
from rig.model.particulars import Particulars
from rig.storage.entries import Header
from rig.storage.logbook import all_known, order_after


def header_for(rig: Rig, particulars: Particulars, patience_s: float) -> Header:
    with rig.history.at_one_look():
        start, warnings = rig.past.begin(patience_s, rig.filed)
        order_s = order_after(all_known(rig.history))
    return Header(
        kind=rig.kind.name,
        simulated=start.simulated,
        started=datetime.now().astimezone().isoformat("T", "milliseconds"),
        software=__version__,
        particulars=particulars,
        config=rig.config.as_stored(),
        context={"start": asdict(start), "warnings": [*rig.warnings, *warnings], "order_s": order_s},
    )
