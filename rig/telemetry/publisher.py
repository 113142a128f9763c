"""Follows runs from a front's event loop, and hands what they have to tell to the connection."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator
from functools import partial
from pathlib import Path

from rig.config.common import RigConfig
from rig.model.errors import explained
from rig.model.message import PLAIN, Message, Voice
from rig.run.client import RigClient
from rig.run.result import Result
from rig.supervisor.machine import ENDS
from rig.telemetry.messages import IDLE, LIVE, OFFLINE, RESULTS, STATE, Messages, Payload, RunMessages
from rig.telemetry.outbox import Outbox

PARTING_S = 1.5  # the longest that a broker can hold up the exit
_LOOK_EVERY_S = 0.1


class Publisher:
    """This one is switched off."""

    def follow(self, run: RigClient) -> None:
        """Returns at once."""

    @property
    def warnings(self) -> list[str]:
        """What is wrong just now or, once publishing is over, what stayed undone."""
        return []


class MqttPublisher(Publisher):
    """With a run that has been `amended`, it sends that and what waits in the outbox, and nothing else."""

    def __init__(
        self, config: RigConfig, logs: Path, simulated: bool, voice: Voice, amended: Result | None = None
    ) -> None:
        from drivers.links.mqtt import Aside
        from rig.hardware.brokers import broker_of
        from rig.telemetry.connection import Connection

        self._broker = broker_of(config.mqtt)
        self._live_every_s = 1 / config.mqtt.live_rate_hz
        self._messages = Messages(config, simulated, voice)
        self._outbox = Outbox(logs, config.kind, simulated)
        self._connection = Connection(self._broker, self._messages, self._outbox, tells_state=not amended)
        self._state = self._messages.state(None, IDLE)
        self._followers: set[asyncio.Task[None]] = set()
        self._closing = asyncio.Event()
        self._stored: dict[str, bool] = {}  # by run: whether its results reached the outbox
        self._failures: list[str] = []
        self._last_words: list[str] | None = None
        if amended and amended.folder and amended.header:
            payload = self._messages.results(amended.folder.name, amended.header.particulars, amended)
            if not self._keep(payload):  # kept first, it replaces that run's earlier result in the outbox
                self._connection.post(RESULTS, payload)
        self._aside = Aside(self._connection.run)

    def follow(self, run: RigClient) -> None:
        self._followers.add(follower := asyncio.create_task(self._follow(run)))
        follower.add_done_callback(self._followers.discard)

    @property
    def warnings(self) -> list[str]:
        if self._last_words is not None:
            return self._last_words
        ended = self._aside.ended
        broke = [_failure_of(error)] if ended.done() and (error := ended.exception()) else []
        unreadable = [
            Message(
                "{file} is damaged, or from a newer version, and is not sent to MQTT. Delete it, or update.",
                file=file,
            )
            for file in self._connection.unreadable
        ]
        return [*filter(None, [self._connection.problem]), *broke, *self._failures, *unreadable]

    async def close(self) -> None:
        self._closing.set()
        try:
            await asyncio.shield(asyncio.gather(*self._followers))
        finally:
            state = self._state["state"] if self._state["state"] in (IDLE, *ENDS) else OFFLINE
            last = self._messages.state(self._state["run"], state, self._state["reasons"], online=False)
            self._aside.call(partial(self._connection.part, last))
            ended = await self._aside.finish(PARTING_S)
        words = self.warnings
        if not ended and not self._connection.problem:
            words.append(
                Message(
                    "{name} is slow, or does not answer. Check it and the network.", name=self._broker.name
                )
            )
        for run in sorted(self._stored.keys() - self._connection.delivered):
            fate = (
                Message("go out with a later run")
                if self._stored[run]
                else Message("could not be kept for later either")
            )
            words.append(
                Message(
                    "The results of {run} have not reached the MQTT broker, and {fate}.", run=run, fate=fate
                )
            )
        self._last_words = words

    async def _follow(self, run: RigClient) -> None:
        try:
            messages = RunMessages(self._messages, run)
            await self._relay(run, messages)
            if run.finished:
                await self._send_results(messages.results())
        except Exception as error:  # no fault here may cost a test
            self._failures.append(_failure_of(error))

    async def _relay(self, run: RigClient, messages: RunMessages) -> None:
        live_due_s = time.monotonic() + self._live_every_s
        while True:
            is_last_look = run.finished is not None or self._closing.is_set()
            for topic, payload in messages.news():
                self._post(topic, payload)
            if is_last_look or time.monotonic() >= live_due_s:
                self._post(LIVE, messages.live())
                live_due_s = max(live_due_s + self._live_every_s, time.monotonic())
            if is_last_look:
                return
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(min(_LOOK_EVERY_S, live_due_s - time.monotonic())):
                    await self._closing.wait()

    async def _send_results(self, payload: Payload) -> None:
        await asyncio.to_thread(self._keep, payload)
        self._post(RESULTS, payload)

    def _keep(self, payload: Payload) -> bool:
        self._stored[run := payload["run"]] = False
        with contextlib.suppress(OSError):
            self._outbox.put(run, payload)
            self._stored[run] = True
        return self._stored[run]

    def _post(self, topic: str, payload: Payload) -> None:
        if topic == STATE:
            self._state = payload
        self._aside.call(partial(self._connection.post, topic, payload))


def _failure_of(error: BaseException) -> str:
    return Message("Nothing more is published to MQTT. {failure}", failure=explained(error))


@contextlib.asynccontextmanager
async def publishing(
    config: RigConfig, logs: Path, simulated: bool, voice: Voice = PLAIN
) -> AsyncIterator[Publisher]:
    """Does nothing unless the config names a broker. It never raises, and never waits for one to connect."""
    if not config.mqtt.host:
        yield Publisher()
        return
    publisher = MqttPublisher(config, logs, simulated, voice)
    try:
        yield publisher
    finally:
        await publisher.close()
