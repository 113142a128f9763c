"""How each simulated fault must end."""

from typing import NamedTuple


class Ending(NamedTuple):
    outcomes: tuple[str, ...]
    launches: int
    word: str  # the cause, as the operator must be told it


_REFUSED, _ABORTED, _EITHER = ("refused",), ("aborted",), ("aborted", "completed")

SLED = {
    "screw-out": Ending(_REFUSED, 0, "screw"),
    "not-home": Ending(_REFUSED, 0, "home"),
    "guard-open": Ending(_REFUSED, 0, "guard"),
    "estop": Ending(_REFUSED, 0, "emergency stop"),
    "residual-pressure": Ending(_REFUSED, 0, "pressure"),
    "dead-sensor": Ending(_REFUSED, 0, "dead"),
    "guard-opens-armed": Ending(_ABORTED, 0, "guard"),
    "io-link-lost": Ending(_ABORTED, 0, "i/o module"),
    "daq-link-lost": Ending(_ABORTED, 0, "daq"),
    "dummy-link-lost": Ending(_ABORTED, 0, "daq2"),
    "misfire": Ending(_ABORTED, 0, "locked out"),
    "late-launch": Ending(_ABORTED, 1, "launched late"),
    "overspeed": Ending(("completed",), 1, "20 % over what was entered"),
    "screw-switch-stuck": Ending(("completed",), 1, "screw's switch"),
    "home-switch-stuck": Ending(("completed",), 1, "home switch"),
    "no-brake": Ending(_EITHER, 1, "pressure"),
    "early-brake": Ending(_EITHER, 1, "brake came on"),
    "oily-pads": Ending(_EITHER, 1, "overrun"),
    "leak": Ending(_EITHER, 1, "leak"),
    "air-in-line": Ending(_EITHER, 1, "bleed"),
    "stuck-release": Ending(_EITHER, 1, "stuck"),
    "stream-gap": Ending(_EITHER, 1, "gap"),
    "encoder-stuck": Ending(_EITHER, 1, "encoder"),
    "clipped-sensor": Ending(_EITHER, 1, "clipped"),
}
MAY_ONLY_WARN = ("leak", "air-in-line", "stuck-release", "stream-gap", "encoder-stuck", "clipped-sensor")
FRICTION = {
    "no-slip": Ending(_ABORTED, 0, "no slip"),
    "slip-on-loading": Ending(_ABORTED, 0, "being loaded"),
    "overload": Ending(_ABORTED, 0, "overload"),
    "unplug": Ending(_ABORTED, 0, "amplifier"),
}
SHORT_LOCKOUT = {"safety.lockout_s": 4}  # a misfire is watched that long
ON_THE_WIRE = ("io-link-lost", "daq-link-lost", "dummy-link-lost", "stream-gap", "unplug")


def require_ending(fault, outcome, reasons, warnings, results, truth):
    ending = (SLED | FRICTION)[fault]
    told = " ".join([*reasons, *warnings] if fault in MAY_ONLY_WARN else reasons).lower()
    assert outcome in ending.outcomes, reasons
    assert ending.word in told
    assert truth["launches"] == ending.launches
    if fault in FRICTION:
        assert results["mu"] is None
    else:
        assert truth["fire_commands"] == (ending.launches or fault == "misfire")
        assert not any(truth["outputs"].values())
        assert not truth["released_in_motion"]
