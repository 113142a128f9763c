"""Publishes a run's result anew once it has been amended."""

import asyncio

from rig.config.common import RigConfig
from rig.model.message import PLAIN, Message, Voice
from rig.run.result import Result
from rig.telemetry.publisher import MqttPublisher


def publish_amended(result: Result, config: RigConfig, voice: Voice = PLAIN) -> list[str]:
    """`config` is the lab's present one, never the run's own: a run may come from anywhere.

    It blocks, and returns warnings. The rig's state is left to whoever is running the rig.
    """
    if not config.mqtt.host:
        return []
    if (its_rig := result.config.lab.rig) != config.lab.rig:
        elsewhere = Message(
            "The amended result is not sent to MQTT: the run is of the rig {its_rig!r}, and the config is "
            "that of {rig!r}.",
            its_rig=its_rig,
            rig=config.lab.rig,
        )
        return [elsewhere]

    async def publish() -> list[str]:
        assert result.folder
        logs, simulated = result.folder.parent, result.recording.simulated
        publisher = MqttPublisher(config, logs, simulated, voice, amended=result)
        await publisher.close()
        return publisher.warnings

    return asyncio.run(publish())
