"""What the specimen and its dummy went through. Signs are as in NHTSA's files."""

import numpy as np

from rig.model.message import Message
from rig.model.recording import Floats
from rig.model.roles import axes_of
from rig.model.units import STANDARD_GRAVITY
from rig.signal.flaws import MissingError
from rig.signal.signals import Signals
from rig.sled.analysis.injury import Hic, bric, hic, level_exceeded, level_held, nij, viscous_criterion
from rig.sled.analysis.response import DummyResponse
from rig.sled.rules import Rules

NIJ_CFC, VC_CFC = 600, 180
_VC_LEAST_HZ = 8000
_LONGEST_HIC_S = 0.3  # of a window that has no cap


class Specimen:
    """Each figure is a magnitude, and raises MissingError where the data cannot give it."""

    def __init__(self, signals: Signals, response: DummyResponse, rules: Rules, towards_head: str) -> None:
        self._signals = signals
        self._response = response
        self._rules = rules
        self._towards_head = towards_head
        self._hics: dict[float, Hic] = {}

    def belt_peak_n(self, role: str) -> float:
        return float(self._response.of(role).size.max())

    def hic(self, longest_s: float = _LONGEST_HIC_S) -> Hic:
        """Its window is on the recording's time axis."""
        if longest_s not in self._hics:
            head = self._response.part("head")
            value, *window_s = hic(head.size / STANDARD_GRAVITY, head.rate_hz, longest_s)
            start_s, end_s = (float(head.time_s[round(at_s * head.rate_hz)]) for at_s in window_s)
            for role in axes_of("head"):
                self._signals[role].require_unflawed(start_s, end_s)
            self._hics[longest_s] = Hic(value, start_s, end_s)
        return self._hics[longest_s]

    def peak_g(self, part: str) -> float:
        return float(self._response.part(part).size.max()) / STANDARD_GRAVITY

    def level_3ms_g(self, part: str, unbroken: bool = False) -> float:
        loads = self._response.part(part)
        return (level_held if unbroken else level_exceeded)(loads.size, loads.rate_hz) / STANDARD_GRAVITY

    def chest_z_3ms_g(self) -> float:
        _, (vertical,), rate_hz = self._response.of("chest_z")
        signs = {"+z": [1], "-z": [-1]}.get(self._towards_head, [1, -1])
        return (
            max(level_exceeded(np.maximum(sign * vertical, 0), rate_hz) for sign in signs) / STANDARD_GRAVITY
        )

    def greatest(self, role: str, sign: int = 0) -> float:
        """In the direction of `sign`, or in either."""
        (values,) = self._response.of(role).axes
        return _greatest(sign * values if sign else np.abs(values))

    def condyle_moment_nm(self, sign: int) -> float:
        """Flexion is positive."""
        if (arm_m := self._condyle_m()) == 0:
            return self.greatest("neck_my", sign)
        shear_n, moment_nm = self._response.of("neck_fx", "neck_my", cfc=self._signals["neck_my"].cfc).axes
        return _greatest(sign * (moment_nm - arm_m * shear_n))

    def nij(self) -> float:
        shear_n, axial_n, moment_nm = self._response.of("neck_fx", "neck_fz", "neck_my", cfc=NIJ_CFC).axes
        arm_m, dummy = self._condyle_m(), self._rules.dummy
        if dummy is None or dummy.nij is None:
            raise self._unknown(Message("Nij's intercepts"))
        return nij(axial_n, moment_nm - arm_m * shear_n, **dummy.nij.model_dump())

    def _condyle_m(self) -> float:
        if self._rules.dummy is None or self._rules.dummy.condyle_mm is None:
            _ = self._signals["neck_my"]  # its absence is the first reason
            raise self._unknown(Message("the distance from the neck's load cell to its condyle"))
        return self._rules.dummy.condyle_mm / 1e3

    def chest_deflection_m(self, cfc: int | None = None) -> Floats:
        """Compression is positive here."""
        (outward_m,) = self._response.of("chest_deflection", cfc=cfc).axes
        if outward_m.max() > max(2 * -outward_m.min(), 0.002):
            raise MissingError(
                Message(
                    "The chest deflection is mostly positive, and compression must be negative. Reverse its "
                    "sign."
                ),
                "sign",
            )
        return -outward_m

    def vc_m_s(self) -> float:
        deflection_m, dummy = self.chest_deflection_m(VC_CFC), self._rules.dummy
        if dummy is None or dummy.chest_depth_mm is None:
            raise self._unknown(Message("the depth of the chest"))
        signal = self._signals["chest_deflection"]
        if signal.rate_hz < 0.999 * _VC_LEAST_HZ:
            raise signal.too_slow(_VC_LEAST_HZ, Message("VC"))
        return viscous_criterion(deflection_m, signal.rate_hz, dummy.chest_depth_mm / 1e3)

    def femur_level_n(self, duration_s: float) -> float:
        """The compression that either femur exceeds for that long in all."""
        femurs = map(self._response.of, ("femur_left", "femur_right"))
        return max(level_exceeded(np.maximum(-one.axes[0], 0), one.rate_hz, duration_s) for one in femurs)

    def bric(self) -> float:
        return bric([np.abs(axis).max() for axis in self._response.of(*axes_of("head_rate")).axes])

    def _unknown(self, what: str) -> MissingError:
        if self._rules.dummy is None:
            return MissingError(Message("It depends on the dummy. Name [the dummy](option:dummy NAME)."))
        return MissingError(
            Message(
                "For the dummy {name}, dummies.toml does not give {what}. Add that, from the dummy's manual.",
                name=self._rules.dummy_name,
                what=what,
            )
        )


def _greatest(values: Floats) -> float:
    return max(0.0, float(values.max()))
