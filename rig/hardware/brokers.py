"""The MQTT broker that a config names."""

import asyncio

from drivers.base import DeviceError
from drivers.links.mqtt import TIMEOUT_S, Aside, Broker, connected
from rig.config.common import Mqtt
from rig.model.message import Message


def broker_of(settings: Mqtt) -> Broker:
    return Broker(
        settings.host, settings.port, settings.username, settings.password_env, settings.tls, settings.ca_file
    )


async def broker_problem(settings: Mqtt) -> str | None:
    """Logs in and out again, and publishes nothing."""
    if not settings.host:
        return None
    broker = broker_of(settings)

    async def visit() -> None:
        async with connected(broker):
            await asyncio.sleep(0)

    aside = Aside(visit)
    if not await aside.finish(TIMEOUT_S + 1):
        return Message("{name} does not answer. Check its name, its port and the network.", name=broker.name)
    try:
        aside.ended.result()
    except DeviceError as error:
        return str(error)
    return None
