"""Results that the broker has yet to confirm, a file each, so that a later process can send them."""

import contextlib
import json
from pathlib import Path

from rig.storage.catalogue import catalogue
from rig.storage.layout import save_json
from rig.storage.summary import RUNNING
from rig.telemetry.messages import Payload

OUTBOX_VERSION = 1
FOLDER = ".mqtt-outbox"


class Outbox:
    """Its calls block."""

    def __init__(self, logs: Path, kind: str, simulated: bool) -> None:
        self.folder = logs / FOLDER / f"{kind}{'-sim' if simulated else ''}"
        self._logs, self._kind, self._simulated = logs, kind, simulated

    def put(self, run: str, payload: Payload) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        save_json(self.folder / f"{run}.json", {"version": OUTBOX_VERSION, "payload": payload})

    def remove(self, sent: Payload) -> None:
        """If that fails it is sent once more, which subscribers must expect anyway."""
        file = self.folder / f"{sent['run']}.json"
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            if json.loads(file.read_bytes())["payload"]["time"] == sent["time"]:  # or it is an amendment's
                file.unlink()

    def is_retained(self, payload: Payload) -> bool:
        """The broker keeps the rig's latest result, which an older run's amendment must not replace."""
        if not payload.get("amendments"):
            return True
        ended = (
            run.id
            for run in reversed(catalogue(self._logs))
            if (run.kind, run.simulated) == (self._kind, self._simulated) and run.outcome != RUNNING
        )
        return bool(next(ended, None) == payload["run"])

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
