"""What the formulas of the sled's figures are given."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from rig.model.figure import Figure
from rig.model.message import Message, joined
from rig.model.recording import Recording
from rig.model.roles import ROLES
from rig.model.units import KM_H
from rig.signal.flaws import MissingError, no_channel
from rig.signal.signals import Signals, readable
from rig.sled.analysis.braking import Braking
from rig.sled.analysis.corridor import CorridorFit, pulse_fit
from rig.sled.analysis.pulse import Pulse
from rig.sled.analysis.pulse_verdicts import PulseVerdict, pulse_verdicts
from rig.sled.analysis.response import DummyResponse
from rig.sled.analysis.specimen import Specimen
from rig.sled.config import SledConfig
from rig.sled.corridors import Corridor
from rig.sled.figures import DELTA_V, IMPACT_SPEED
from rig.sled.rules import Rules

SLED_ROLES = (
    "acceleration",
    "position",
    "pressure",
    *(name for name, role in ROLES.items() if role.on_specimen),
)
COVERAGE_FACTOR = 2


class SledTest:
    """One recording, taken apart only as far as it is asked about."""

    config: SledConfig
    rules: Rules
    signals: Signals
    pulse: Pulse
    braking: Braking
    response: DummyResponse
    specimen: Specimen

    def __init__(self, recording: Recording, config: SledConfig, corridor: str | None) -> None:
        self.config, self.rules = config, Rules(config, corridor)
        self._recording = recording
        roles = sorted(SLED_ROLES, key=lambda role: ROLES[role].cfc or np.inf)
        self.signals = Signals(recording, roles, self.rules.regulation.cfc)
        self.pulse = Pulse(self.signals)
        self.braking = Braking(recording, self.signals, self.pulse, config)
        self._take_the_specimen()

    def _take_the_specimen(self) -> None:
        self.response = DummyResponse(self.signals, self.pulse, self.braking.motion, self.rules.window_ms)
        self.specimen = Specimen(self.signals, self.response, self.rules, self.config.specimen.towards_head)

    @property
    def is_a_run(self) -> bool:
        """Or the export of one. Only then are the config's sensors and mass those of the test."""
        return self.signals.fired_s is not None

    def median(self, role: str) -> float:
        channel = self._recording.by_role(role)
        if channel is None:
            raise no_channel(role)
        if not len(values := readable(channel)[1]):
            raise MissingError(Message("The {role} has no readings.", role=ROLES[role].noun), "cut")
        return float(np.median(values))

    def finding(self, name: str) -> Any:
        if (value := self.config.findings.get(name)) is None:
            raise MissingError(Message("Nobody has entered it."))
        return value if isinstance(value, bool) else float(value)

    @property
    def required_corridor(self) -> Corridor:
        if self.rules.corridor is None:
            raise MissingError(Message("No corridor is chosen."))
        return self.rules.corridor

    @property
    def required_corridor_name(self) -> str:
        _ = self.required_corridor
        return self.rules.name

    @cached_property
    def fit(self) -> CorridorFit:
        return pulse_fit(self.pulse, self.required_corridor, self.rules.decelerates)

    @cached_property
    def pulse_verdicts(self) -> list[PulseVerdict]:
        return pulse_verdicts(self)

    @property
    def speed_m_s(self) -> float:
        """That which the corridor judges. Unless a deceleration sled's is entered, it has no rebound."""
        entered_km_h = self.config.findings.get(IMPACT_SPEED.name) if self.rules.decelerates else None
        return self.pulse.delta_v_m_s if entered_km_h is None else float(entered_km_h) * KM_H

    @property
    def stopping_distance_mm(self) -> float:
        if not self.rules.decelerates:
            raise MissingError(Message("Only a deceleration sled has one."))
        return 1e3 * self.pulse.stopping_distance_m(self.speed_m_s)

    @property
    def window_ms(self) -> float:
        if self.rules.window_ms is None:
            raise MissingError(Message("The whole recording is judged."))
        return self.rules.window_ms

    @property
    def hic_any_window(self) -> float:
        if "hic_any_window" not in self.rules.requirements:  # it takes ten times as long as HIC36
            raise MissingError(Message("No limit asks for it."))
        return self.specimen.hic().value

    @property
    def corridor_met(self) -> bool:
        """By the pulse alone. A failure of its shape or its speed decides it, and a pass needs both."""
        verdicts = [one.verdict for one in self.pulse_verdicts]
        if any(verdict.passed is False for verdict in verdicts):
            return False
        _ = self.fit, self.pulse.delta_v_m_s  # either says why it is unknown
        if undecided := [verdict.text for verdict in verdicts if verdict.passed is None]:
            raise MissingError(undecided[0])
        return True

    @property
    def decision_rule(self) -> str:
        rule = Message("Simple acceptance: a value is compared with its limit as it is.")
        if band := self.config.decision.guard_band:
            rule = Message(
                "Guarded acceptance: a value must lie {band:g} × its ± inside its limit.", band=band
            )
        if self.is_a_run:
            return joined(
                [
                    rule,
                    Message("A sensor's ± is from its calibration, or assumed where that gave none; k = 2."),
                ]
            )
        return joined([rule, Message("A sensor's ± assumes the config's calibration, with k = 2.")])

    @property
    def delta_v_u95_m_s(self) -> float:
        return self._spread(DELTA_V)

    def sensor_u95(self, role: str) -> float:
        """As a share of the reading."""
        name = self.config.channel_for(role)
        standard_pct = (
            self.config.channels[name].uncertainty_pct if name else self.config.decision.other_sensors_pct
        )
        return COVERAGE_FACTOR * standard_pct / 100

    def u95(self, figure: Figure[Any]) -> float | None:
        """From its sensors' calibration. Their shares add up, since one reference may serve them all."""
        if figure.entered:
            return self.config.decision.displacement_u95_mm if figure.unit == "mm" else None
        try:
            return self._spread(figure) if figure.needs else None
        except MissingError:
            return None

    def _spread(self, figure: Figure[Any]) -> float:
        assert figure.formula
        tests = (self, *(self._miscalibrated(role) for role in figure.needs if role in self.signals.present))
        value, *others = np.array([figure.formula(one) for one in tests])
        return float(np.abs(others - value).sum())

    def _miscalibrated(self, role: str) -> "SledTest":
        other = copy(self)
        other.signals = self.signals.scaled(role, 1 + self.sensor_u95(role))
        if role == "acceleration":
            other.pulse = Pulse(other.signals)
        other._take_the_specimen()
        return other
