"""What a channel can be for."""

from typing import NamedTuple


class Role(NamedTuple):
    label: str
    quantity: str
    shown_in: str
    least_rate_hz: float  # ten times the filter class, where the role has one


ROLES = {
    "acceleration": Role("Sled acceleration", "acceleration", "g", 1800),
    "position": Role("Sled position", "length", "m", 500),
    "pressure": Role("Brake pressure", "pressure", "MPa", 20),
    "shoulder_belt": Role("Shoulder belt force", "force", "N", 600),
    "lap_belt": Role("Lap belt force", "force", "N", 600),
    "head_x": Role("Head acceleration x", "acceleration", "g", 10_000),
    "head_y": Role("Head acceleration y", "acceleration", "g", 10_000),
    "head_z": Role("Head acceleration z", "acceleration", "g", 10_000),
    "chest_x": Role("Chest acceleration x", "acceleration", "g", 1800),
    "chest_y": Role("Chest acceleration y", "acceleration", "g", 1800),
    "chest_z": Role("Chest acceleration z", "acceleration", "g", 1800),
    "force": Role("Actuating force K", "force", "N", 10),
    "angle": Role("Drum angle", "angle", "deg", 20),
    "temperature": Role("Room temperature", "temperature", "°C", 0),
    "humidity": Role("Room humidity", "humidity", "%", 0),
    "sync": Role("Shared trigger signal", "voltage", "V", 1800),
}

# A channel that is recorded and exported, but enters no result.
AUXILIARY = "auxiliary"
