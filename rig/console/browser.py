"""One open page, and the pace at which it takes frames."""

import asyncio
import itertools
from collections import deque

from drivers.blocks import now
from rig.console.limits import MOST_MESSAGES_A_SECOND
from rig.model.message import Message

MOST_UNSEEN_FRAMES = 3
_BURST = 2 * MOST_MESSAGES_A_SECOND
_numbers = itertools.count(1)


class Browser:
    def __init__(self) -> None:
        self.number = next(_numbers)
        self.operator: str = Message("a watching browser")  # until a name is given on it
        self.heard_s = now()
        self.traces_until = 0  # the number of the last frame whose traces it has had
        self.problems: deque[str] = deque(maxlen=5)  # for its next frame
        self._unseen = 0
        self._due = asyncio.Event()
        self._allowance = float(_BURST)

    def is_flooding(self) -> bool:
        """Counts one more message."""
        earned = (now() - self.heard_s) * MOST_MESSAGES_A_SECOND
        self._allowance, self.heard_s = min(_BURST, self._allowance + earned) - 1, now()
        return self._allowance < 0

    def has_seen_a_frame(self) -> None:
        self._unseen = max(0, self._unseen - 1)

    def offer_frame(self) -> None:
        """One that lags gets none, so nothing piles up on its way and what it shows is never old."""
        if self._unseen < MOST_UNSEEN_FRAMES:
            self._due.set()

    async def wants_frame(self) -> None:
        await self._due.wait()
        self._due.clear()
        self._unseen += 1
