"""A sled test's curves, ready to plot: filtered as the figures are, in the units that people read."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rig.model.message import Message
from rig.model.recording import Floats, Recording, Span
from rig.model.roles import DUMMY_PARTS, ROLES, axes_of
from rig.model.units import si_factor
from rig.signal.flaws import Flaw, MissingError
from rig.signal.signals import Signal, integral
from rig.signal.thinning import thin
from rig.sled.analysis.response import filtered
from rig.sled.analysis.sled_test import SledTest
from rig.sled.config import SledConfig

_PREDICTED_POINTS = 200
_AROUND_S = (0.05, 0.15)
_PHASE_LABELS = {
    "pulse": Message("pulse"),
    "coast": Message("coast"),
    "build-up": Message("build-up"),
    "braking": Message("braking"),
    "hold": Message("hold"),
}


class Curve(NamedTuple):
    """On the recording's time axis. A NaN breaks the line at a gap."""

    label: str
    unit: str
    time_s: Floats
    values: Floats

    def thinned(self, most_points: int = 2000, within: Span | None = None) -> "Curve":
        part = slice(*self.time_s.searchsorted(within)) if within else slice(None)
        return Curve(self.label, self.unit, *thin(self.time_s[part], self.values[part], most_points))


class Phase(NamedTuple):
    name: str
    start_s: float
    end_s: float

    @property
    def label(self) -> str:
        return _PHASE_LABELS[self.name]


@dataclass
class SledTraces:
    """Each holds what the data allow, and may be empty."""

    # By role, the pulse positive; each part's resultant; `velocity`, `encoder_velocity` and `condyle_moment`.
    curves: dict[str, Curve] = field(default_factory=dict)
    corridor: dict[str, Curve] = field(default_factory=dict)  # `lower`, `upper` and `above`, placed at T0
    predicted: dict[str, Curve] = field(default_factory=dict)  # `position` and `velocity`, from the onset
    phases: list[Phase] = field(default_factory=list)  # pulse, coast, build-up, braking, hold
    flaws: list[Flaw] = field(default_factory=list)
    position_is_integrated: bool = False  # from the accelerometer, for want of a sound encoder
    t0_s: float | None = None
    judged_until_s: float | None = None  # the end of the specimen's window, if it has one
    event: Span | None = None  # from just before the pulse to just after the stop


def sled_traces(recording: Recording, config: SledConfig, corridor: str | None = None) -> SledTraces:
    """`corridor` is as for analyse_sled."""
    test, traces = SledTest(recording, config, corridor), SledTraces()
    for role, signal in test.signals.present.items():
        traces.curves[role] = _channel_curve(test, signal)
    for name, part in DUMMY_PARTS.items():
        with contextlib.suppress(MissingError):
            axes = [test.signals[role] for role in axes_of(name)]
            loads = filtered(axes)
            label = Message("{part} resultant (CFC {cfc})", part=part.label, cfc=axes[0].cfc)
            traces.curves[name] = _curve(label, "g", loads.time_s, loads.size, *axes)
    with contextlib.suppress(MissingError):
        traces.curves |= _condyle_moment(test)
    traces.judged_until_s = None if test.rules.window_ms is None else test.response.end_s
    traces.phases, traces.flaws = _phases(test), test.signals.flaws
    if moving := [phase for phase in traces.phases if phase.name != "hold"]:
        traces.event = Span(moving[0].start_s - _AROUND_S[0], moving[-1].end_s + _AROUND_S[1])
    _add_motion(test, traces)
    with contextlib.suppress(MissingError):
        traces.t0_s = test.pulse.t0_s
        traces.corridor = _corridor_curves(test, traces.t0_s)
    with contextlib.suppress(MissingError):
        traces.predicted = _predicted_curves(test, config)
    return traces


def _curve(label: str, unit: str, time_s: Floats, values_si: Floats, *sources: Signal) -> Curve:
    values = values_si / si_factor(unit)
    gaps = sorted({flaw.span for signal in sources for flaw in signal.flaws if flaw.kind == "gap"})
    for gap in gaps:
        values[time_s.searchsorted(gap.start_s, "right") : time_s.searchsorted(gap.end_s)] = np.nan
    middles_s = np.sort([sum(gap) / 2 for gap in gaps])
    places = time_s.searchsorted(middles_s)
    return Curve(label, unit, np.insert(time_s, places, middles_s), np.insert(values, places, np.nan))


def _channel_curve(test: SledTest, signal: Signal) -> Curve:
    role, values = ROLES[signal.role], signal.values
    label, cfc = role.label, signal.cfc
    if cfc and signal.supports(cfc):
        label, values = Message("{label} (CFC {cfc})", label=label, cfc=cfc), signal.filtered(cfc)
    elif cfc:
        label = Message("{label} (unfiltered)", label=label)
    with contextlib.suppress(MissingError):
        if signal.role == "acceleration":
            values = values * test.pulse.direction
        elif signal.role == "pressure":
            values = test.braking.pressure.smooth_pa
        elif signal.role == "position":
            values = values - values[0]
            values = values * (-1 if -values.min() > values.max() else 1)
    return _curve(label, role.shown_in, signal.time_s, values, signal)


