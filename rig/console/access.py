"""Who may reach the console at all. Every request and every WebSocket passes here first."""

import ipaddress
import os
import re
import secrets
import socket
from collections.abc import MutableMapping
from dataclasses import dataclass
from typing import Any, Self

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from rig.model.errors import InputError
from rig.model.message import Message

TOKEN_VARIABLE = "RIG_CONSOLE_TOKEN"
_TOKEN = re.compile(r"[\w-]{16,200}", re.ASCII)
_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d{1,5})?")
_HEADERS = {
    # plotly.js styles its plots inline. Scripts come from this server alone, and no page may frame it.
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def is_loopback(name: str) -> bool:
    return name == "localhost" or bool((address := _address(name)) and address.is_loopback)


@dataclass(frozen=True)
class Access:
    token: str | None
    own_names: frozenset[str] | None  # None: it listens on loopback alone

    @classmethod
    def for_host(cls, host: str) -> Self:
        token = os.environ.get(TOKEN_VARIABLE) or None
        if token and not _TOKEN.fullmatch(token):
            raise InputError(
                "{name} is no usable token.",
                "Give it 16 to 200 letters, digits, - or _.",
                name=TOKEN_VARIABLE,
            )
        if is_loopback(host):
            return cls(token, None)
        own = socket.gethostname().lower()
        return cls(token or secrets.token_urlsafe(18), frozenset({host.lower(), own, f"{own}.local"}))

    def knows_host(self, header: str) -> bool:
        """A foreign name may be a web page's own, which it has pointed at this computer."""
        if not (match := _HOST.fullmatch(header.lower())):
            return False
        name = match["v6"] or match["name"]
        if self.own_names is None:
            return is_loopback(name)
        return is_loopback(name) or name in self.own_names or _address(name) is not None

    def accepts(self, token: str | None) -> bool:
        return self.token is None or secrets.compare_digest((token or "").encode(), self.token.encode())


class Gate:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: MutableMapping[str, Any]) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        connection = HTTPConnection(scope)
        answer = self._refuse_foreigner(connection) or self._ask_for_token(connection)
        if answer and scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await (answer or self._app)(scope, receive, send_with_headers)

    def _refuse_foreigner(self, connection: HTTPConnection) -> Response | None:
        headers = connection.headers
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._access.knows_host(host):
            return _refusal(
                403, Message("That is not this console's address. Use the one that it printed at its start.")
            )
        foreign = origin is not None and origin.lower() not in (
            f"http://{host}".lower(),
            f"https://{host}".lower(),
        )
        # A link or an image on another site carries no Origin. It may open the front page, and no more.
        linked = (
            headers.get("sec-fetch-site") in ("cross-site", "same-site") and connection.scope["path"] != "/"
        )
        unnamed = origin is None and connection.scope["type"] == "websocket"
        if foreign or linked or unnamed:
            return _refusal(403, Message("The request comes from another site. Use the console's own page."))
        return None

    def _ask_for_token(self, connection: HTTPConnection) -> Response | None:
        if (token := self._access.token) is None:
            return None
        cookie = f"rig-token-{connection.scope['server'][1]}"  # a browser shares its cookies between ports
        if connection.scope["path"] == "/" and self._access.accepts(connection.query_params.get("token")):
            welcome = RedirectResponse("/", 303)  # takes the token out of the address bar
            welcome.set_cookie(cookie, token, httponly=True, samesite="lax")
            return welcome
        bearer = connection.headers.get("authorization", "").removeprefix("Bearer ")
        if self._access.accepts(connection.cookies.get(cookie)) or self._access.accepts(bearer):
            return None
        return _refusal(
            401, Message("This console needs its token. Open the whole address that it printed at its start.")
        )


def _refusal(status: int, problem: str) -> Response:
    return JSONResponse({"problem": problem}, status)
