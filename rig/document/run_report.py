"""The report that lies in a run's folder."""

from pathlib import Path

from rig.document import write_report
from rig.run.result import Result, load_run
from rig.storage.amendments import read_amendments
from rig.storage.layout import REPORT


def keep_report(result: Result, logs: Path) -> None:
    """Writes it again if the run has been amended meanwhile, so that an outdated one never comes last."""
    folder, header = result.folder, result.header
    assert folder
    assert header
    write_report(result, folder / REPORT, logs)
    if len(read_amendments(folder, header).sound) != len(result.amendments):
        (folder / REPORT).unlink(missing_ok=True)
        keep_report(load_run(folder), logs)
