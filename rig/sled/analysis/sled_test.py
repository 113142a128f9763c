"""What the formulas of the sled's figures are given."""

import numpy as np

from rig.model.message import Message
from rig.model.recording import Recording
from rig.model.roles import ROLES
from rig.signal.flaws import MissingError, no_channel
from rig.signal.signals import Signals, readable
from rig.sled.analysis.braking import Braking
from rig.sled.analysis.corridor import Margin, chosen_corridor, pulse_margin, pulse_verdicts
from rig.sled.analysis.pulse import Pulse
from rig.sled.analysis.specimen import Specimen
from rig.sled.config import SledConfig
from rig.sled.corridors import Corridor

SLED_ROLES = (
    "acceleration",
    "position",
    "pressure",
    *(name for name, role in ROLES.items() if role.on_specimen),
)


class SledTest:
    """One recording, taken apart only as far as it is asked about."""

    signals: Signals
    pulse: Pulse
    braking: Braking
    specimen: Specimen
    corridor_name: str

    def __init__(self, recording: Recording, config: SledConfig, corridor: str | None) -> None:
        self.corridor_name, self.corridor = chosen_corridor(config, corridor)
        self._recording = recording
        self.signals = Signals(recording, sorted(SLED_ROLES, key=lambda role: ROLES[role].cfc or np.inf))
        self.pulse = Pulse(self.signals)
        self.braking = Braking(recording, self.signals, self.pulse, config)
        self.specimen = Specimen(self.signals, self.pulse, self.braking.motion)

    def median(self, role: str) -> float:
        channel = self._recording.by_role(role)
        if channel is None:
            raise no_channel(role)
        if not len(values := readable(channel)[1]):
            raise MissingError(Message("The {role} has no readings.", role=ROLES[role].noun), "cut")
        return float(np.median(values))

    @property
    def required_corridor(self) -> Corridor:
        if self.corridor is None:
            raise MissingError(Message("No corridor is chosen."))
        return self.corridor

    @property
    def required_corridor_name(self) -> str:
        _ = self.required_corridor
        return self.corridor_name

    @property
    def margin(self) -> Margin:
        return pulse_margin(self.pulse, self.required_corridor)

    @property
    def corridor_met(self) -> bool:
        """A failure of either shape or Δv decides it. A pass needs both."""
        verdicts = pulse_verdicts(self.pulse, self.corridor_name, self.required_corridor)
        if any(verdict.passed is False for verdict in verdicts):
            return False
        _ = self.margin, self.pulse.delta_v_m_s  # raises if either is undecided
        return True
