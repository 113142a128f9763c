"""Files that were dropped on the page. The latest few are kept, until the console ends."""

import asyncio
import re
import secrets
import shutil
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request

from rig.console.limits import LARGEST_UPLOAD_BYTES, UPLOADS_KEPT
from rig.model.errors import InputError, RigError
from rig.model.message import Message

_TOO_LARGE = Message(
    "The file is over the console's limit of {size_mb:g} MB. Analyse it in a terminal.",
    size_mb=LARGEST_UPLOAD_BYTES / 1e6,
)
_LONGEST_NAME = 60


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[str, Path] = {}
        self._receiving = 0

    def find(self, key: str) -> Path:
        if key not in self._files:
            raise InputError("The console no longer has that file.", "Drop it in again.")
        return self._files[key]

    async def receive(self, request: Request) -> str:
        """Returns its key. Each has a folder to itself, so that no reader finds another beside it."""
        if int(request.headers.get("content-length", 0)) > LARGEST_UPLOAD_BYTES:
            raise HTTPException(413, _TOO_LARGE)
        if self._receiving >= UPLOADS_KEPT:
            raise HTTPException(429, Message("Too many files are on their way. Try again in a moment."))
        key = secrets.token_hex(8)
        file = self._folder / key / _plain_name(request.query_params.get("name", ""))
        self._receiving += 1
        try:
            await self._store(request, file)
        except BaseException:
            await asyncio.to_thread(shutil.rmtree, file.parent, ignore_errors=True)
            raise
        finally:
            self._receiving -= 1
        self._files[key] = file
        if len(self._files) > UPLOADS_KEPT:
            oldest = self._files.pop(next(iter(self._files)))
            await asyncio.to_thread(shutil.rmtree, oldest.parent, ignore_errors=True)
        return key

    async def _store(self, request: Request, file: Path) -> None:
        size = 0
        try:
            await asyncio.to_thread(file.parent.mkdir, parents=True)
            with await asyncio.to_thread(file.open, "wb") as stream:
                async for piece in request.stream():
                    if (size := size + len(piece)) > LARGEST_UPLOAD_BYTES:
                        raise HTTPException(413, _TOO_LARGE)
                    await asyncio.to_thread(stream.write, piece)
        except OSError as error:
            raise RigError(
                "The file cannot be stored: {why}.", "Free some disk space.", why=error.strerror
            ) from None


def _plain_name(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    return re.sub(r"[^\w .()+-]", "_", last)[-_LONGEST_NAME:].strip(" .") or "file"
