"""Finds a text file's encoding, and reads its lines a block at a time."""

import codecs
import io
from collections.abc import Iterable, Iterator
from pathlib import Path

from rig.formats.read.limits import LONGEST_LINE
from rig.formats.read.names import is_time, role_of
from rig.model.errors import InputError
from rig.model.message import Message

HEAD_BYTES = 1 << 18
_BLOCK_CHARACTERS = 1 << 19
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CZECH_ONLY = frozenset("čďěňřťůČĎĚŇŘŤŮľĽ")


def find_encoding(head: bytes, chosen: str | None = None) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[:200:2].count(0), head[1:200:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(head[:200]) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if chosen:
        return chosen
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        central = _unshared(head.decode("cp1250", "replace"), "cp1250")
        return "cp1250" if central and central <= _CZECH_ONLY else "cp1252"
    return "utf-8"


def _unshared(text: str, encoding: str) -> set[str]:
    """The letters that would be other letters in the other code page."""
    other = "cp1252" if encoding == "cp1250" else "cp1250"
    return {
        letter
        for letter in set(text)
        if letter.encode(encoding, "replace") != letter.encode(other, "replace")
    }


def encoding_doubts(names: Iterable[str], encoding: str, chosen: str | None) -> list[str]:
    """A code page is a guess, unless a name that depends on it comes out as a known word."""
    if chosen or encoding not in ("cp1250", "cp1252"):
        return []
    doubtful = [name for name in names if _unshared(name, encoding)]
    if not doubtful or any(is_time(name) or role_of(name) for name in doubtful):
        return []
    return [
        Message(
            "The file is read as {encoding}. If the name {name!r} looks wrong, "
            "give [its encoding](option:encoding).",
            encoding=encoding,
            name=doubtful[0],
        )
    ]


def decode(data: bytes, chosen: str | None = None) -> str:
    return data.decode(find_encoding(data[:HEAD_BYTES], chosen), "replace")


def line_blocks(path: Path, encoding: str) -> Iterator[str]:
    """Whole lines, each ending in LF, but for a last line that has no end."""
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, "replace") as stream:
        while block := stream.read(_BLOCK_CHARACTERS):
            rest = stream.readline(LONGEST_LINE)
            if len(rest) >= LONGEST_LINE:
                raise InputError(
                    "{path} has a line longer than the limit of {most} characters.",
                    "Save it with one sample a row and one channel a column.",
                    path=path,
                    most=LONGEST_LINE,
                )
            yield block + rest
