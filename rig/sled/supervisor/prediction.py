"""The stop that the launch interlock expects."""

from dataclasses import replace
from typing import Any, NamedTuple

from rig.model.message import Message
from rig.model.units import KM_H
from rig.sled.brake import SledBrake
from rig.sled.config import SledConfig
from rig.sled.supervisor.start import SledStart

RATED = Message("the configured [rating of the pads](setting:brake.pad_mu)")


class Prediction(NamedTuple):
    brake: SledBrake
    pad_mu_source: str
    speed_m_s: float
    stop_m: float | None  # from the end of the bar, build-up included; None: there is no brake
    allowed_stop_m: float

    def as_json(self) -> dict[str, Any]:
        return {
            "pad_mu": self.brake.pad_mu,
            "pad_mu_source": self.pad_mu_source,
            "expected_speed_km_h": self.speed_m_s / KM_H,
            "predicted_stop_m": self.stop_m,
            "allowed_stop_m": self.allowed_stop_m,
        }


def predict(config: SledConfig, start: SledStart) -> Prediction:
    brake = config.brake.model()
    source: str = RATED
    # The stand's μ is static and a sliding pad may do worse, so a measurement may only lower it.
    if start.pad_mu is not None and start.pad_mu < brake.pad_mu:
        brake, source = replace(brake, pad_mu=start.pad_mu), start.pad_mu_source
    if start.clearance_mm is not None:
        brake = replace(brake, clearance_m=max(brake.clearance_m, start.clearance_mm / 1e3))
    speed_m_s = config.sled.speed_m_s * max(1.0, start.speed_factor)
    stop_m = brake.stop_distance_m(config.sled.mass_kg, speed_m_s)
    return Prediction(brake, source, speed_m_s, stop_m, config.track.allowed_stop_m)
