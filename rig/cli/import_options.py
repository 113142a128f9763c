"""The options that settle how a file is read."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from rig.formats.read.options import ImportOptions

Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="ROLE=NAME[:UNIT]",
        help="The column, by name or number, that holds a role such as time or force; repeatable. "
        "ROLE=none leaves a role out.",
    ),
]
Rate = Annotated[
    float | None, Option("--rate", metavar="HZ", help="The sample rate, in place of a time column.")
]
Decimal = Annotated[str | None, Option("--decimal", metavar="point|comma", help="The file's decimal mark.")]
Encoding = Annotated[str | None, Option("--encoding", metavar="NAME", help="Such as cp1250 or cp1252.")]
Sheet = Annotated[
    str | None, Option("--sheet", metavar="NAME", help="A workbook's sheet, by name or number.")
]
Zero = Annotated[
    bool, Option("--zero", help="Subtract what each channel of a file reads at rest, at its start.")
]
Occupant = Annotated[
    str | None,
    Option("--occupant", metavar="CODE", help="In a file with several dummies, the position to take, as 11."),
]


def import_options(
    columns: list[str] | None,
    rate_hz: float | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    zero: bool = False,
    occupant: str | None = None,
) -> "ImportOptions":
    from rig.formats.read.options import ImportOptions, parse_columns

    mark = decimal_mark(decimal) if decimal else None
    return ImportOptions(parse_columns(columns), rate_hz, mark, encoding, sheet, zero, occupant)


def decimal_mark(word: str) -> str:
    return {"point": ".", "dot": ".", "comma": ","}.get(word.lower(), word)
