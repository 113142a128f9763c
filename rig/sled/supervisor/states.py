"""The sled's states, in the order of the daily cycle."""

from enum import StrEnum


class State(StrEnum):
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


BEFORE_ARMING = (State.CHECKING, State.ZEROING, State.READY)
WHILE_ARMED = (State.WARNING, State.ARMED, State.COMMITTING)
IN_FLIGHT = (State.FIRING, State.FIRED, State.COASTING, State.BRAKING, State.HOLDING)
DURING_EVENT = (*IN_FLIGHT, State.MISFIRED, State.RUNAWAY, State.RUNNING_OUT)
ON_THE_CAM = (State.LOCKED_OUT, State.PROVING, *BEFORE_ARMING, *WHILE_ARMED, State.DISARMING, State.RESETTING)
CLEARING_UP = (State.LOCATING, State.RELEASING, State.RETURNING, State.RESETTING)
ENDS_EARLY = (State.MISFIRED, State.RUNAWAY, State.RUNNING_OUT, State.ABORTED, State.REFUSED)  # with reasons
