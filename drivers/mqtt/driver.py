"""Slow channels from an MQTT broker, such as the room's temperature. It only ever listens."""

import asyncio
import math
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Annotated, NoReturn

from pydantic import Field

from drivers.base import DeviceError, Emit, Identity, Sensor, Settings, not_connected
from drivers.blocks import Block, Gap, PortScale, now
from drivers.links.modbus_tcp import split_address
from drivers.links.mqtt import PASSWORD_ENV, TIMEOUT_S, Aside, Broker, connected
from drivers.mqtt.values import LatestValues
from rig.model.message import Message

# Too slow for every role that an interlock reads, so no message can let a rig fire.
RATE_HZ = 2.0
_PLAIN_PORT, _TLS_PORT = 1883, 8883
_LOOKING_S = 0.02


class MqttSettings(Settings):
    username: str = ""
    password_env: Annotated[str, Field(pattern=r"^[A-Za-z_]\w*$")] = PASSWORD_ENV
    tls: bool = False
    ca_file: str = ""
    stale_s: Annotated[float, Field(ge=1, le=3600)] = 120.0
    time_field: str = ""


class MqttSensor(Sensor[MqttSettings]):
    """Each scan holds every port's latest value, or NaN once that is older than `stale_s`."""

    settings_type = MqttSettings

    def __init__(self, settings: MqttSettings, ports: Sequence[str]) -> None:
        super().__init__(settings, ports)
        secure = settings.tls or bool(settings.ca_file)
        host, port = split_address(settings.address, _TLS_PORT if secure else _PLAIN_PORT)
        self._broker = Broker(host, port, settings.username, settings.password_env, secure, settings.ca_file)
        self._values = self._no_values()
        self._listener: Aside | None = None

    @property
    def rate_hz(self) -> float:
        return RATE_HZ

    async def connect(self) -> Identity:
        await self.close()
        if not self._broker.host:
            raise DeviceError("The device has no address.", "Give its MQTT broker's host name in the config.")
        self._values = values = self._no_values()
        subscribed: Future[None] = Future()
        self._listener = Aside(lambda: self._listen(values, subscribed))
        deadline_s = now() + 3 * TIMEOUT_S
        while not subscribed.done():
            self._require_listening()
            if now() > deadline_s:
                raise DeviceError(
                    "{name} does not answer.", "Check its name and the network.", name=self._broker.name
                )
            await asyncio.sleep(_LOOKING_S)
        return Identity("MQTT", rate_hz=RATE_HZ, ports=dict.fromkeys(self.ports, PortScale("")))

    async def stream(self, emit: Emit) -> NoReturn:
        index, last_s = 0, now()
        while True:
            self._require_listening()
            time_s = now()
            scan = self._values.at(time_s)
            if not all(map(math.isnan, scan.values())):
                if index and time_s - last_s > 3 / RATE_HZ:
                    emit(Gap(last_s, time_s, Message("no fresh message had come")))
                emit(Block.single(index, time_s, scan))
                index, last_s = index + 1, time_s
            elif time_s - last_s > self.settings.stale_s:
                raise self.silence()
            await asyncio.sleep(1 / RATE_HZ if index else _LOOKING_S)

    async def close(self) -> None:
        listener, self._listener = self._listener, None
        if listener:
            await listener.finish(0)

    def silence(self) -> DeviceError:
        """Why a port has no value."""
        why = self._values.complaint or Message(
            "nothing new has come on {topics}", topics=self._values.topics
        )
        return DeviceError(
            "{name} has no fresh value: {why}.",
            "Check the sensor, its clock, how often it publishes, and each channel's port.",
            name=self._broker.name,
            why=why,
        )

    def _no_values(self) -> LatestValues:
        return LatestValues(self.ports, self.settings.stale_s, self.settings.time_field)

    def _require_listening(self) -> None:
        if self._listener and self._listener.ended.done():
            self._listener.ended.result()
        if not self._listener or self._listener.ended.done():
            raise not_connected(self._broker.name)

    async def _listen(self, values: LatestValues, subscribed: Future[None]) -> None:
        async with connected(self._broker) as client:
            for topic in values.topics:
                # At most once, and in a clean session, so that the broker saves up no old message.
                if (await client.subscribe(topic, qos=0))[0] != 0:
                    raise DeviceError(
                        "{name} refuses a subscription to {topic}.",
                        "Allow this user to read it, in the broker's access list.",
                        name=self._broker.name,
                        topic=topic,
                    )
            subscribed.set_result(None)
            async for message in client.messages:
                values.take(message.topic.value, message.payload, bool(message.retain), now())
