"""Results that the broker has yet to confirm, a file each, so that a later process can send them."""

import contextlib
import json
from pathlib import Path

from rig.storage.layout import save_json
from rig.telemetry.messages import Payload

OUTBOX_VERSION = 1
FOLDER = ".mqtt-outbox"


class Outbox:
    """Its calls block."""

    def __init__(self, logs: Path, kind: str, simulated: bool) -> None:
        self.folder = logs / FOLDER / f"{kind}{'-sim' if simulated else ''}"

    def put(self, run: str, payload: Payload) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        save_json(self.folder / f"{run}.json", {"version": OUTBOX_VERSION, "payload": payload})

    def remove(self, run: str) -> None:
        with contextlib.suppress(OSError):  # it is then sent once more, which subscribers must expect anyway
            (self.folder / f"{run}.json").unlink()

    def waiting(self) -> tuple[dict[str, Payload], list[Path]]:
        """By run, oldest first; and the files that cannot be read, which are left as they are."""
        payloads, unreadable = {}, []
        for file in sorted(self.folder.glob("*.json"), key=lambda file: file.stem):
            try:
                stored = json.loads(file.read_text(encoding="utf-8"))
                if stored["version"] != OUTBOX_VERSION or stored["payload"]["run"] != file.stem:
                    raise ValueError
                payloads[file.stem] = stored["payload"]
            except (OSError, ValueError, KeyError, TypeError):
                unreadable.append(file)
        return payloads, unreadable
