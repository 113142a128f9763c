"""The connection on which a T7's stream arrives."""

import asyncio
import math
from collections.abc import Callable
from typing import cast

from drivers.base import DeviceError

_SILENCE_S = 1.0
_LOOK_EVERY_S = 0.25


class StreamReceiver(asyncio.BufferedProtocol):
    """Keeps what arrives until `deliver_to`. Buffered: a plain protocol allocates 256 kB a read.

    Where packets come faster than one in `batch_s`, it reads them in batches, since waking up is what costs.
    """

    def __init__(self, name: str, packet_s: float, batch_s: float = 0.0) -> None:
        self._name = name
        self._silent_looks = math.ceil((_SILENCE_S + packet_s) / _LOOK_EVERY_S)
        self._batch_s = batch_s if batch_s > 1.5 * packet_s else 0.0
        self._buffer = memoryview(bytearray(1 << 16))
        self._kept = bytearray()
        self._consume: Callable[[bytes], None] = self._keep
        self._heard = False
        self._failure: Exception | None = None
        self._news = asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        self._heard = True
        try:
            self._consume(self._buffer[:nbytes].tobytes())
        except Exception as error:
            self._fail(error)
        if self._batch_s and nbytes < len(self._buffer):
            # On a common beat, so that several devices share one waking.
            loop = asyncio.get_running_loop()
            self._transport.pause_reading()
            loop.call_at((loop.time() // self._batch_s + 1) * self._batch_s, self._transport.resume_reading)

    def connection_lost(self, exc: Exception | None) -> None:
        self._fail(
            DeviceError(
                "{name} closed its stream.", "Check its power and its network cable.", name=self._name
            )
        )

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
            "{name} has sent no data for {silence_s:g} s.",
            "Check its power and its network cable; it cannot stream over WiFi.",
            name=self._name,
            silence_s=_SILENCE_S,
        )

    def _keep(self, data: bytes) -> None:
        if not self._kept:
            self._news.set()
        self._kept += data

    def _fail(self, error: Exception) -> None:
        self._failure = self._failure or error
        self._news.set()
        self.close()
