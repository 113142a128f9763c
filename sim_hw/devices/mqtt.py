"""A room sensor and its broker in one: as much of MQTT 3.1.1 as a subscriber needs."""

import asyncio
import json
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from sim_hw.devices.base import SimulatedDevice, Terminals, now
from sim_hw.devices.modbus_tcp import LOOPBACK, TcpServer

_CONNECT, _SUBSCRIBE, _PING = 1, 8, 12
_CONNACK, _PUBLISH, _SUBACK, _PONG = 0x20, 0x30, 0x90, 0xD0
_PERIOD_S = 0.5


def _packet(kind: int, body: bytes) -> bytes:
    head, size = bytearray([kind]), len(body)
    while size > 127:
        head.append(size & 127 | 128)
        size >>= 7
    return bytes([*head, size]) + body


def _take_packet(unread: bytearray) -> tuple[int, bytes] | None:
    size = 0
    for place, byte in enumerate(unread[1:5]):
        size |= (byte & 127) << 7 * place
        if byte < 128 and len(unread) >= (end := place + 2 + size):
            packet = unread[0] >> 4, bytes(unread[place + 2 : end])
            del unread[:end]
            return packet
        if byte < 128:
            break
    return None


def _put(content: dict[str, Any], field: str, value: float) -> None:
    *parents, last = field.split(".")
    for key in parents:
        content = content.setdefault(key, {})
    content[last] = value


class _Broker(TcpServer):
    def __init__(self, sensor: "MqttSensor") -> None:
        super().__init__()
        self._sensor = sensor
        self._subscriptions: list[tuple[asyncio.Transport, str]] = []

    def received(self, client: asyncio.Transport, unread: bytearray) -> None:
        while (packet := _take_packet(unread)) and not self._sensor.terminals.fault("link-lost"):
            kind, body = packet
            if kind == _CONNECT:
                client.write(_packet(_CONNACK, bytes(2)))
            elif kind == _PING:
                client.write(_packet(_PONG, b""))
            elif kind == _SUBSCRIBE:
                self._subscribe(client, body)

    def publish(self) -> None:
        self._subscriptions = [each for each in self._subscriptions if not each[0].is_closing()]
        for client, topic in self._subscriptions:
            if payload := self._sensor.payload(topic):
                name = topic.encode()
                client.write(_packet(_PUBLISH, len(name).to_bytes(2) + name + payload.encode()))

    def _subscribe(self, client: asyncio.Transport, body: bytes) -> None:
        granted, rest = b"", body[2:]
        while rest:
            end = 2 + int.from_bytes(rest[:2])
            self._subscriptions.append((client, rest[2:end].decode(errors="replace")))
            granted, rest = granted + b"\0", rest[end + 1 :]
        client.write(_packet(_SUBACK, body[:2] + granted))
        self.publish()


class MqttSensor(SimulatedDevice):
    def __init__(self, settings: Mapping[str, Any], terminals: Terminals, seed: int) -> None:
        super().__init__(settings, terminals, seed)
        self._broker = _Broker(self)

    async def start(self) -> dict[str, Any]:
        port = await self._broker.start()
        self._tick()
        # No login and no TLS, so that the real broker's password stays where it is.
        plain = {"username": "", "tls": False, "ca_file": ""}
        return {"address": f"{LOOPBACK}:{port}"} | {key: plain[key] for key in plain if key in self.settings}

    async def stop(self) -> None:
        self._timer.cancel()
        await self._broker.stop()

    def payload(self, topic: str) -> str:
        content: dict[str, Any] = {}
        for port in self.terminals.ports:
            own_topic, _, field = port.partition("#")
            if own_topic == topic and not self.terminals.fault("link-lost"):
                value = round(float(self.terminals.read(port, np.array([now()]))[0]), 3)
                if not field:
                    return str(value)
                _put(content, field, value)
        if content and self.settings.get("time_field"):
            _put(content, self.settings["time_field"], time.time())
        return json.dumps(content) if content else ""

    def _tick(self) -> None:
        self._broker.publish()
        self._timer: asyncio.TimerHandle = asyncio.get_running_loop().call_later(_PERIOD_S, self._tick)


DEVICE = MqttSensor
