"""Parses TOML within limits. The parser has none, and runs out of stack or memory on a garbled file."""

import re
import tomllib
from typing import Any

from rig.model.errors import InputError

DEEPEST = 20
LONGEST_KEY = 200

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^\\"]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^\\"\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#.*"
)
_KEY_OR_NUMBER = re.compile(r"[\w-]++(?:[ \t]*+\.[ \t]*+[\w-]++)*+")


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Raises TOMLDecodeError for what is no TOML, and InputError for what is beyond the limits."""
    bare = _TEXT_OR_COMMENT.sub(lambda found: "" if found[0].startswith("#") else "s", text)
    depth = 0
    for bracket in re.finditer(r"[][{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > DEEPEST:
            raise _too_deep(source)
    for word in _KEY_OR_NUMBER.finditer(bare):
        require_short_key(word[0], source)
    tables = tomllib.loads(text)
    _require_modest(tables, source, 0)
    return tables


def require_short_key(key: str, source: str) -> None:
    if len(key) > LONGEST_KEY:
        raise InputError(
            "{source} has a key or a number of {count} characters, which begins {start!r}; the limit is "
            "{longest}.",
            "Shorten it, or take it out.",
            source=source,
            count=len(key),
            start=key[:20],
            longest=LONGEST_KEY,
        )
    if key.count(".") >= DEEPEST:
        raise _too_deep(source)


def _require_modest(value: Any, source: str, depth: int) -> None:
    """Quoted keys, and tables within tables, show only once they are parsed."""
    if depth > DEEPEST:
        raise _too_deep(source)
    if isinstance(value, dict):
        for key in value:
            require_short_key(key.replace(".", "_"), source)
    for part in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        _require_modest(part, source, depth + 1)


def _too_deep(source: str) -> InputError:
    return InputError(
        "{source} has tables or lists nested too deeply; the limit is {deepest} levels.",
        "Look for brackets that are never closed; the files that [the program](task:init) writes show the "
        "layout.",
        source=source,
        deepest=DEEPEST,
    )
