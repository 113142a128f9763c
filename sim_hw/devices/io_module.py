"""What simulated I/O modules share: outputs that a latching watchdog drops."""

import asyncio
from collections.abc import Sequence

from sim_hw.devices.base import Terminals
from sim_hw.devices.modbus_tcp import NO_SUCH_ADDRESS, Refusal


class WatchedBits:
    def __init__(self, terminals: Terminals, ports: int) -> None:
        self.tripped = False
        self._terminals = terminals
        self._outputs = [False] * ports
        self._timer: asyncio.TimerHandle | None = None

    @property
    def running(self) -> bool:
        return self._timer is not None

    def inputs(self, first: int, count: int) -> list[bool]:
        return [self._terminals.input(str(port)) for port in self._ports(first, count)]

    def outputs(self, first: int, count: int) -> list[bool]:
        return [self._outputs[port] for port in self._ports(first, count)]

    def set_outputs(self, first: int, levels: Sequence[bool]) -> None:
        for port, level in zip(self._ports(first, len(levels)), levels, strict=True):
            self._outputs[port] = level
            self._terminals.set_output(str(port), level)

    def run_for(self, seconds: float) -> None:
        """Starts the watchdog, or feeds it."""
        self.stop()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._trip)

    def catch_up(self) -> None:
        """Trips now if that is overdue: a busy event loop serves requests before timers."""
        if self._timer and self._timer.when() <= asyncio.get_running_loop().time():
            self._timer.cancel()
            self._trip()

    def stop(self) -> None:
        """Also clears a trip."""
        if self._timer:
            self._timer.cancel()
        self._timer = None
        self.tripped = False

    def _trip(self) -> None:
        self._timer = None
        self.tripped = True
        for port, level in enumerate(self._outputs):
            if level:
                self.set_outputs(port, [False])

    def _ports(self, first: int, count: int) -> range:
        if first < 0 or first + count > len(self._outputs):
            raise Refusal(NO_SUCH_ADDRESS)
        return range(first, first + count)
