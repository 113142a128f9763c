"""A result as a document of blocks, and its PDF. Importing this is cheap: the renderer loads when needed."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rig.run.result import Result


def write_report(result: "Result", output: Path, logs: Path | None = None) -> None:
    """Writes the whole file or none of it. With `logs`, a series is compared with the lining's others."""
    from rig.document.pdf import write

    write(result, output, logs)
