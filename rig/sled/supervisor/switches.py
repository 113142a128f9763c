"""Holds the switches against the physics: the screw's against the pressure, home against the encoder.

A switch that is stuck off refuses the launch by itself. One that is stuck on shows only here.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from rig.model.message import Message, joined
from rig.supervisor.events import Inputs

HOME, SCREW, GUARD = "sled_at_home", "screw_at_stop", "guard_closed"

AWAY_M = 0.2  # beyond the reach of any home switch
LAG_S = 0.1  # by which an I/O module may show a switch late
OFF_THE_BAR = 1.1  # of its length, since the config's figure is no finer than that

_CONTRADICTIONS = {
    HOME: Message('The home switch read "at home" while the encoder showed the sled far from there.'),
    SCREW: Message(
        'The control screw\'s switch read "at its stop" while the brake had no pressure off the bar: it is '
        "stuck, or the brake leaks. Make sure that the screw is turned in."
    ),
}


def doubt_in_words(doubted: Collection[str]) -> str | None:
    if not doubted:
        return None
    return Message(
        "{found} Mend the switch. No launch is allowed until it has been seen to go off and on again, as "
        "it is in [the standing test](task:brake-test).",
        found=joined(_CONTRADICTIONS[name] for name in sorted(doubted)),
    )


class Physics(NamedTuple):
    """What the sensors show, all of it fresh."""

    taken_s: float
    place_m: float
    at_rest: bool
    braked: bool
    released: bool


class Switches:
    def __init__(self, doubted: Iterable[str], bar_m: float, expects_a_brake: bool) -> None:
        self.doubted = set(doubted)
        self.findings: dict[str, bool] = {}  # of this run: whether each works
        self.opened: set[str] = set()  # seen off in this run, and since its launch
        self._bar_m = bar_m
        self._expects_a_brake = expects_a_brake
        self._off_since_doubted: set[str] = set()
        self._odd_since_s: dict[str, float] = {}
        self._held = False  # the brake was seen on, and the screw has not been seen out since
        self._home_m: float | None = None
        self._unbraked_at_m: float | None = None

    def forget_places(self) -> None:
        """An encoder that is connected anew counts from anywhere."""
        self._home_m = self._unbraked_at_m = None

    def read(self, inputs: Inputs, physics: Physics | None) -> None:
        for name, level in inputs.inputs.items():
            if not level:
                self.opened.add(name)
                self._off_since_doubted.add(name)
            elif name in self.doubted & self._off_since_doubted:
                self.doubted.remove(name)
                self.findings[name] = True
        if not inputs.inputs[HOME]:
            self._home_m = None
        if not inputs.inputs[SCREW]:
            self._held, self._unbraked_at_m = False, None
        if physics:
            self._weigh(HOME, self._home_is_odd(inputs, physics), inputs, physics)
            self._weigh(SCREW, self._screw_is_odd(inputs, physics), inputs, physics)

    def _home_is_odd(self, inputs: Inputs, physics: Physics) -> bool:
        if inputs.inputs[HOME] and self._home_m is None and physics.at_rest:
            self._home_m = physics.place_m
        return self._home_m is not None and abs(physics.place_m - self._home_m) > AWAY_M

    def _screw_is_odd(self, inputs: Inputs, physics: Physics) -> bool:
        if not inputs.inputs[SCREW]:
            return False
        if not inputs.inputs[HOME]:
            self._held |= physics.braked
            if physics.released and physics.at_rest and self._unbraked_at_m is None:
                self._unbraked_at_m = physics.place_m
        elif self._unbraked_at_m is not None:
            # Released while no program watched: only the way home tells whether that was off the bar.
            way_m, self._unbraked_at_m = abs(physics.place_m - self._unbraked_at_m), None
            if way_m > OFF_THE_BAR * self._bar_m and self._expects_a_brake:
                self._contradict(SCREW)
        return self._held and physics.released

    def _weigh(self, name: str, odd: bool, inputs: Inputs, physics: Physics) -> None:
        """Only a reading of the switch that is later than the sensors' can contradict them."""
        if not odd:
            self._odd_since_s.pop(name, None)
        elif inputs.asked_s > self._odd_since_s.setdefault(name, physics.taken_s) + LAG_S:
            self._contradict(name)

    def _contradict(self, name: str) -> None:
        self.doubted.add(name)
        self._off_since_doubted.discard(name)
        self.findings[name] = False
