"""The stop that the launch interlock expects."""

from dataclasses import replace
from typing import NamedTuple

from rig.model.message import Message
from rig.sled.brake import SledBrake
from rig.sled.config import SledConfig
from rig.supervisor.facts import Start


class Prediction(NamedTuple):
    brake: SledBrake
    pad_mu_source: str
    speed_m_s: float
    stop_m: float | None  # from the end of the bar, build-up included; None: there is no brake


def predict(config: SledConfig, start: Start) -> Prediction:
    brake, source = config.brake.model(), Message("the configured brake.pad_mu")
    # The stand's μ is static and a sliding pad may do worse, so a measurement may only lower it.
    if start.pad_mu is not None and start.pad_mu < brake.pad_mu:
        brake, source = replace(brake, pad_mu=start.pad_mu), start.pad_mu_source
    if start.clearance_mm is not None:
        brake = replace(brake, clearance_m=max(brake.clearance_m, start.clearance_mm / 1e3))
    speed_m_s = config.sled.speed_m_s * max(1.0, start.speed_factor)
    return Prediction(brake, source, speed_m_s, brake.stop_distance_m(config.sled.mass_kg, speed_m_s))
