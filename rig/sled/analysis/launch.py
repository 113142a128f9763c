"""A sled test's results: the pulse, the brake's health, and what the specimen went through."""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rig.model.assessment import Assessment, Verdict
from rig.model.message import Message
from rig.model.recording import Recording
from rig.model.units import STANDARD_GRAVITY
from rig.signal.flaws import MissingError, flaw_warnings, named
from rig.signal.signals import Signals, readable
from rig.sled.analysis.brake_verdicts import brake_verdicts, brake_warnings
from rig.sled.analysis.braking import Braking
from rig.sled.analysis.corridor import (
    Margin,
    chosen_corridor,
    judge_delta_v,
    judge_shape,
    pulse_margin,
    sourced_verdict,
)
from rig.sled.analysis.motion import TOLERANCE
from rig.sled.analysis.pulse import Pulse
from rig.sled.analysis.specimen import Specimen
from rig.sled.config import SledConfig
from rig.sled.corridors import Corridor
from rig.sled.figures import SPECIMEN_FIGURES

Recipes = dict[str, Callable[[], Any]]

ROOM_FIGURES = {"temperature_c": ("temperature", "°C"), "humidity_pct": ("humidity", "%")}
_NOTABLE_OFFSET_G = 0.2


def analyse_sled(recording: Recording, config: SledConfig, corridor: str | None = None) -> Assessment:
    """Every figure is always there: one that the data cannot give is None, with its reason in `left_out`.

    `corridor` names one of the config's corridors. None takes pulse.corridor, and "" judges by none.
    """
    test = SledTest(recording, config, corridor)
    assessment, voided = Assessment(), {}
    for section, recipes in test.recipes().items():
        figures = assessment.figures[section] = dict.fromkeys(recipes)
        for key, recipe in recipes.items():
            try:
                figures[key] = _plain(recipe())
            except MissingError as error:
                voided[f"{section}.{key}"] = error
    assessment.left_out = {key: error.reason for key, error in voided.items()}
    assessment.verdicts = [
        *test.pulse_verdicts(),
        *test.limit_verdicts(assessment.figures, voided),
        *test.rig_verdicts(),
    ]
    flaws = [flaw for signal in test.signals.present.values() for flaw in signal.flaws]
    assessment.warnings = [*flaw_warnings(flaws, voided), *test.sensor_warnings()]
    if "pressure" in test.signals:
        assessment.warnings += brake_warnings(test.braking, assessment.figures["brake"], config)
    return assessment


def _plain(value: Any) -> Any:
    """Rounded, so that the last bits of one processor's arithmetic do not show as a difference."""
    if isinstance(value, list):
        return [{key: _plain(figure) for key, figure in row.items()} for row in value]
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        raise MissingError(Message("The data give no finite value."))
    return round(float(value), 9) + 0.0


