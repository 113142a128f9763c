"""What the supervisor knows of the friction stand."""

import math
from collections import deque

from rig.friction.config import FrictionConfig
from rig.friction.plan import PlannedTrial, planned_trial
from rig.friction.supervisor.states import FrictionState
from rig.friction.supervisor.steadiness import Steadiness
from rig.model.message import joined
from rig.supervisor.events import Reading
from rig.supervisor.facts import Facts, Start

AGREEING_ANGLES = 3  # so that one wrong sample is no slip
RATE_WINDOW_S = 1.0
RUN_UP_DEG = 10.0  # enough of it for the sliding μ
COARSEST_COUNT = math.tau / 2**10
SLACKENED_SHARE = 0.02  # of K, within seconds
CREPT_SHARE = 0.06  # in any time: a lining that settles through a long dwell loses less
FIRST_SWING_S = 0.8  # until then a fall of K may be the first half of a swing
STARTING_DEG = 0.2  # but not if the drum begins to turn
STIR_SHARE = 0.02  # of K at the slip
STIR_DEG = 2.0


def _turn(angle: float, other: float) -> float:
    return abs(math.remainder(angle - other, math.tau))


class FrictionFacts(Facts[FrictionConfig]):
    def __init__(self, config: FrictionConfig, start: Start) -> None:
        super().__init__(config, start)
        self.force_channel = config.channel_for("force") or ""
        self.angle_channel = config.channel_for("angle")
        self.force_steadiness, self.angle_steadiness = Steadiness(), Steadiness()  # K is not tared here
        self.angle_count = COARSEST_COUNT  # the encoder's least step so far
        self.measured = 0
        self.voids_in_a_row: list[str] = []
        self.hung: PlannedTrial | None = None  # when the stand was last loaded
        self.tightened_n = 0.0
        self.slips_n: list[float] = []  # K as each slip was seen
        self.loading_s = 0.0
        self.unsettled = ""  # why this trial was begun before the weight was still
        self.ran_up_s = math.inf
        self.stirred_s = 0.0  # when somebody last moved the nut or the lever, while closing
        self._stirred_to = 0.0, 0.0
        self._state = ""
        self._angles: deque[float] = deque(maxlen=AGREEING_ANGLES)
        self._unwrapped = 0.0
        self._held_at: float | None = None
        self._forces: deque[Reading] = deque()
        self._settling_n: float | None = None  # the first mean of K in that state
        self._slip_n = 0.0

    @property
    def trial(self) -> PlannedTrial:
        """The one under way, or the next."""
        return planned_trial(self.config, self.measured)

    @property
    def tare_n(self) -> float | None:
        return self.zeros.get(self.force_channel)

    @property
    def force_n(self) -> float | None:
        reading = self.fresh_reading(self.force_channel)
        return reading.mean - (self.tare_n or 0.0) if reading else None

    @property
    def turned_deg(self) -> float:
        """How far the drum has turned from where it was held."""
        if self._held_at is None:
            return 0.0
        return math.degrees(min(_turn(angle, self._held_at) for angle in self._angles))

    @property
    def tilt_deg(self) -> float | None:
        """Of the lever from level, on either side. None unless level is known."""
        level_deg, angle = self.config.load.level_deg, self._angle
        if level_deg is None or angle is None or not self.fresh_reading(self.angle_channel):
            return None
        return abs(math.remainder(math.degrees(angle) - level_deg, 180))

    @property
    def slackening_pct_s(self) -> float | None:
        if not self.force_n or self.force_n < 0 or len(self._forces) < 2:
            return None
        first, last = self._forces[0], self._forces[-1]
        if last.taken_s - first.taken_s < RATE_WINDOW_S / 2:
            return None
        return 100 * (first.mean - last.mean) / (last.taken_s - first.taken_s) / self.force_n

    @property
    def k_has_fallen(self) -> bool:
        """While settling, by more than a swinging weight, creep or noise can make it."""
        if self.in_state_s < FIRST_SWING_S and self.turned_deg < STARTING_DEG:
            return False
        force, unrest = self.force_steadiness, self.force_steadiness.unrest
        slackened_n, crept_n = (
            max(share * self.tightened_n, 3 * force.allowed(0.0)) for share in (SLACKENED_SHARE, CREPT_SHARE)
        )
        in_all_n = self._settling_n - unrest.mean if unrest and self._settling_n else 0.0
        return force.fall(self.entered_s, slackened_n / 2) > slackened_n or in_all_n > crept_n

    def on_enter(self, state: str, reasons: tuple[str, ...]) -> None:
        # A hand that did not wait has begun the trial already, from the K and the angle at loading.
        begun = self._state == FrictionState.SETTLING and self.k_has_fallen
        super().on_enter(state, reasons)
        self._state = state
        if state == FrictionState.TARING:
            self.zeros = {}
            self.restart_averaging()
        elif state == FrictionState.TIGHTENING and not self.zeros:
            self._tare()
        elif state == FrictionState.LOADING:
            self.hung, self.loading_s = self.trial, self.now_s
            self._hold()
        elif state == FrictionState.SETTLING:
            self._settling_n = None
            self._hold()
        elif state == FrictionState.SLACKENING:
            self.unsettled, self.ran_up_s = joined(reasons), math.inf
            if not begun:
                self._hold()
        elif state == FrictionState.SLIPPING:
            self._slip_n = self.force_n or self.tightened_n
        elif state == FrictionState.MEASURED:
            self.measured += 1
            self.slips_n.append(self._slip_n)
            self.voids_in_a_row = []
        elif state == FrictionState.VOID:
            self.voids_in_a_row.append(joined(reasons))
        elif state == FrictionState.CLOSING:
            self._stir()

    @property
    def _angle(self) -> float | None:
        return min(self._angles, key=self._distance_to_the_others, default=None)

    def _distance_to_the_others(self, angle: float) -> float:
        return sum(_turn(angle, other) for other in self._angles)

    def _tare(self) -> None:
        self.zeros = {self.force_channel: self.averages[self.force_channel].mean}
        for name, steadiness in (
            (self.force_channel, self.force_steadiness),
            (self.angle_channel, self.angle_steadiness),
        ):
            if name in self.averages:
                steadiness.learn_noise(self.averages[name].noise)

    def _hold(self) -> None:
        self.tightened_n, self._held_at = self.force_n or 0.0, self._angle

    def _stir(self) -> None:
        self.stirred_s, self._stirred_to = (
            self.now_s,
            (self.force_steadiness.latest, self.angle_steadiness.latest),
        )

    def _is_stirred(self) -> bool:
        force, (force_n, angle) = self.force_steadiness, self._stirred_to
        return (
            abs(force.latest - force_n) > max(STIR_SHARE * min(self.slips_n), 3 * force.allowed(0.0))
            or math.degrees(abs(self.angle_steadiness.latest - angle)) > STIR_DEG
        )

    def _read(self, name: str, reading: Reading) -> None:
        super()._read(name, reading)
        if name == self.angle_channel and math.isfinite(reading.last):
            self._read_angle(reading)
        elif name == self.force_channel and math.isfinite(reading.mean):
            self._read_force(reading)
        if self._state == FrictionState.CLOSING and self._is_stirred():
            self._stir()

    def _read_force(self, reading: Reading) -> None:
        self._forces.append(reading)
        while reading.taken_s - self._forces[0].taken_s > RATE_WINDOW_S:
            self._forces.popleft()
        self.force_steadiness.add(reading.taken_s, reading.mean)
        unrest = self.force_steadiness.unrest
        if self._settling_n is None and unrest and unrest.start_s >= self.entered_s:
            self._settling_n = unrest.mean

    def _read_angle(self, reading: Reading) -> None:
        if self._angles and (step := math.remainder(reading.last - self._angles[-1], math.tau)):
            self._unwrapped += step
            self.angle_count = min(self.angle_count, abs(step))
        self._angles.append(reading.last)
        self.angle_steadiness.add(reading.taken_s, self._unwrapped)
        if self._state == FrictionState.SLIPPING and self.turned_deg >= RUN_UP_DEG:
            self.ran_up_s = min(self.ran_up_s, self.now_s)
