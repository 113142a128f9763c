"""The connection on which a T7's stream arrives."""

import asyncio
import math
from collections.abc import Callable

from drivers.base import DeviceError

_SILENCE_S = 1.0
_LOOK_EVERY_S = 0.25


class StreamReceiver(asyncio.BufferedProtocol):
    """Keeps what arrives until `deliver_to`. Buffered: a plain protocol allocates 256 kB a read."""

    def __init__(self, name: str, packet_s: float) -> None:
        self._name = name
        self._silent_looks = math.ceil((_SILENCE_S + packet_s) / _LOOK_EVERY_S)
        self._buffer = memoryview(bytearray(1 << 16))
        self._kept = bytearray()
        self._consume: Callable[[bytes], None] = self._keep
        self._heard = False
        self._failure: Exception | None = None
        self._news = asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = transport

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        self._heard = True
        try:
            self._consume(self._buffer[:nbytes].tobytes())
        except Exception as error:
            self._fail(error)

    def connection_lost(self, exc: Exception | None) -> None:
        self._fail(DeviceError(f"{self._name} closed its stream.", "Check its power and its network cable."))

    def close(self) -> None:
        self._transport.close()

    def deliver_to(self, consume: Callable[[bytes], None]) -> None:
        self._consume = consume
        consume(bytes(self._kept))

    async def wait(self) -> None:
        """Returns when the first bytes are there; after that it ends only by raising."""
        # Looks are counted, not seconds, so that a stall of this program is not blamed on the device.
        silent_looks = 0
        while silent_looks < self._silent_looks:
            try:
                async with asyncio.timeout(_LOOK_EVERY_S):
                    await self._news.wait()
            except TimeoutError:
                silent_looks = 0 if self._heard else silent_looks + 1
                self._heard = False
                continue
            if self._failure:
                raise self._failure
            self._news.clear()
            return
        raise DeviceError(
            f"{self._name} has sent no data for {_SILENCE_S:g} s.",
            "Check its power and its network cable; it cannot stream over WiFi.",
        )

    def _keep(self, data: bytes) -> None:
        if not self._kept:
            self._news.set()
        self._kept += data

    def _fail(self, error: Exception) -> None:
        self._failure = self._failure or error
        self._news.set()
        self.close()