class SledTest:
    """One recording, taken apart only as far as it is asked about."""

    def __init__(self, recording: Recording, config: SledConfig, corridor: str | None) -> None:
        self.corridor_name, self.corridor = chosen_corridor(config, corridor)
        self._recording = recording
        self._config = config
        self.signals = Signals(recording)
        self.pulse = Pulse(self.signals)
        self.braking = Braking(recording, self.signals, self.pulse, config)
        self._specimen = Specimen(self.signals, self.pulse, self.braking.motion)

    def recipes(self) -> dict[str, Recipes]:
        room: Recipes = {
            "temperature_c": lambda: self._room("temperature"),
            "humidity_pct": lambda: self._room("humidity"),
        }
        return {
            "pulse": self._pulse_recipes(),
            "brake": self._brake_recipes(),
            "specimen": self._specimen_recipes(),
            "room": room,
        }

    def _pulse_recipes(self) -> Recipes:
        pulse = self.pulse
        return {
            "t0_s": lambda: pulse.t0_s,
            "peak_g": lambda: pulse.peak_g,
            "peak_at_ms": lambda: pulse.peak_ms,
            "duration_ms": lambda: 1e3 * (pulse.end_s - pulse.t0_s),
            "delta_v_m_s": lambda: pulse.delta_v_m_s,
            "encoder_difference_m_s": lambda: self.braking.motion.agreement.difference_m_s,
            "corridor": lambda: self._required_corridor() and self.corridor_name,
            "corridor_verified": lambda: self._required_corridor().verified,
            "corridor_pass": self._corridor_pass,
            "least_margin_g": lambda: self._margin().g,
            "least_margin_at_ms": lambda: self._margin().at_ms,
        }

    def _brake_recipes(self) -> Recipes:
        braking = self.braking
        return {
            "stop_distance_m": lambda: braking.stop_distance_m,
            "predicted_stop_m": lambda: braking.predicted_stop_m,
            "stop_over_prediction_pct": lambda: (
                100 * (braking.stop_distance_m / braking.predicted_stop_m - 1)
            ),
            "distances_from": lambda: braking.source,
            "speed_m_s": lambda: braking.speed_m_s,
            "onset_s": lambda: braking.onset_s,
            "onset_position_m": lambda: braking.onset_position_m,
            "onset_from": lambda: braking.onset.signal.role,
            "build_up_ms": lambda: 1e3 * braking.build_up_s,
            "standstill_s": lambda: braking.motion.course.standstill_s,
            "plateau_pressure_mpa": lambda: braking.pressure.plateau_pa / 1e6,
            "mfdd_m_s2": lambda: braking.mfdd_m_s2,
            "pad_mu": lambda: braking.pad_mu,
            "clearance_mm": lambda: braking.clearance_mm,
            "leak_pct_s": lambda: braking.leak.pct_s,
            "mass_kg": lambda: braking.mass_kg,
            "energy_j": lambda: braking.energy_j,
            "pad_wear_mm": lambda: braking.wear_mm,
            "stops_until_adjustment": lambda: braking.stops_until_adjustment,
            "stresses": lambda: [
                {"part": part, "stress_mpa": stress_pa / 1e6, "allowed_mpa": allowed_pa / 1e6}
                for part, stress_pa, allowed_pa in braking.stresses
            ],
        }

    def _specimen_recipes(self) -> Recipes:
        specimen = self._specimen
        return {
            "shoulder_belt_peak_n": lambda: specimen.belt_peak_n("shoulder_belt"),
            "lap_belt_peak_n": lambda: specimen.belt_peak_n("lap_belt"),
            "head_peak_g": specimen.head_peak_g,
            "hic15": lambda: specimen.hic(0.015).value,
            "hic15_start_s": lambda: specimen.hic(0.015).start_s,
            "hic15_end_s": lambda: specimen.hic(0.015).end_s,
            "hic36": lambda: specimen.hic(0.036).value,
            "hic36_start_s": lambda: specimen.hic(0.036).start_s,
            "hic36_end_s": lambda: specimen.hic(0.036).end_s,
            "chest_3ms_g": specimen.chest_3ms_g,
            "chest_3ms_unbroken_g": lambda: specimen.chest_3ms_g(unbroken=True),
        }

    def _room(self, role: str) -> float:
        channel = self._recording.by_role(role)
        if channel is None:
            raise MissingError(Message("No channel has the role {role}.", role=role))
        if not len(values := readable(channel)[1]):
            raise MissingError(Message("The {role} has no readings.", role=named(role)), "cut")
        return float(np.median(values))

    def _required_corridor(self) -> Corridor:
        if self.corridor is None:
            raise MissingError(Message("No corridor is chosen."))
        return self.corridor

    def _margin(self) -> Margin:
        return pulse_margin(self.pulse, self._required_corridor())

    def _corridor_pass(self) -> bool:
        """A failure of either shape or Δv decides it. A pass needs both."""
        corridor = self._required_corridor()
        if any(verdict.passed is False for verdict in self.pulse_verdicts()):
            return False
        return self._margin().g >= 0 and bool(judge_delta_v("", corridor, self.pulse.delta_v_m_s).passed)

    def pulse_verdicts(self) -> Iterator[Verdict]:
        name, corridor = self.corridor_name, self.corridor
        if corridor is None:
            return
        judges: tuple[tuple[str, str, Callable[[], Verdict]], ...] = (
            ("corridor", Message("The pulse"), lambda: judge_shape(name, corridor, self._margin())),
            ("delta_v", "Δv", lambda: judge_delta_v(name, corridor, self.pulse.delta_v_m_s)),
        )
        for key, subject, judge in judges:
            try:
                yield judge()
            except MissingError as error:
                finding = Message(
                    "{subject} cannot be judged against the {name} corridor", subject=subject, name=name
                )
                yield sourced_verdict(key, None, finding, corridor, error.reason)

    def limit_verdicts(self, figures: dict[str, Any], voided: dict[str, MissingError]) -> Iterator[Verdict]:
        """The corridor's limits on the specimen and the room, as far as their channels are recorded."""
        if self.corridor is None:
            return
        for key, limit in self.corridor.limits.items():
            label, unit, places = SPECIMEN_FIGURES[key]
            most = Message("the limit of {most:g}{unit}", most=limit.most, unit=unit)
            if (value := figures["specimen"][key]) is not None:
                passed = value <= limit.most
                finding = f"{label} is {value:.{places}f}{unit}, {'within' if passed else 'over'} {most}"
                yield sourced_verdict(key, passed, finding, limit, Message("The specimen fails this test."))
            elif (error := voided[f"specimen.{key}"]).kind:
                yield sourced_verdict(
                    key,
                    None,
                    Message("{label} cannot be judged by {most}", label=label, most=most),
                    limit,
                    error.reason,
                )
        room = self.corridor.room
        for figure, (role, unit) in ROOM_FIGURES.items():
            if room and (window := getattr(room, figure)) and (value := figures["room"][figure]) is not None:
                passed = window[0] <= value <= window[1]
                finding = Message(
                    "The {role} is {value:.1f} {unit}, {passed} {window:g} to {window2:g} {unit}",
                    role=named(role),
                    value=value,
                    unit=unit,
                    passed="within" if passed else "outside",
                    window=window[0],
                    window2=window[1],
                )
                yield sourced_verdict(
                    role, passed, finding, room, Message("Condition the room, and repeat the test.")
                )

    def rig_verdicts(self) -> Iterator[Verdict]:
        with contextlib.suppress(MissingError):
            yield self._judge_encoder()
        if "pressure" in self.signals:
            verdicts = brake_verdicts(self.braking, self.pulse, self._config)
            yield from (one for one in verdicts if self.braking.motion.launched or one.passed is not None)

    def _judge_encoder(self) -> Verdict:
        if (stuck_s := self.braking.motion.stuck_s) is not None:
            text = Message(
                "The encoder is stuck: it stood still from {stuck_s:.3f} s while the sled moved, so no "
                "figure is taken from it. Check the encoder, its coupling and its cable.",
                stuck_s=stuck_s,
            )
            return Verdict("encoder", False, text)
        difference_m_s, passed, _ = self.braking.motion.agreement
        if passed:
            text = Message(
                "The encoder and the accelerometer agree on the speed within {difference_m_s:.2f} m/s.",
                difference_m_s=difference_m_s,
            )
        else:
            text = Message(
                "The encoder and the accelerometer differ on the speed by {difference_m_s:.2f} m/s, more "
                "than {tolerance_pct:g} %, so the figures of one of them are wrong. Check the scale of "
                "both, and whether the encoder slips.",
                difference_m_s=difference_m_s,
                tolerance_pct=100 * TOLERANCE,
            )
        return Verdict("encoder", passed, text)

    def sensor_warnings(self) -> Iterator[str]:
        for role, signal in self.signals.present.items():
            if signal.out_of_order:
                yield Message(
                    "{out_of_order} samples of the {role} are left out, because their time does not "
                    "advance. Check the time column.",
                    out_of_order=signal.out_of_order,
                    role=named(role),
                )
        try:
            if abs(offset_g := self.pulse.offset_m_s2 / STANDARD_GRAVITY) > _NOTABLE_OFFSET_G:
                yield Message(
                    "The sled acceleration reads {offset_g:.2f} g before the pulse, which shifts T0, the "
                    "peak and Δv. Zero it on the time before the pulse.",
                    offset_g=offset_g,
                )
        except MissingError as error:
            if error.kind is None and "acceleration" in self.signals and self.braking.motion.launched:
                yield Message(
                    "{reason} The encoder shows a launch, so check the sensor and its unit.",
                    reason=error.reason,
                )
