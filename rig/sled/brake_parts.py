"""What a stop does to the sled brake: the stress in each part, and the pads' wear.

The parts' dimensions are those of the published design (M. Procházka, CTU Prague, 2019).
"""

import math
from typing import NamedTuple

from rig.model.message import Message

_JOULES_IN_KWH = 3.6e6
_CALIPER_CAP_M2 = 2375.8e-6
_BODY_STRESS_PER_PRESSURE = 140 / 12.985  # by finite elements


class Stress(NamedTuple):
    """As the results hold it."""

    part: str
    stress_mpa: float
    allowed_mpa: float

    @property
    def share_pct(self) -> float:
        return 100 * self.stress_mpa / self.allowed_mpa


class PartStress(NamedTuple):
    part: str
    stress_pa: float
    allowed_pa: float

    def in_mpa(self) -> Stress:
        return Stress(self.part, self.stress_pa / 1e6, self.allowed_pa / 1e6)


def most_loaded(parts: list[PartStress]) -> PartStress:
    return max(parts, key=lambda part: part.stress_pa / part.allowed_pa)


def part_stresses(
    pressure_pa: float, brake_force_n: float, trigger_area_m2: float, control_bore_m: float
) -> list[PartStress]:
    cap_n = pressure_pa * _CALIPER_CAP_M2
    trigger_n = pressure_pa * trigger_area_m2
    control_n = pressure_pa * math.pi / 4 * control_bore_m**2
    pressure_mpa = pressure_pa / 1e6
    in_mpa = (
        (Message("Caliper cap thread M55×2"), cap_n / _flanks_mm2(5, 53.701, 1.0825), 120),
        (Message("Trigger lid thread M25×1"), trigger_n / _flanks_mm2(7, 24.35, 0.5415), 120),
        (Message("Trigger rod thread M8"), trigger_n / _flanks_mm2(7.2, 7.188, 0.6765), 120),
        (Message("Control lid thread M60×3"), control_n / _flanks_mm2(8, 58.051, 1.624), 120),
        (Message("Adjusting screw M45×1.5"), control_n / _flanks_mm2(6.67, 44.026, 0.812), 120),
        (Message("Control screw M30×3"), control_n / _flanks_mm2(10, 28.051, 1.624), 18),  # turned under load
        (Message("Trigger lug weld"), trigger_n / (2.1 * 56), 69.75),
        (Message("Trigger base weld"), trigger_n / (0.7 * math.pi / 4 * (32**2 - 22**2)), 93),
        (Message("Control base weld"), 0.97 * pressure_mpa * (70 - 10) / (2 * 10), 93),
        (Message("Bracket slot welds"), brake_force_n / (0.7 * 6 * 8 * 60), 60.5),
        (Message("Caliper body"), pressure_mpa * _BODY_STRESS_PER_PRESSURE, 140),
    )
    return [PartStress(part, stress * 1e6, allowed * 1e6) for part, stress, allowed in in_mpa]


def _flanks_mm2(turns: float, pitch_diameter_mm: float, depth_mm: float) -> float:
    return turns * math.pi * pitch_diameter_mm * depth_mm


def pad_wear_mm(energy_j: float, wear_mm3_kwh: float, pad_area_mm2: float) -> float:
    """What each pad loses. The area is that of both."""
    return wear_mm3_kwh * energy_j / _JOULES_IN_KWH / pad_area_mm2


def stops_until_adjustment(clearance_left_mm: float, wear_mm: float) -> float:
    """Both pads wear, so the clearance grows by twice the wear of one."""
    return max(0.0, clearance_left_mm) / (2 * wear_mm)
