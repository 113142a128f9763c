"""The sled's states, in the order of the daily cycle."""

from enum import StrEnum


class SledState(StrEnum):
    CONNECTING = "connecting"
    LOCKED_OUT = "locked-out"
    LOCATING = "locating"  # finds out where the sled and the screw are
    CHECKING = "checking"
    PROVING = "proving"  # the screw's switch, if nobody watched it work after the last launch
    ZEROING = "zeroing"
    READY = "ready"
    WARNING = "warning"
    ARMED = "armed"
    COMMITTING = "committing"  # stores the lock-out, and reads every interlock anew
    DISARMING = "disarming"  # it stirred while armed: outputs safe, and watched in case it is going
    FIRING = "firing"
    FIRED = "fired"
    MISFIRED = "misfired"  # it may still go, so the horn and the recording stay on
    RUNAWAY = "runaway"  # it went late, or when nobody fired
    COASTING = "coasting"
    BRAKING = "braking"
    HOLDING = "holding"
    RUNNING_OUT = "running-out"  # aborted after firing: outputs safe, still recording
    RELEASING = "releasing"
    RETURNING = "returning"
    RESETTING = "resetting"
    COMPLETED = "completed"
    REFUSED = "refused"
    ABORTED = "aborted"


BEFORE_ARMING = (SledState.CHECKING, SledState.ZEROING, SledState.READY)
WHILE_ARMED = (SledState.WARNING, SledState.ARMED, SledState.COMMITTING)
IN_FLIGHT = (SledState.FIRING, SledState.FIRED, SledState.COASTING, SledState.BRAKING, SledState.HOLDING)
DURING_EVENT = (*IN_FLIGHT, SledState.MISFIRED, SledState.RUNAWAY, SledState.RUNNING_OUT)
ON_THE_CAM = (
    SledState.LOCKED_OUT,
    SledState.PROVING,
    *BEFORE_ARMING,
    *WHILE_ARMED,
    SledState.DISARMING,
    SledState.RESETTING,
)
CLEARING_UP = (SledState.LOCATING, SledState.RELEASING, SledState.RETURNING, SledState.RESETTING)
ENDS_EARLY = (
    SledState.MISFIRED,
    SledState.RUNAWAY,
    SledState.RUNNING_OUT,
    SledState.ABORTED,
    SledState.REFUSED,
)  # with reasons
