"""The stand's states, in the order of a series."""

from enum import StrEnum


class FrictionState(StrEnum):
    CONNECTING = "connecting"
    UNLOADING = "unloading"
    TARING = "taring"
    TIGHTENING = "tightening"
    LOADING = "loading"
    SETTLING = "settling"  # until the weight is still, and has hung for the dwell
    SLACKENING = "slackening"
    SLIPPING = "slipping"  # records on, so that the analysis can trace the slip back to its onset
    MEASURED = "measured"
    VOID = "void"
    LIFTING = "lifting"
    RECONNECTING = "reconnecting"
    CLOSING = "closing"  # the closing zero, which a series can do without
    COMPLETED = "completed"
    REFUSED = "refused"
    ABORTED = "aborted"


BEFORE_TARE = (FrictionState.UNLOADING, FrictionState.TARING)
BEFORE_SLACKENING = (FrictionState.LOADING, FrictionState.SETTLING)
IN_TRIAL = (*BEFORE_SLACKENING, FrictionState.SLACKENING, FrictionState.SLIPPING)
BETWEEN_TRIALS = (FrictionState.LIFTING, FrictionState.TIGHTENING)
