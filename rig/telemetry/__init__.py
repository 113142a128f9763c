"""Live telemetry over MQTT. It only publishes: it subscribes to nothing, so no message can reach a rig."""

from rig.telemetry.amended import publish_amended
from rig.telemetry.publisher import Publisher, publishing

__all__ = ["Publisher", "publish_amended", "publishing"]
