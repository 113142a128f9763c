"""Describes the public surface as plain data, and finds what a later description has lost."""

import inspect
import json
import math
import shutil
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer

FIXTURES = Path(__file__).parents[1] / "fixtures"
# What is due depends on the date, so the stored runs are always looked at on the day after they were made.
DAY_AFTER = datetime(2026, 12, 22, 12, tzinfo=UTC)
PROSE = "…"  # in a recorded answer: any text that is not empty
REMARKS = "[…]"  # any list of texts: warnings may be split or joined


def recorded(name):
    return json.loads((FIXTURES / "released" / f"{name}.json").read_text(encoding="utf-8"))


def copy_stored_runs(folder):
    shutil.copytree(FIXTURES / "v1", folder, dirs_exist_ok=True)
    shutil.copytree(FIXTURES / "misfire-v1", folder / "misfire-v1")


def commands(app):
    """Each command's options by flag, and its arguments by position."""
    return dict(_walk(typer.main.get_command(app), "rig"))


def _walk(command, path):
    options = [one for one in command.params if one.param_type_name == "option"]
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    described = {str(place): _parameter(one) for place, one in enumerate(arguments, 1)}
    described |= {flag: _parameter(one) for one in options for flag in (*one.opts, *one.secondary_opts)}
    yield path, described
    for name, below in getattr(command, "commands", {}).items():
        yield from _walk(below, f"{path} {name}")


def _parameter(parameter):
    """As "int =10", "str repeatable" or "point|comma required"."""
    kind = parameter.type_descriptor.annotation
    if get_origin(kind) is list:
        (kind,) = get_args(kind)
    words = ["|".join(get_args(kind)) if get_origin(kind) is Literal else kind.__name__]
    if parameter.multiple or parameter.nargs == -1:
        words.append("repeatable")
    if parameter.required:
        words.append("required")
    if parameter.default is not None and parameter.default is not False:
        words.append(f"={parameter.default}")
    return " ".join(words)


def signature(function):
    """Each parameter as "name", "name=default" or "**name": those that go by position, and the others."""
    parameters = inspect.signature(function).parameters.values()
    written = [(one.kind, str(one.replace(annotation=one.empty))) for one in parameters]
    by_position = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return {
        "positional": [text for kind, text in written if kind <= by_position],
        "named": [text for kind, text in written if kind > by_position],
    }


def losses(was, now, where="answer"):
    """Where `now` no longer says what `was` did. Keys that are new are no loss."""
    if isinstance(was, dict) and isinstance(now, dict):
        for key, value in was.items():
            if key in now:
                yield from losses(value, now[key], f"{where}.{key}")
            else:
                yield f"{where}.{key} is gone"
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for place, pair in enumerate(zip(was, now, strict=True)):
            yield from losses(*pair, f"{where}[{place}]")
    elif not _same(was, now):
        yield f"{where} was {was!r} and is {now!r}"


def _same(was, now):
    if was == PROSE:
        return isinstance(now, str) and bool(now)
    if was == REMARKS:
        return isinstance(now, list) and all(isinstance(one, str) for one in now)
    if isinstance(was, float) and type(now) in (int, float):
        return math.isclose(was, now, rel_tol=1e-6, abs_tol=1e-12)
    return was == now and isinstance(was, bool) == isinstance(now, bool)
