"""Modbus requests with checked replies, and a TCP connection that carries them."""

import asyncio
import logging
import os
import re
import socket
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeVar

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU, bit_message, register_message
from pymodbus.transaction import TransactionManager

from drivers.base import DeviceError, SettingError
from drivers.links.shared_lines import LineUse
from rig.model.message import Message

MODBUS_PORT = 502
TIMEOUT_S = 1.0
_CONNECT_TIMEOUT_S = 3.0
_ADDRESS = re.compile(r"(?:(?P<name>[\w.-]*)|\[(?P<ipv6>[\w:.%]+)\])(?::(?P<port>\d{1,5}))?", re.ASCII)
_EXCEPTIONS = {
    1: Message("no such function"),
    2: Message("no such address"),
    3: Message("bad value"),
    4: Message("device failure"),
    6: Message("busy"),
}
_CHECK_THE_ADDRESS = Message("Check that its address leads to this device, and that the driver suits it.")

ProtocolT = TypeVar("ProtocolT", bound=asyncio.BaseProtocol)

# Each failure becomes a DeviceError, so pymodbus need not print it as well.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class ExceptionReply(DeviceError):
    """The device answered with a Modbus exception. The link is still good."""

    def __init__(self, name: str, request: ModbusPDU, code: int) -> None:
        super().__init__(
            "{name} refused function {function} at address {address} with Modbus exception {code} ({why}).",
            "Check the device's keys in the config against its manual.",
            name=name,
            function=request.function_code,
            address=request.address,
            code=code,
            why=_EXCEPTIONS.get(code, Message("see its manual")),
        )
        self.code = code


class ModbusLink(ABC):
    """The way to one device. No request is ever sent twice, and every failure is a DeviceError."""

    name: str  # begins a sentence, such as "The T7 at 10.0.0.5"
    line_use: LineUse | None = None  # of a serial line. A driver passes it on under this name
    warnings: tuple[str, ...] = ()  # a driver passes these on in its Identity

    @abstractmethod
    async def connect(self) -> None: ...

    @abstractmethod
    async def close(self) -> None: ...

    @abstractmethod
    async def exchange(self, request: ModbusPDU) -> ModbusPDU:
        """Addresses the request to the device, and returns its reply, which may be an exception."""

    async def read_registers(self, address: int, count: int = 1, function: int = 3) -> list[int]:
        kinds = {
            3: register_message.ReadHoldingRegistersRequest,
            4: register_message.ReadInputRegistersRequest,
        }
        reply = await self._ask(kinds[function](address=address, count=count))
        self._require(len(reply.registers) == count)
        return list(reply.registers)

    async def read_bits(self, address: int, count: int, function: int = 1) -> list[bool]:
        kinds = {1: bit_message.ReadCoilsRequest, 2: bit_message.ReadDiscreteInputsRequest}
        reply = await self._ask(kinds[function](address=address, count=count))
        self._require(count <= len(reply.bits) < count + 8)
        return list(reply.bits[:count])

    async def write_register(self, address: int, value: int) -> None:
        """Function 6."""
        reply = await self._ask(
            register_message.WriteSingleRegisterRequest(address=address, registers=[value])
        )
        self._require((reply.address, list(reply.registers)) == (address, [value]))

    async def write_registers(self, address: int, values: Sequence[int]) -> None:
        """Function 16."""
        reply = await self._ask(
            register_message.WriteMultipleRegistersRequest(address=address, registers=list(values))
        )
        self._require((reply.address, reply.count) == (address, len(values)))

    async def write_bit(self, address: int, level: bool) -> None:
        """Function 5."""
        reply = await self._ask(bit_message.WriteSingleCoilRequest(address=address, bits=[level]))
        self._require((reply.address, reply.bits[:1]) == (address, [level]))

    async def write_bits(self, address: int, levels: Sequence[bool]) -> None:
        """Function 15, whose reply differs from its request, so that an echo cannot pass for it."""
        reply = await self._ask(bit_message.WriteMultipleCoilsRequest(address=address, bits=list(levels)))
        self._require((reply.address, reply.count) == (address, len(levels)))

    async def _ask(self, request: ModbusPDU) -> ModbusPDU:
        reply = await self.exchange(request)
        self._require(reply.function_code & 0x7F == request.function_code)
        if reply.isError():
            raise ExceptionReply(self.name, request, reply.exception_code)
        return reply

    def _require(self, fits: bool) -> None:
        if not fits:
            raise DeviceError(
                Message("{name} sent a reply that does not fit the request.", name=self.name),
                _CHECK_THE_ADDRESS,
            )


