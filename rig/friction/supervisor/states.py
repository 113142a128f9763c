"""The stand's states, in the order of a series."""

from enum import StrEnum


class FrictionState(StrEnum):
    CONNECTING = "connecting"
    UNLOADING = "unloading"
    TARING = "taring"
    TIGHTENING = "tightening"
    LOADING = "loading"
    SLACKENING = "slackening"
    SLIPPING = "slipping"  # records on, so that the analysis can trace the slip back to its onset
    MEASURED = "measured"
    VOID = "void"
    LIFTING = "lifting"
    RECONNECTING = "reconnecting"
    COMPLETED = "completed"
    REFUSED = "refused"
    ABORTED = "aborted"


BEFORE_TARE = (FrictionState.UNLOADING, FrictionState.TARING)
IN_TRIAL = (FrictionState.LOADING, FrictionState.SLACKENING, FrictionState.SLIPPING)
BETWEEN_TRIALS = (FrictionState.LIFTING, FrictionState.TIGHTENING)
