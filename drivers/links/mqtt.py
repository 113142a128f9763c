"""The way to an MQTT broker, in a thread that nothing ever has to wait for."""

import asyncio
import contextlib
import logging
import os
import socket
import ssl
import threading
from collections.abc import AsyncIterator, Callable, Coroutine
from concurrent.futures import Future
from typing import Any, NamedTuple

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from drivers.base import DeviceError
from drivers.blocks import now
from rig.model.message import Message

PASSWORD_ENV = "RIG_MQTT_PASSWORD"
TIMEOUT_S = 5.0
_KEEPALIVE_S = 10
_LOOK_EVERY_S = 0.01
_MOST_WAITING_MESSAGES = 1000

# Each failure becomes a DeviceError, so the libraries need not print it as well.
_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())


class Broker(NamedTuple):
    host: str
    port: int
    username: str = ""
    password_env: str = PASSWORD_ENV  # the variable's name: the password itself is kept nowhere
    tls: bool = False
    ca_file: str = ""  # implies TLS

    @property
    def name(self) -> str:
        return Message("The MQTT broker at {host}:{port}", host=self.host, port=self.port)


class _Client(aiomqtt.Client):
    def hang_up(self) -> None:
        """aiomqtt leaves the socket open when a broker falls silent. The broker then sends the will."""
        self._client._sock_close()


class _TlsSocket(ssl.SSLSocket):
    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()  # paho forgets to
            raise


@contextlib.asynccontextmanager
async def connected(
    broker: Broker, will: aiomqtt.Will | None = None, identifier: str | None = None
) -> AsyncIterator[aiomqtt.Client]:
    """Belongs in an `Aside`. Every failure is a DeviceError."""
    client = _Client(
        broker.host,
        broker.port,
        username=broker.username or None,
        password=os.environ.get(broker.password_env) if broker.username else None,
        tls_context=_tls_context(broker),
        will=will,
        identifier=identifier,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        timeout=TIMEOUT_S,
        keepalive=_KEEPALIVE_S,
        max_queued_incoming_messages=_MOST_WAITING_MESSAGES,
        logger=_log,
    )
    connecting = asyncio.create_task(client.__aenter__())
    try:
        try:
            await asyncio.shield(connecting)
        except (aiomqtt.MqttError, ValueError) as error:
            raise _explain(broker, error) from None
        yield client
        await client.__aexit__(None, None, None)
    except aiomqtt.MqttError:
        raise DeviceError(
            "{name} has closed the connection or fallen silent.",
            "Check the broker and the network.",
            name=broker.name,
        ) from None
    finally:
        await asyncio.wait([connecting])  # its thread cannot be interrupted, and may yet open a socket
        await asyncio.sleep(0)
        client.hang_up()


def _tls_context(broker: Broker) -> ssl.SSLContext | None:
    if not (broker.tls or broker.ca_file):
        return None
    try:
        context = ssl.create_default_context(cafile=broker.ca_file or None)
    except (OSError, ValueError):
        raise DeviceError(
            "The [certificate file](setting:ca_file) {file} is missing, or holds no certificate.",
            "Give the path of the PEM certificate that signed the broker's.",
            file=broker.ca_file,
        ) from None
    context.sslsocket_class = _TlsSocket
    return context


def _explain(broker: Broker, error: Exception) -> DeviceError:
    cause = error.__context__
    if isinstance(error, MqttConnectError):
        unset = broker.username and broker.password_env not in os.environ
        variable = Message("the environment variable that [the config](setting:password_env) names")
        return DeviceError(
            "{name} refuses the login ({why}).",
            "Check the username, and the password in {variable}.",
            name=broker.name,
            why=error.rc,
            variable=Message("{variable}, which is not set", variable=variable) if unset else variable,
        )
    if isinstance(cause, ssl.SSLCertVerificationError):
        return DeviceError(
            "{name} has a certificate that is not trusted ({why}).",
            "Give the certificate that signed it as [the certificate file](setting:ca_file), "
            "and use the host name that it was made for.",
            name=broker.name,
            why=cause.verify_message.rstrip("."),
        )
    if isinstance(cause, socket.gaierror) or isinstance(error, ValueError):
        return DeviceError(
            "{name} cannot be found: no host has that name.",
            "Give its host name or IP address alone, with no mqtt:// before it.",
            name=broker.name,
        )
    if isinstance(cause, ConnectionRefusedError):
        return DeviceError(
            "{name} refuses the connection.", "Start the broker, and check its port.", name=broker.name
        )
    return DeviceError(
        "{name} does not answer ({error}).",
        "Check the network and the port, and that TLS is on both there and here, or neither.",
        name=broker.name,
        error=error,
    )


class _Loop(asyncio.SelectorEventLoop):
    """aiomqtt needs a selector loop, and connects in a worker thread, which must not hold up the exit."""

    def run_in_executor(self, executor: Any, func: Callable[..., Any], *args: Any) -> asyncio.Future[Any]:  # type: ignore[override]
        return asyncio.wrap_future(_in_daemon_thread(lambda: func(*args)), loop=self)


def _in_daemon_thread(job: Callable[[], Any]) -> Future[Any]:
    outcome: Future[Any] = Future()
    outcome.set_running_or_notify_cancel()

    def work() -> None:
        try:
            outcome.set_result(job())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=work, name="mqtt", daemon=True).start()
    return outcome


class Aside:
    """Runs a job on an event loop of its own, so that no broker can hold up the caller's."""

    def __init__(self, job: Callable[[], Coroutine[Any, Any, None]]) -> None:
        self._loop = _Loop()
        self._loop.set_exception_handler(lambda _, context: _log.debug("%s", context["message"]))
        self._task = self._loop.create_task(job())
        self.ended = _in_daemon_thread(self._run)

    def call(self, function: Callable[[], object]) -> None:
        """Calls it on the job's loop, unless the job has ended."""
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(function)

    async def finish(self, patience_s: float) -> bool:
        """Whether the job ended within this time. If not, it is cancelled and left behind."""
        deadline_s = now() + patience_s
        try:
            while not self.ended.done() and now() < deadline_s:  # noqa: ASYNC110
                await asyncio.sleep(_LOOK_EVERY_S)
            return self.ended.done()
        finally:
            self.call(self._task.cancel)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(asyncio.wait([self._task]))
        if not self._task.cancelled():
            self._task.result()