def _condyle_moment(test: SledTest) -> dict[str, Curve]:
    """The neck's figures are taken there, and not at its load cell."""
    if not (test.rules.dummy and (arm_mm := test.rules.dummy.condyle_mm)):
        return {}
    shear, moment = test.signals["neck_fx"], test.signals["neck_my"]
    time_s, (shear_n, moment_nm), _ = filtered([shear, moment], moment.cfc)
    label, unit = Message("Neck moment at the condyle (CFC {cfc})", cfc=moment.cfc), ROLES["neck_my"].shown_in
    return {"condyle_moment": _curve(label, unit, time_s, moment_nm - arm_mm / 1e3 * shear_n, shear, moment)}


def _add_motion(test: SledTest, traces: SledTraces) -> None:
    """`velocity` is the accelerometer's, as Δv is. The encoder's stands in where that is flawed or absent."""
    motion, curves = test.braking.motion, traces.curves
    with contextlib.suppress(MissingError):
        counted = motion.by_encoder
        curves["velocity"] = curves["encoder_velocity"] = _curve(
            Message("Velocity (encoder)"), "m/s", counted.time_s, counted.speed_m_s, counted.signal
        )
    with contextlib.suppress(MissingError):
        felt = motion.by_accelerometer
        flawed_s = [flaw.span.start_s for flaw in felt.signal.flaws if flaw.span.end_s > felt.time_s[0]]
        sound = felt.time_s < min(flawed_s, default=np.inf)
        if sound.all() or "velocity" not in curves:
            curves["velocity"] = Curve(
                Message("Velocity (accelerometer)"), "m/s", felt.time_s[sound], felt.speed_m_s[sound]
            )
        if "position" not in curves or motion.course is felt:
            traces.position_is_integrated = True
            curves["position"] = Curve(
                Message("Sled position (accelerometer)"), "m", felt.time_s[sound], felt.travel_m[sound]
            )


def _corridor_curves(test: SledTest, t0_s: float) -> dict[str, Curve]:
    if (corridor := test.rules.corridor) is None:
        return {}
    name = Message("{name} (unverified)", name=test.rules.name) if corridor.unverified else test.rules.name
    curves = {}
    for side, label in (
        ("lower", Message("{name}, lower limit", name=name)),
        ("upper", Message("{name}, upper limit", name=name)),
        ("above", Message("{name}, least rise", name=name)),
    ):
        if (line := getattr(corridor, f"{side}_ms_g")) and not (side == "above" and test.rules.decelerates):
            time_ms, levels_g = np.array(line, dtype=float).T
            curves[side] = Curve(label, "g", t0_s + time_ms / 1e3, levels_g)
    return curves


def _phases(test: SledTest) -> list[Phase]:
    pulse, braking = test.pulse, test.braking
    bounds: dict[str, Callable[[], tuple[float, float]]] = {
        "pulse": lambda: (pulse.about_t0_s, pulse.about_end_s),
        "coast": lambda: (pulse.about_end_s, braking.onset_s),
        "build-up": lambda: braking.onset.rise,
        "braking": lambda: (braking.onset.rise.end_s, braking.motion.course.standstill_s),
        "hold": lambda: (braking.motion.course.standstill_s, braking.pressure.signal.span.end_s),
    }
    phases = []
    for name, find in bounds.items():
        with contextlib.suppress(MissingError):
            phases.append(Phase(name, *find()))
    return [phase for phase in phases if phase.start_s < phase.end_s]


def _predicted_curves(test: SledTest, config: SledConfig) -> dict[str, Curve]:
    """The stop behind brake.predicted_stop_m: the pressure rises evenly, and then holds."""
    braking, model = test.braking, config.brake.model()
    _ = braking.predicted_stop_m
    deceleration, rise_s = model.force_n / config.sled.mass_kg, max(model.build_up_s, 1e-9)
    after_s = np.linspace(0, braking.speed_m_s / deceleration + rise_s / 2, _PREDICTED_POINTS)
    at_full_s = np.where(after_s < rise_s, after_s**2 / (2 * rise_s), after_s - rise_s / 2)
    speed_m_s = np.maximum(braking.speed_m_s - deceleration * at_full_s, 0)
    time_s = braking.onset_s + after_s
    return {
        "velocity": Curve(Message("Predicted velocity"), "m/s", time_s, speed_m_s),
        "position": Curve(
            Message("Predicted position"),
            "m",
            time_s,
            braking.onset_position_m + integral(speed_m_s, after_s),
        ),
    }
