"""The console's routes. Only `GET /api/state` and `POST /api/abort` are public; the rest serve its page."""

import asyncio
import json
import secrets
import shutil
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter
from starlette.applications import Starlette
from starlette.background import BackgroundTask
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route, WebSocketRoute

from rig.console import requests
from rig.console.assets import Assets
from rig.console.hub import Hub
from rig.console.jobs import corrections, documents, findings, library, lining, planning, replaying, upkeep
from rig.console.jobs.sources import FileSource, RunSource, Source, likely_kind
from rig.console.limits import LONGEST_MESSAGE_BYTES, MOST_OVERLAID
from rig.console.settings import ConsoleSettings
from rig.console.station import Station
from rig.console.uploads import Uploads
from rig.console.workers import Worker
from rig.model.errors import InputError, RigError
from rig.model.message import Message, Voice
from rig.model.particulars import LONGEST_TEXT
from rig.model.recording import Span
from rig.model.text import one_line

T = TypeVar("T")


class Routes:
    """`reader` does what a page waits for, and `writer` the reports and exports, which take longer."""

    def __init__(
        self, settings: ConsoleSettings, hub: Hub, reader: Worker, writer: Worker, scratch: Path, voice: Voice
    ) -> None:
        self._settings = settings
        self._hub = hub
        self._reader = reader
        self._writer = writer
        self._scratch = scratch
        self._voice = voice  # of what goes to MQTT
        self._renewals: dict[str, asyncio.Task[list[str]]] = {}  # by run, that of its last amendment
        self._uploads = Uploads(scratch)

    def app(self, assets: Assets) -> Starlette:
        routes = [
            Route("/api/abort", self._abort, methods=["POST"]),
            Route("/api/state", self._state),
            WebSocketRoute("/page/live", self._hub.attend),
            Route("/page/results", self._results),
            Route("/page/simulator", self._simulator),
            Route("/page/plan", self._plan, methods=["POST"]),
            Route("/page/runs", self._runs),
            Route("/page/view", self._view),
            Route("/page/overlay", self._overlay),
            Route("/page/plot", self._plot),
            Route("/page/replay", self._replay),
            Route("/page/download", self._download),
            Route("/page/upload", self._upload, methods=["POST"]),
            Route("/page/trial", self._trial, methods=["POST"]),
            Route("/page/findings", self._findings),
            Route("/page/corrections", self._corrections),
            Route("/page/amend", self._amend, methods=["POST"]),
            Route("/page/renewed", self._renewed),
            Route("/page/conditions", self._conditions),
            Route("/page/upkeep", self._upkeep, methods=["GET", "POST"]),
            Route("/static/{name:path}", assets.serve),
            Route("/", assets.serve),
        ]
        handlers: dict[Any, Any] = dict.fromkeys((RigError, HTTPException, ClientDisconnect), _explain)
        return Starlette(routes=routes, exception_handlers=handlers)

    async def finish(self) -> None:
        await asyncio.gather(*self._renewals.values())

    async def _abort(self, request: Request) -> Response:
        operator = one_line(request.query_params.get("operator", "")[:LONGEST_TEXT])
        asker = operator or Message(
            "a request from {client}", client=request.client.host if request.client else "elsewhere"
        )
        aborted = await self._hub.abort(asker)
        return JSONResponse({"aborted": aborted, "state": self._hub.state()["state"]})

    async def _state(self, _: Request) -> Response:
        return _json(json.dumps(self._hub.state()).encode())

    async def _results(self, request: Request) -> Response:
        return _json(self._station(request).results)

    async def _simulator(self, request: Request) -> Response:
        return JSONResponse(self._station(request).training.choices())

    async def _plan(self, request: Request) -> Response:
        return _json(
            await self._reader.do(planning.plan, self._settings, await _body(request, requests.TEST))
        )

    async def _runs(self, request: Request) -> Response:
        search, kind = (request.query_params.get(name, "") for name in ("search", "kind"))
        return _json(await self._reader.do(library.listing, self._settings.logs, search, kind))

    async def _view(self, request: Request) -> Response:
        return _json(await self._reader.do(library.view, self._sources(request)[0]))

    async def _overlay(self, request: Request) -> Response:
        return _json(await self._reader.do(library.overlay, self._sources(request)))

    async def _plot(self, request: Request) -> Response:
        query = request.query_params
        try:
            within = Span(*sorted((float(query["from"]), float(query["to"])))) if "from" in query else None
        except (KeyError, ValueError):
            raise InputError("The span of the plot is not two numbers.", "Zoom again.") from None
        return _json(
            await self._reader.do(library.plot, self._sources(request), query.get("name", ""), within)
        )

    async def _replay(self, request: Request) -> Response:
        return _json(await self._reader.do(replaying.film, self._run(request)))

    async def _download(self, request: Request) -> Response:
        source, form = self._sources(request)[0], request.query_params.get("format", "pdf")
        folder = self._scratch / secrets.token_hex(8)
        try:
            file = await self._writer.do(documents.make, source, form, folder)
        except RigError:
            await asyncio.to_thread(shutil.rmtree, folder, ignore_errors=True)
            raise
        tidy = BackgroundTask(shutil.rmtree, folder, ignore_errors=True)
        return FileResponse(file, filename=file.name, background=tidy)

    async def _upload(self, request: Request) -> Response:
        key = await self._uploads.receive(request)
        return JSONResponse(
            {"file": key, "kind": await self._reader.do(likely_kind, self._uploads.find(key))}
        )

    async def _trial(self, request: Request) -> Response:
        decision = await _body(request, requests.TRIAL_DECISION)
        await self._writer.do(documents.decide, self._run(request), decision)
        return JSONResponse({})

    async def _findings(self, request: Request) -> Response:
        return _json(
            await self._reader.do(findings.sheet, self._sources(request)[0], dict(request.query_params))
        )

    async def _corrections(self, request: Request) -> Response:
        return _json(await self._reader.do(corrections.sheet, self._run(request)))

    async def _amend(self, request: Request) -> Response:
        """The new verdict does not wait for its report, and the report does not depend on the browser."""
        run = self._run(request)
        await self._reader.do(documents.amend_run, run, await _body(request, requests.AMENDMENT))
        self._renewals[run.id] = asyncio.create_task(self._renew(run))
        return JSONResponse({})

    async def _renew(self, run: RunSource) -> list[str]:
        try:
            return await self._writer.do(documents.renew, self._settings, run, self._voice)
        except RigError as error:
            return [
                Message("The new verdict may be neither published nor reported. {cause}", cause=error.cause)
            ]

    async def _renewed(self, request: Request) -> Response:
        renewal = self._renewals.get(self._run(request).id)
        return JSONResponse({"warnings": await asyncio.shield(renewal) if renewal else []})

    async def _conditions(self, request: Request) -> Response:
        name = request.query_params.get("lining", "")
        return _json(await self._reader.do(lining.conditions, self._settings, name))

    async def _upkeep(self, request: Request) -> Response:
        job = await _body(request, requests.JOB) if request.method == "POST" else None
        return _json(await self._reader.do(upkeep.upkeep, self._settings, job))

    def _station(self, request: Request) -> Station:
        if (station := self._hub.stations.get(request.query_params.get("kind", ""))) is None:
            raise HTTPException(404)
        return station

    def _run(self, request: Request) -> RunSource:
        return RunSource(self._settings.logs, request.query_params.get("run", ""))

    def _sources(self, request: Request) -> list[Source]:
        query = request.query_params
        if "file" not in query:
            ids = list(dict.fromkeys(query.getlist("run"))) or [""]
            if len(ids) > MOST_OVERLAID:
                raise InputError(
                    "{count} runs are chosen.", "Overlay up to {most}.", count=len(ids), most=MOST_OVERLAID
                )
            return [RunSource(self._settings.logs, run_id) for run_id in ids]
        if (rig := self._settings.rigs.get(query.get("kind", ""))) is None:
            raise InputError("The file's kind of test is not known.", "Choose the sled or the stand.")
        return [FileSource(self._uploads.find(query["file"]), rig, tuple(query.multi_items()))]


def _json(content: bytes) -> Response:
    return Response(content, media_type="application/json")


async def _body(request: Request, shape: TypeAdapter[T]) -> T:
    body = b""
    async for piece in request.stream():
        if len(body := body + piece) > LONGEST_MESSAGE_BYTES:
            raise HTTPException(
                413, Message("The request is over the limit of {most} bytes.", most=LONGEST_MESSAGE_BYTES)
            )
    return requests.parse(shape, body)


async def _explain(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _problem(error.detail, error.status_code, dict(error.headers or {}))
    return _problem(str(error), 400, {})


def _problem(text: str, status: int, headers: dict[str, str]) -> Response:
    return Response(json.dumps({"problem": text}), status, headers, "application/json")
