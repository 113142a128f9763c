"""Words a config's mistakes for people: the file, the key and the remedy."""

import difflib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from rig.config.common import WrongKey
from rig.model.errors import InputError
from rig.model.message import Message, joined, setting

_A_TABLE = Message("It must be a table of keys.")
# By pydantic's name for the mistake. Each is given its context.
_REMEDIES: dict[str, Callable[..., str]] = {
    "float_type": lambda: Message("Write a number with a decimal point, no quotes and no unit."),
    "finite_number": lambda: Message("Write an ordinary number."),
    "int_type": lambda: Message("Write a whole number with no quotes."),
    "bool_type": lambda: Message("Write true or false."),
    "string_type": lambda: Message('Write text in "quotes".'),
    "string_too_short": lambda **_: Message("Fill it in."),
    "list_type": lambda: Message("Write a list in brackets, such as [5, 10]."),
    "too_short": lambda **_: Message("Fill it in."),
    "too_long": lambda max_length, **_: Message("List at most {limit}.", limit=max_length),
    "greater_than": lambda gt: Message("It must be above {limit:g}.", limit=gt),
    "greater_than_equal": lambda ge: Message("It must be at least {limit:g}.", limit=ge),
    "less_than": lambda lt: Message("It must be below {limit:g}.", limit=lt),
    "less_than_equal": lambda le: Message("It must be at most {limit:g}.", limit=le),
    "literal_error": lambda expected: Message("Use {expected}.", expected=expected),
    "model_type": lambda **_: _A_TABLE,
    "dict_type": lambda: _A_TABLE,
}


class MistakesError(InputError):
    """Several at once, with a line for each."""

    def __init__(self, mistakes: Sequence[InputError]) -> None:
        *others, last = mistakes
        super().__init__(joined([*map(str, others), last.cause], "\n"), last.remedy)
        self._mistakes = mistakes

    def __reduce__(self) -> tuple[Any, ...]:
        return MistakesError, (self._mistakes,)


def lines_of(error: InputError) -> list[str]:
    if isinstance(error, MistakesError):
        return [line for one in error._mistakes for line in lines_of(one)]
    return [str(error)]


def describe_mistakes(
    error: ValidationError,
    model: type[BaseModel],
    source: str,
    key_sources: Mapping[str, str] | None = None,
    prefix: str = "",
) -> InputError:
    """One error for every mistake. `key_sources` names where a key came from, if not from `source`."""
    mistakes = []
    for details in error.errors():
        key, cause, remedy = _describe(details, model, prefix)
        origins = [source, *(origin for known, origin in (key_sources or {}).items() if _related(key, known))]
        mistakes.append(InputError(joined([origins[-1], cause], ": "), remedy))
    return MistakesError(mistakes)


def _related(key: str, other: str) -> bool:
    return f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}.")


def _describe(details: ErrorDetails, model: type[BaseModel], prefix: str) -> tuple[str, str, str]:
    """The key, what is wrong with it, and the remedy."""
    path = [str(part) for part in details["loc"] if part != "[key]"]
    context = details.get("ctx", {})
    remedy: str
    if isinstance(raised := context.get("error"), WrongKey):
        key = prefix + ".".join([*path, raised.key])
        cause, remedy = (
            Message(text, key=setting(key), **raised.values) for text in (raised.cause, raised.remedy)
        )
        return key, cause, remedy
    key = prefix + ".".join(path)
    if details["type"] == "missing":
        remedy = Message("Add it; the files that [the program](task:init) writes show every key.")
        return key, Message("{key} is missing.", key=setting(key)), remedy
    if details["type"] == "extra_forbidden":
        remedy = _suggest(model, path, details["input"], prefix)
        return key, Message("{key} is not a known key.", key=setting(key)), remedy
    if details["type"] in _REMEDIES:
        remedy = _REMEDIES[details["type"]](**context)
    elif raised and raised.args and isinstance(raised.args[0], Message):  # a driver's own check
        remedy = raised.args[0] if raised.args[0].endswith(".") else Message("{why}.", why=raised.args[0])
    else:
        remedy = Message("{why}.", why=details["msg"].removeprefix("Value error, ").rstrip("."))
    return key, Message("{key} is {given}.", key=setting(key), given=repr(details["input"])), remedy


def _suggest(model: type[BaseModel], path: list[str], value: Any, prefix: str) -> str:
    known = list(_keys(model, path))
    typed = ".".join(path)
    if isinstance(value, dict) and len(value) == 1:
        typed += f".{next(iter(value))}"
    siblings = {key.rpartition(".")[2]: key for key in known if key.split(".")[:-1] == path[:-1]}
    moved = [key for key in known if key.rpartition(".")[2] == typed.rpartition(".")[2]]
    near = [siblings[name] for name in difflib.get_close_matches(path[-1].lower(), siblings, 1, 0.5)]
    if best := moved[:1] or near:
        return Message("Did you mean {near}?", near=setting(prefix + best[0]))
    return Message("The keys there are: {keys}.", keys=map(setting, siblings))


def _keys(annotation: Any, path: Sequence[str], prefix: str = "") -> Iterator[str]:
    """Every dotted key below `annotation`. Tables that the user names take their name from `path`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield prefix + name
            yield from _keys(field.annotation, path[1:] if path[:1] == [name] else [], f"{prefix}{name}.")
    elif get_origin(annotation) in (dict, list):
        if path:
            yield from _keys(get_args(annotation)[-1], path[1:], f"{prefix}{path[0]}.")
    else:
        for member in get_args(annotation):
            yield from _keys(member, path, prefix)
