"""The page's files, read once before the server listens. plotly.js comes from the installed package."""

import asyncio
import zlib
from collections.abc import AsyncIterator
from importlib.util import find_spec
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from rig.model.errors import InputError

STATIC = Path(__file__).parent / "static"
# Not from `mimetypes`, which on Windows asks a registry that may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_PIECE_BYTES = 65536


def in_pieces(content: bytes, media_type: str, headers: dict[str, str] | None = None) -> Response:
    """Hands the loop back between pieces, so that a large answer never holds up the run."""
    if len(content) <= _PIECE_BYTES:
        return Response(content, headers=headers, media_type=media_type)

    async def pieces() -> AsyncIterator[bytes]:
        for start in range(0, len(content), _PIECE_BYTES):
            yield content[start : start + _PIECE_BYTES]
            await asyncio.sleep(0)

    headers = {**(headers or {}), "Content-Length": str(len(content))}
    return StreamingResponse(pieces(), headers=headers, media_type=media_type)


class Assets:
    def __init__(self) -> None:
        files = {file.relative_to(STATIC).as_posix(): file for file in STATIC.rglob("*")}
        files["plotly.js"] = _plotly_file()
        self._held = {
            name: (content := file.read_bytes(), _TYPES[file.suffix], f'"{zlib.crc32(content):x}"')
            for name, file in files.items()
            if file.suffix in _TYPES
        }

    async def serve(self, request: Request) -> Response:
        if not (held := self._held.get(request.path_params.get("name", "index.html"))):
            raise HTTPException(404)
        content, media_type, tag = held
        headers = {"ETag": tag, "Cache-Control": "no-cache"}
        if request.headers.get("if-none-match") == tag:
            return Response(status_code=304, headers=headers)
        return in_pieces(content, media_type, headers)


def _plotly_file() -> Path:
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise InputError("The plotly package is missing.", "Install this program again.")
    return Path(package.origin).parent / "package_data" / "plotly.min.js"
