"""Takes the sensors' blocks as they come, and hands them to the log a tick at a time."""

from collections.abc import Callable
from functools import partial
from typing import NoReturn

from drivers.base import AnySensor, Identity
from drivers.blocks import Block, Gap, PortScale, now
from rig.config.common import ChannelConfig, RigConfig
from rig.hardware.scaling import follows, joined
from rig.hardware.streaming import keep_streaming
from rig.hardware.wiring import channels_on
from rig.run import notes
from rig.storage.entries import Entry, Note, Samples


class Acquisition:
    def __init__(
        self, config: RigConfig, record: Callable[[Entry], None], tripwire: tuple[str, float] | None
    ) -> None:
        self._tripwire = tripwire
        self.guarding = False  # while it is set, the tripwire does not wait for the next tick
        self._config = config
        self._record = record
        self._began_s = now()
        self._identities: dict[str, Identity] = {}
        self._problems: dict[str, str] = {}
        self._waiting: dict[str, list[Block]] = {name: [] for name in config.devices}
        self._tripwires: dict[str, Callable[[Block], bool]] = {}

    def clock(self) -> float:
        return now() - self._began_s

    async def stream(self, device: str, sensor: AnySensor) -> NoReturn:
        callbacks = (partial(method, device) for method in (self._receive, self.identified, self._lost))
        await keep_streaming(sensor, channels_on(self._config, device), *callbacks)

    def tick(self) -> None:
        for device in self._waiting:
            self._hand_over(device)
        self._record(Note(self.clock(), notes.TICK, {}))

    def identified(self, device: str, identity: Identity) -> None:
        self._problems.pop(device, None)
        self._identities[device] = identity
        self._record(Note(self.clock(), notes.LINK, {"device": device, "problem": None}))
        self._record(notes.identity_note(self.clock(), device, identity))
        if self._tripwire and (channel := self._config.channels[self._tripwire[0]]).device == device:
            self._tripwires[device] = _tripwire(channel, self._tripwire[1], identity)

    def repeat_identities(self) -> None:
        """Raw samples mean nothing without them, so damage must not be able to take the only copy."""
        for device, identity in self._identities.items():
            self._record(notes.identity_note(self.clock(), device, identity))

    def _lost(self, device: str, problem: str) -> None:
        self._hand_over(device)
        if device not in self._problems:  # the first says what happened; the retries only that it lasts
            self._problems[device] = problem
            self._record(Note(self.clock(), notes.LINK, {"device": device, "problem": problem}))

    def _receive(self, device: str, item: Block | Gap) -> None:
        waiting = self._waiting[device]
        if isinstance(item, Gap):
            self._hand_over(device)
            span = {"start_s": item.start_s - self._began_s, "end_s": item.end_s - self._began_s}
            self._record(Note(self.clock(), notes.GAP, {"device": device, **span, "cause": item.cause}))
        elif self.guarding and device in self._tripwires and self._tripwires[device](item):
            self.tick()  # first the earlier samples, which would water this block's mean down
            waiting.append(item)
            self.tick()
        elif len(item.raw):
            if waiting and not follows(waiting[-1], item):
                self._hand_over(device)
            waiting.append(item)

    def _hand_over(self, device: str) -> None:
        if waiting := self._waiting[device]:
            block = joined(waiting, self._began_s)
            waiting.clear()
            self._record(Samples(self.clock(), device, block))


def _tripwire(channel: ChannelConfig, limit_si: float, identity: Identity) -> Callable[[Block], bool]:
    """Only hurries the supervisor, which decides. It runs for every packet, so it avoids numpy."""
    scale, limit = identity.ports.get(channel.port, PortScale("")), limit_si / abs(channel.si_scale)

    def tripped(block: Block) -> bool:
        raw: list[float] = block.raw[channel.port].tolist()
        if not raw:
            return False
        return not abs((sum(raw) / len(raw) - scale.centre) * scale.slope - channel.offset) < limit

    return tripped
