"""The results of many runs as one table, a row a run."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rig.formats.write.contents import Value, answers_of, flattened
from rig.formats.write.export import FORMATS, format_of
from rig.formats.write.saving import new_file
from rig.formats.write.tables import Rows, write_csv_rows, write_parquet_columns, write_sheets
from rig.model.errors import InputError, RigError
from rig.model.judgement import PASSED, Judgement
from rig.model.kind import kind_named
from rig.model.message import Message
from rig.model.particulars import ASKED, Particulars
from rig.model.text import printable
from rig.run.result import load_run
from rig.storage.layout import DROPPED_TRIALS
from rig.storage.summary import UNREADABLE, judgement_of, read_synopsis, summariser_of

_FORMATS = {name: FORMATS[name] for name in ("csv", "xlsx", "parquet")}
_ABOUT_THE_RUN = ("kind", "outcome", "simulated", "started", *ASKED, "lining", "condition")


def export_results(
    folders: Iterable[Path],
    file_format: str | None,
    output: Path,
    *,
    decimal: str = ".",
    overwrite: bool = False,
) -> list[str]:
    """Writes the table. A run that cannot be read has an empty row, and a warning in what is returned."""
    file_format = format_of(file_format, output, decimal, _FORMATS)
    with new_file(output, overwrite) as draft:
        runs = [_row(folder) for folder in folders]
        if not runs:
            raise InputError(
                "There are no such runs to export.",
                "See [the list of runs](task:list-runs), and check [the folder of the logs](option:logs).",
            )
        judged_first = sorted(runs, key=lambda run: "judgement.test" not in run)  # so that the answers lead
        keys = [*dict.fromkeys(key for run in judged_first for key in run if key != "reasons"), "reasons"]
        rows: Rows = [keys, *([run.get(key) for key in keys] for run in runs)]
        if file_format == "csv":
            write_csv_rows(rows, draft, decimal)
        elif file_format == "xlsx":
            write_sheets({"Runs": (rows, 26)}, draft)
        else:
            write_parquet_columns({key: [run.get(key) for run in runs] for key in keys}, draft, {})
    return [
        Message("Run {id} cannot be read. {reasons}", id=run["id"], reasons=run["reasons"])
        for run in runs
        if run["outcome"] == UNREADABLE
    ]


def _row(folder: Path) -> dict[str, Value]:
    try:
        run = read_synopsis(folder)
        if (folder / DROPPED_TRIALS).exists():  # they change the results after the log is closed
            result = load_run(folder)
            run |= {"results": result.results, "reasons": result.reasons}
    except (RigError, OSError) as error:
        row: dict[str, Any] = {"id": folder.name, **dict.fromkeys(_ABOUT_THE_RUN)}
        row |= {"outcome": UNREADABLE, "reasons": str(error)}
    else:
        run |= Particulars.stored_in(run).as_json()
        settings, judgement = summariser_of(run["kind"]).settings, judgement_of(run)
        row = {
            "id": folder.name,
            **(answers_of(kind_named(run["kind"]), judgement) if judgement else {}),
            **{key: run[key] for key in _ABOUT_THE_RUN},
            "passed": _passed(run, judgement),
            **{key: run["figures"][key] for key in settings if key in run["figures"]},
            **_figures(run["results"]),
            "reasons": " ".join(run["reasons"]),
        }
    return {key: printable(value) if isinstance(value, str) else value for key, value in row.items()}


def _passed(run: dict[str, Any], judgement: Judgement | None) -> bool | None:
    """None if the specimen or the series was not judged, or the data cannot decide."""
    if run["outcome"] != "completed":
        return None
    if judgement and judgement.specimen != PASSED and not run["reasons"]:
        return None
    verdicts = [verdict["passed"] for verdict in run["results"].get("verdicts", ())]
    return False if run["reasons"] else True if verdicts and all(verdicts) else None


def _figures(results: dict[str, Any]) -> dict[str, Value]:
    """Those that a run has once, under their JSON keys. Lists, such as the trials, do not fit a row."""
    once = flattened({key: part for key, part in results.items() if key not in ("left_out", "judgement")})
    return {key: value for key, value in once if not any(map(str.isdigit, key.split(".")))}
