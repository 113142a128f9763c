"""The page's files, read once before the server listens. plotly.js comes from the installed package."""

import json
import zlib
from importlib.util import find_spec
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from rig.console.limits import LARGEST_UPLOAD_BYTES
from rig.model.errors import InputError
from rig.model.kind import every_kind
from rig.model.particulars import ASKED
from rig.model.roles import ROLES

STATIC = Path(__file__).parent / "static"
# Not from `mimetypes`, which on Windows asks a registry that may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_EXPORT = "export const {} = {};\n"


class Assets:
    def __init__(self) -> None:
        files = {file.relative_to(STATIC).as_posix(): file for file in STATIC.rglob("*")}
        held = {name: file.read_bytes() for name, file in files.items() if file.suffix in _TYPES}
        held |= {"plotly.js": _plotly_file().read_bytes(), "js/terms.js": _terms().encode()}
        self._held = {name: (content, f'"{zlib.crc32(content):x}"') for name, content in held.items()}

    async def serve(self, request: Request) -> Response:
        if (name := request.path_params.get("name", "index.html")) not in self._held:
            raise HTTPException(404)
        content, tag = self._held[name]
        headers = {"ETag": tag, "Cache-Control": "no-cache"}
        if request.headers.get("if-none-match") == tag:
            return Response(status_code=304, headers=headers)
        return Response(content, headers=headers, media_type=_TYPES[Path(name).suffix])


def _terms() -> str:
    """A module of what the page would otherwise have to declare a second time."""
    terms = {
        "PARTICULARS": {key: field.label for key, field in ASKED.items()},
        "PARAMETERS": {
            kind.name: {name: parameter._asdict() for name, parameter in kind.setup.parameters.items()}
            for kind in every_kind()
        },
        "LIVE_PLACES": {name: role.live_places for name, role in ROLES.items()},
        "ON_SPECIMEN": [name for name, role in ROLES.items() if role.on_specimen],
        "LARGEST_UPLOAD_MB": LARGEST_UPLOAD_BYTES / 1e6,
    }
    return "".join(_EXPORT.format(name, json.dumps(value)) for name, value in terms.items())


def _plotly_file() -> Path:
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise InputError("The plotly package is missing.", "Install this program again.")
    return Path(package.origin).parent / "package_data" / "plotly.min.js"
