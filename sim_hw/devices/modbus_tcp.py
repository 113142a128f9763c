"""The device's side of Modbus: requests answered, on any line, and a TCP server to carry them."""

import asyncio
import struct
from collections.abc import Callable, Sequence

LOOPBACK = "127.0.0.1"
NO_SUCH_FUNCTION, NO_SUCH_ADDRESS, BAD_VALUE, DEVICE_FAILURE = 1, 2, 3, 4

_HEADER = struct.Struct(">HHHB")  # transaction, protocol, bytes to follow, unit


class Refusal(Exception):
    """Answers the request with a Modbus exception."""

    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.code = code


class ModbusDevice:
    """A device overrides the accesses that it has; the rest are refused."""

    def read_bits(self, function: int, address: int, count: int) -> Sequence[bool]:
        raise Refusal(NO_SUCH_FUNCTION)

    def read_registers(self, function: int, address: int, count: int) -> Sequence[int]:
        raise Refusal(NO_SUCH_FUNCTION)

    def write_bits(self, function: int, address: int, levels: Sequence[bool]) -> None:
        raise Refusal(NO_SUCH_FUNCTION)

    def write_registers(self, function: int, address: int, values: Sequence[int]) -> None:
        raise Refusal(NO_SUCH_FUNCTION)

    def answer(self, request: bytes) -> bytes:
        """Request and reply begin with the function code, and have no header or checksum."""
        function = request[0]
        try:
            if function not in (1, 2, 3, 4, 5, 6, 15, 16):
                raise Refusal(NO_SUCH_FUNCTION)
            _require(len(request) >= 5)
            address, number = struct.unpack_from(">HH", request, 1)
            if function <= 4:
                _require(len(request) == 5)
                data = self._read(function, address, number)
                return bytes([function, len(data)]) + data
            self._write(function, address, number, request[5:])
            return request[:5]
        except Refusal as refusal:
            return bytes([function | 0x80, refusal.code])

    def _read(self, function: int, address: int, count: int) -> bytes:
        if function <= 2:
            _require(1 <= count <= 2000)
            levels = self.read_bits(function, address, count)
            return sum(level << bit for bit, level in enumerate(levels)).to_bytes((count + 7) // 8, "little")
        _require(1 <= count <= 125)
        return struct.pack(f">{count}H", *self.read_registers(function, address, count))

    def _write(self, function: int, address: int, number: int, rest: bytes) -> None:
        if function == 5:
            _require(not rest and number in (0x0000, 0xFF00))
            self.write_bits(function, address, [bool(number)])
        elif function == 6:
            _require(not rest)
            self.write_registers(function, address, [number])
        else:
            size = (number + 7) // 8 if function == 15 else 2 * number
            _require(number >= 1 and len(rest) == size + 1 and rest[0] == size)
            if function == 15:
                packed = int.from_bytes(rest[1:], "little")
                self.write_bits(function, address, [bool(packed >> bit & 1) for bit in range(number)])
            else:
                self.write_registers(function, address, struct.unpack(f">{number}H", rest[1:]))


def _require(well_formed: bool) -> None:
    if not well_formed:
        raise Refusal(BAD_VALUE)


class TcpServer:
    """Listens on loopback, and ignores what it is sent. asyncio sets TCP_NODELAY on each connection."""

    def __init__(self) -> None:
        self.clients: list[asyncio.Transport] = []
        self._server: asyncio.Server | None = None

    async def start(self) -> int:
        """Returns the port."""
        self._server = await asyncio.get_running_loop().create_server(lambda: _Client(self), LOOPBACK, 0)
        return int(self._server.sockets[0].getsockname()[1])

    async def stop(self) -> None:
        if self._server:
            for _ in range(3):  # lets a connection that is half accepted join the clients
                await asyncio.sleep(0)
            self._server.close()
            self.hang_up()
            await asyncio.sleep(0)  # the sockets close on the loop's next turn

    def hang_up(self) -> None:
        for client in self.clients:
            client.abort()

    def received(self, client: asyncio.Transport, unread: bytearray) -> None:
        """Removes from `unread` what it has dealt with."""
        unread.clear()


class _Client(asyncio.Protocol):
    def __init__(self, server: TcpServer) -> None:
        self._server = server
        self._unread = bytearray()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport
        self._server.clients.append(transport)

    def data_received(self, data: bytes) -> None:
        self._unread += data
        self._server.received(self._transport, self._unread)

    def connection_lost(self, exc: Exception | None) -> None:
        self._server.clients.remove(self._transport)


class ModbusTcpServer(TcpServer):
    """Answers to any unit id. While `silent()`, requests are lost on the way, and connections stay open."""

    def __init__(self, device: ModbusDevice, silent: Callable[[], bool]) -> None:
        super().__init__()
        self._device = device
        self._silent = silent

    def received(self, client: asyncio.Transport, unread: bytearray) -> None:
        while len(unread) >= _HEADER.size:
            transaction, protocol, length, unit = _HEADER.unpack_from(unread)
            if protocol != 0 or not 2 <= length <= 260:
                client.abort()
                return
            if len(unread) < 6 + length:
                return
            request = bytes(unread[_HEADER.size : 6 + length])
            del unread[: 6 + length]
            if not self._silent():
                reply = self._device.answer(request)
                client.write(_HEADER.pack(transaction, 0, len(reply) + 1, unit) + reply)
