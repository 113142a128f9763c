"""What a channel can be for."""

from typing import NamedTuple

from rig.model.message import Message


class Role(NamedTuple):
    label: str
    quantity: str
    shown_in: str
    least_rate_hz: float  # ten times the filter class, where the role has one


ROLES = {
    "acceleration": Role(Message("Sled acceleration"), "acceleration", "g", 1800),
    "position": Role(Message("Sled position"), "length", "m", 500),
    "pressure": Role(Message("Brake pressure"), "pressure", "MPa", 20),
    "shoulder_belt": Role(Message("Shoulder belt force"), "force", "N", 600),
    "lap_belt": Role(Message("Lap belt force"), "force", "N", 600),
    "head_x": Role(Message("Head acceleration x"), "acceleration", "g", 10_000),
    "head_y": Role(Message("Head acceleration y"), "acceleration", "g", 10_000),
    "head_z": Role(Message("Head acceleration z"), "acceleration", "g", 10_000),
    "chest_x": Role(Message("Chest acceleration x"), "acceleration", "g", 1800),
    "chest_y": Role(Message("Chest acceleration y"), "acceleration", "g", 1800),
    "chest_z": Role(Message("Chest acceleration z"), "acceleration", "g", 1800),
    "force": Role(Message("Actuating force K"), "force", "N", 10),
    "angle": Role(Message("Drum angle"), "angle", "deg", 20),
    "temperature": Role(Message("Room temperature"), "temperature", "°C", 0),
    "humidity": Role(Message("Room humidity"), "humidity", "%", 0),
    "sync": Role(Message("Shared trigger signal"), "voltage", "V", 1800),
}

# A channel that is recorded and exported, but enters no result.
AUXILIARY = "auxiliary"
