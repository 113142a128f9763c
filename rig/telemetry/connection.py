"""Carries messages to the broker, through any loss of it. It runs aside, on an event loop of its own."""

import asyncio
import contextlib
import hashlib
import json
import platform
from collections import deque

import aiomqtt

from drivers.base import DeviceError
from drivers.links.mqtt import Broker, connected
from rig.telemetry.messages import ALARMS, IDLE, LIVE, RESULTS, STATE, Messages, Payload
from rig.telemetry.outbox import Outbox

_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 4.0
_MOST_WAITING = 200  # of states, and of alarms; every alarm is in its run's results too


class Connection:
    def __init__(self, broker: Broker, messages: Messages, outbox: Outbox, tells_state: bool) -> None:
        self.problem: str | None = None  # while it lasts
        self.unreadable: list[str] = []
        self.delivered: set[str] = set()  # the runs whose results the broker has confirmed
        self._broker = broker
        self._messages = messages
        self._outbox = outbox
        self._tells_state = tells_state
        self._state = messages.state(None, IDLE)
        self._states: deque[Payload] = deque(maxlen=_MOST_WAITING)
        self._alarms: deque[Payload] = deque(maxlen=_MOST_WAITING)
        self._live: deque[Payload] = deque(maxlen=1)
        self._results: deque[Payload] = deque()
        self._posted = asyncio.Event()
        self._parting = asyncio.Event()

    def post(self, topic: str, payload: Payload) -> None:
        {STATE: self._states, ALARMS: self._alarms, LIVE: self._live, RESULTS: self._results}[topic].append(
            payload
        )
        if topic == STATE:
            self._state = payload
        self._posted.set()

    def part(self, last_state: Payload) -> None:
        """Asks for what is left to be sent, with at most one more attempt to connect."""
        self.post(STATE, last_state)
        self._parting.set()

    async def run(self) -> None:
        waiting, unreadable = self._outbox.waiting()
        self._results.extendleft(reversed(waiting.values()))
        self.unreadable = [str(file) for file in unreadable]
        pause_s = _FIRST_PAUSE_S
        while True:
            is_last_try = self._parting.is_set()
            try:
                return await self._visit()
            except DeviceError as error:
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S) if self.problem else _FIRST_PAUSE_S
                self.problem = str(error)
            if is_last_try:
                return None
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(pause_s):
                    await self._parting.wait()

    async def _visit(self) -> None:
        topic = f"{self._messages.base}/{STATE}"
        will = aiomqtt.Will(topic, json.dumps(self._messages.will()), qos=1, retain=True)
        # Always the same, so that the broker drops a dead connection now, and not later over a newer state.
        own = f"{platform.node()} {self._outbox.folder.absolute()} {topic}".encode(errors="replace")
        identity = (will, f"rig{hashlib.sha256(own).hexdigest()[:16]}") if self._tells_state else ()
        async with connected(self._broker, *identity) as client:
            self.problem = None
            # An old "armed" or an old value must not pass for news.
            self._states.clear()
            self._states.append(self._state)
            self._live.clear()
            # With no subscription nothing comes, but the wait fails as soon as the connection does.
            jobs = [asyncio.create_task(self._deliver(client)), asyncio.create_task(_until_lost(client))]
            try:
                done, _ = await asyncio.wait(jobs, return_when=asyncio.FIRST_COMPLETED)
                done.pop().result()
            finally:
                for job in jobs:
                    job.cancel()

    async def _deliver(self, client: aiomqtt.Client) -> None:
        while True:
            self._posted.clear()
            if self._states and self._tells_state:
                await self._publish(client, STATE, self._states.popleft(), qos=1, retain=True)
            elif self._alarms:
                await self._publish(client, ALARMS, alarm := self._alarms[0], qos=1)
                with contextlib.suppress(ValueError):  # newer ones have pushed it out
                    self._alarms.remove(alarm)
            elif self._results:
                payload = self._results[0]
                await self._publish(client, RESULTS, payload, qos=1, retain=self._outbox.is_retained(payload))
                self.delivered.add(self._results.popleft()["run"])
                self._outbox.remove(payload)
            elif self._live:
                await self._publish(client, LIVE, self._live.pop(), qos=0)
            elif self._parting.is_set():
                return
            else:
                await self._posted.wait()

    async def _publish(
        self, client: aiomqtt.Client, topic: str, payload: Payload, qos: int, retain: bool = False
    ) -> None:
        await client.publish(f"{self._messages.base}/{topic}", json.dumps(payload), qos, retain)


async def _until_lost(client: aiomqtt.Client) -> None:
    async for _ in client.messages:
        pass