class ModbusTcp(ModbusLink):
    """Closed by any time-out or loss, and never reconnected but by `connect`."""

    def __init__(self, address: str, label: str, unit_id: int = 1, timeout_s: float = TIMEOUT_S) -> None:
        self.host, self.port = split_address(address)
        self.name = Message("{label} at {address}", label=label, address=address)
        self._unit_id = unit_id
        self._timeout_s = timeout_s
        self._client: AsyncModbusTcpClient | None = None

    async def connect(self) -> None:
        await self.close()
        client = AsyncModbusTcpClient(
            self.host, port=self.port, timeout=self._timeout_s, retries=0, reconnect_delay=0
        )
        await open_connection(lambda: _Guard(client.ctx), self.host, self.port, self.name)
        self._client = client

    async def close(self) -> None:
        client, self._client = self._client, None
        if client:
            client.close()
            await asyncio.sleep(0)  # the socket closes on the loop's next turn

    async def exchange(self, request: ModbusPDU) -> ModbusPDU:
        if self._client is None or not self._client.connected:
            raise self._lost()
        request.dev_id = self._unit_id
        task = asyncio.current_task()
        assert task
        cancellations = task.cancelling()
        try:
            reply: ModbusPDU = await self._client.execute(False, request)
        except (ModbusException, OSError, ValueError) as error:
            await self.close()
            raise self._explain(error) from error
        if task.cancelling() > cancellations:
            raise asyncio.CancelledError  # Python 3.11's wait_for swallows one that meets the reply
        return reply

    def _explain(self, error: Exception) -> DeviceError:
        if isinstance(error, OSError):
            return self._lost()
        if isinstance(error, ValueError):
            return DeviceError(
                Message("{name} sent a reply that is not Modbus.", name=self.name), _CHECK_THE_ADDRESS
            )
        return DeviceError(
            "{name} did not answer within {timeout_s:g} s.",
            "Check its power, its network cable and its address.",
            name=self.name,
            timeout_s=self._timeout_s,
        )

    def _lost(self) -> DeviceError:
        return DeviceError(
            "{name} is no longer connected.", "Check its power and its network cable.", name=self.name
        )


class _Guard(asyncio.Protocol):
    """Fails the waiting request at once, where pymodbus would wait out its time or print a traceback."""

    def __init__(self, inner: TransactionManager) -> None:
        self._inner = inner

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._inner.connection_made(transport)

    def data_received(self, data: bytes) -> None:
        try:
            self._inner.data_received(data)
        except Exception as error:
            self._fail(ValueError(error))
            self._inner.close()

    def connection_lost(self, exc: Exception | None) -> None:
        self._fail(ConnectionResetError())
        self._inner.connection_lost(exc)

    def _fail(self, error: Exception) -> None:
        waiting = self._inner.response_future
        if not waiting.done():
            waiting.set_exception(error)
            waiting.exception()  # nobody may be waiting, which asyncio would otherwise report


def split_address(address: str, usual_port: int = MODBUS_PORT) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(address)
    port = int(match["port"] or usual_port) if match else 0
    host = (match["name"] or match["ipv6"] or "") if match else ""
    if not 0 < port < 65536 or (address and not host):
        raise SettingError(
            "address",
            "{address!r} is not a network address.",
            "Give a host name or an IP address, with :port after it if the port is not {usual_port}.",
            address=address,
            usual_port=usual_port,
        )
    return host, port


async def open_connection(protocol: Callable[[], ProtocolT], host: str, port: int, name: str) -> ProtocolT:
    """Connects, or says why it could not."""
    if not host:
        raise DeviceError("The device has no address.", "Give its host name or IP address in the config.")
    try:
        async with asyncio.timeout(_CONNECT_TIMEOUT_S):
            return (await asyncio.get_running_loop().create_connection(protocol, host, port))[1]
    except (socket.gaierror, UnicodeError) as error:
        raise DeviceError(
            "{name} cannot be found: no host has that name.",
            "Check the spelling, or give its IP address.",
            name=name,
        ) from error
    except ConnectionRefusedError as error:
        raise DeviceError(
            "{name} refuses a connection to port {port}.",
            "Check that the address is this device's, and close any other program that uses it.",
            name=name,
            port=port,
        ) from error
    except OSError as error:
        why = os.strerror(error.errno) if error.errno else Message("no answer")
        raise DeviceError(
            "{name} cannot be reached ({why}).",
            "Check its power and its cable, the firewall, and that this computer is on the same subnet.",
            name=name,
            why=why,
        ) from error
