"""The lab's history: its runs, and the records of calibration and upkeep, which are only ever added to."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from rig.model.message import Message
from rig.storage.catalogue import catalogue
from rig.storage.database import damaged, history_file, reading, writing
from rig.storage.runs import find_run, is_run
from rig.storage.summary import RunSummary, summarise


class Record(NamedTuple):
    topic: str
    made: str  # ISO 8601, with the UTC offset
    operator: str
    data: dict[str, Any]

    @property
    def made_at(self) -> datetime:
        return datetime.fromisoformat(self.made)


class History:
    """Opening one refuses a file that is damaged or too new.

    No connection is kept between calls, so each sees what other processes have added, from any thread.
    """

    def __init__(self, logs: Path, simulated: bool) -> None:
        self.logs = logs
        self.simulated = simulated
        self.file = history_file(logs, simulated)
        self._seen: list[RunSummary] | None = None
        self.records()

    @contextmanager
    def at_one_look(self) -> Iterator[None]:
        """Within it, the runs' folders are looked through only once."""
        outer, self._seen = self._seen, self._catalogue()
        try:
            yield
        finally:
            self._seen = outer

    def _catalogue(self) -> list[RunSummary]:
        return catalogue(self.logs) if self._seen is None else self._seen

    def runs(self, kind: str) -> list[RunSummary]:
        """Oldest first."""
        return [run for run in self._catalogue() if run.kind == kind and run.simulated == self.simulated]

    def records(self, *topics: str) -> list[Record]:
        """Those on the given topics, or all, in the order in which they were added."""
        with reading(self.file) as database:
            rows = database.execute("SELECT content, checksum FROM records ORDER BY number").fetchall()
            added = database.execute("SELECT total(seq) FROM sqlite_sequence").fetchone()[0]
        if len(rows) != added:
            raise damaged(self.file, Message("a record is missing"))
        for number, (content, checksum) in enumerate(rows, 1):
            if not isinstance(content, bytes) or zlib.crc32(content, number) != checksum:
                raise damaged(self.file, Message("record {number} fails its checksum", number=number))
        records = [Record(**json.loads(content)) for content, _ in rows]
        return [record for record in records if not topics or record.topic in topics]

    def add(self, topic: str, operator: str, data: dict[str, Any], made: datetime | None = None) -> Record:
        record = Record(
            topic, (made or datetime.now()).astimezone().isoformat("T", "seconds"), operator, data
        )
        content = json.dumps(record._asdict(), allow_nan=False)
        with writing(self.file) as database:
            number = database.execute("SELECT count(*) + 1 FROM records").fetchone()[0]
            checksum = zlib.crc32(content.encode(), number)
            database.execute("INSERT INTO records VALUES (?, ?, ?)", (number, content, checksum))
        return record


def history_of(run: str, logs: Path, simulated: bool) -> tuple[History, str]:
    """The history that has a run, and the run's id. Where its folder is gone, `logs` and the name stand."""
    if not is_run(run, logs):
        return History(logs, simulated), run
    folder = find_run(run, logs)
    return History(folder.parent, summarise(folder).simulated), folder.name
