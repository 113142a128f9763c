"""A Modbus link over a serial line, which several devices may share.

An RTU reply does not say which request it meets. So after a time-out the unit is asked nothing until its late
reply has come, or twice the time-out has passed; in that case, its next reply counts only if it stays alone.
"""

import asyncio
import time
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import DecodePDU, ModbusPDU, register_message

from drivers.base import DeviceError, SettingError
from drivers.blocks import now
from drivers.links.modbus_rtu_frames import (
    REPEATED_BY_REPLY,
    after_echo,
    encode_frame,
    find_replies,
    reply_bytes,
    whole_replies,
)
from drivers.links.modbus_tcp import ModbusLink, ModbusTcp
from drivers.links.serial_line import Port, SerialLink
from drivers.links.shared_lines import LineUse, SerialSettings
from rig.model.message import Message

_LEAST_PAUSE_S = 0.00175
_LOOK_AGAIN_S = 0.02
_FRAMING_BYTES = 13  # of a read and its reply, without the data


class NoReply(DeviceError):
    """One exchange failed, and a write may or may not have happened. The port is still open."""


class RtuSettings(SerialSettings):
    unit_id: Annotated[int, Field(ge=1, le=255)] = 1
    timeout_s: Annotated[float, Field(ge=0.05, le=10)] = 0.25


class ModbusSettings(RtuSettings):
    """For a device that may be on either kind of line. On TCP, the serial keys are not used."""

    transport: Literal["rtu", "tcp"]
    unit_id: Annotated[int, Field(ge=0, le=255)] = 1


class ModbusRtu(ModbusLink):
    """Creating one raises SettingError unless the line carries `rate_hz` scans a second.

    `data_bytes` has one entry for each exchange of a scan: two for a register, one for eight bits.
    """

    line_use: LineUse

    def __init__(
        self, settings: RtuSettings, label: str, rate_hz: float = 0.0, data_bytes: Sequence[int] = ()
    ) -> None:
        if settings.unit_id == 0:
            raise SettingError(
                "unit_id", "On a serial line no device answers to unit 0.", "Give the device's own, often 1."
            )
        self._settings = settings
        self._pause_s = max(settings.seconds_for(3.5), _LEAST_PAUSE_S)
        self.line_use = LineUse(
            settings,
            rate_hz,
            sum(data_bytes) + _FRAMING_BYTES * len(data_bytes),
            2 * self._pause_s * len(data_bytes),
            "modbus",
            ("unit_id", settings.unit_id),
        ).checked()
        self._serial = SerialLink(self.line_use, label)
        self.name = self._serial.name
        self.asked_s = 0.0  # when the device had the last request that it met

    async def connect(self) -> None:
        self.warnings = await self._serial.open()

    async def close(self) -> None:
        await self._serial.close()

    async def exchange(self, request: ModbusPDU) -> ModbusPDU:
        if request.function_code in REPEATED_BY_REPLY and self._serial.port.echoes is None:
            # Any reply to a read, even an exception, shows whether an echo comes before it.
            await self.exchange(
                register_message.ReadHoldingRegistersRequest(address=request.address, count=1)
            )
        message = bytes([request.function_code]) + DecodePDU(is_server=False).encode(request)
        frame = encode_frame(self._settings.unit_id, message)
        while (reply := await self._serial.run(lambda port: self._transact(port, frame))) is None:  # noqa: ASYNC110
            await asyncio.sleep(_LOOK_AGAIN_S)
        try:
            return DecodePDU(is_server=False).decode(reply[1:-2])
        except ModbusException as error:
            raise self._no_reply(frame, reply) from error

    def _transact(self, port: Port, request: bytes) -> bytes | None:
        """None, with nothing sent, while an earlier request may yet be met."""
        unit_id, timeout_s = self._settings.unit_id, self._settings.timeout_s
        self._note_late_replies(port, port.read(wait=False).data)
        given_up_s = port.unanswered_s.get(unit_id)
        if given_up_s is not None and now() < given_up_s + 2 * timeout_s:
            return None
        size = reply_bytes(request)
        wait_s = timeout_s + self._settings.seconds_for(len(request) + size)
        port.unanswered_s[unit_id] = now() + wait_s  # stands if the port is lost on the way
        sent_s = port.write(request)
        heard = port.read_until(lambda data: find_replies(request, data, port.echoes), wait_s).data
        if given_up_s is not None and find_replies(request, heard, port.echoes):
            heard += port.read_until(lambda _: False, wait_s).data
        time.sleep(self._pause_s)
        replies = find_replies(request, heard, port.echoes)
        rest = after_echo(request, heard, port.echoes)
        others = [frame for frame in whole_replies(rest) if frame[0] != unit_id]
        self._note_late_replies(port, b"".join(others))
        # Bytes of the reply's length that are no echo are the reply, damaged: no late one will follow.
        damaged = port.echoes is not None and not others and len(rest.lstrip(b"\0")) in (size - 1, size)
        if replies or (damaged and given_up_s is None):
            del port.unanswered_s[unit_id]
        if len(replies) != 1:
            raise self._no_reply(request, heard, len(replies))
        if request[1] not in REPEATED_BY_REPLY and not port.echoes:
            clean = heard.strip(b"\0") == replies[0].strip(b"\0")
            port.echoes = True if request in heard else False if clean else port.echoes
        self.asked_s = sent_s + self._settings.seconds_for(len(request))
        return replies[0]

    def _note_late_replies(self, port: Port, data: bytes) -> None:
        for frame in whole_replies(data):
            port.unanswered_s.pop(frame[0], None)

    def _no_reply(self, request: bytes, heard: bytes, replies: int = 0) -> NoReply:
        unit = Message("[unit number {number}](setting:unit_id = {number})", number=self._settings.unit_id)
        if replies or any(whole_replies(heard.replace(request, b""))):
            return NoReply(
                "{name} answers late, or another device answers in its place.",
                "Raise [the time-out](setting:timeout_s), and check that only this device has {unit}.",
                name=self.name,
                unit=unit,
            )
        error = self._serial.no_answer(request, heard, unit)
        return NoReply(error.cause, error.remedy)


def modbus_link(
    settings: ModbusSettings, label: str, rate_hz: float = 0.0, data_bytes: Sequence[int] = ()
) -> ModbusLink:
    if settings.transport == "rtu":
        return ModbusRtu(settings, label, rate_hz, data_bytes)
    if "timeout_s" in settings.model_fields_set:
        return ModbusTcp(settings.address, label, settings.unit_id, settings.timeout_s)
    return ModbusTcp(settings.address, label, settings.unit_id)
