"""What the program has to say, as a template and its values. Each front words it in its own voice.

A template is a format string, and always a literal, so that it can be translated. Where it speaks of
something that each front reaches in its own way, it has a link:

    [the hold time](setting:safety.hold_s)                      a key of the config
    [the column's name](option:columns force=NAME:UNIT)         a choice that the caller makes
    [the standing test](task:brake-test)                        something that the program can do

The plain voice says the words in brackets. The terminal's says the key, the flag or the command instead.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar, cast

from rig.model.units import key_ending, unit_of_key

T = TypeVar("T")

LINK = re.compile(r"\[([^\[\]]+)\]\((setting|option|task):([^()]+)\)")
_TEMPLATES = "messages"  # the key under which stored texts keep theirs


class Link(NamedTuple):
    phrase: str
    kind: str
    target: str


class Voice:
    """This one is plain: it names no config key, flag or command."""

    def say(self, text: str) -> str:
        if not isinstance(text, Message):
            return text
        return self.fill(text.template, text.plural, text.values)

    def say_all(self, content: T) -> T:
        """JSON values, with every message in them worded."""
        return _mapped(content, self.say)

    def fill(self, template: str, plural: str | None, values: Mapping[str, Any]) -> str:
        template = self.translate(template, plural, values.get("count"))
        worded = {name: self._value(value) for name, value in values.items()}
        parts = [part.format_map(worded) if values else part for part in LINK.split(template)]
        links = [self.link(Link(*parts[at : at + 3])) for at in range(1, len(parts), 4)]
        return "".join(text + link for text, link in zip(parts[::4], [*links, ""], strict=True))

    def translate(self, template: str, plural: str | None, count: Any) -> str:
        return template if plural is None or count == 1 else plural

    def link(self, link: Link) -> str:
        return link.phrase

    def _value(self, value: Any) -> Any:
        if isinstance(value, list):
            return ", ".join(str(self._value(item)) for item in value)
        return self.say(value) if isinstance(value, str) else value


PLAIN = Voice()


class Message(str):
    """It is also its own plain English, so it can stand wherever a text does.

    A value may be another message, an error, or several things, which are listed with commas. With no
    values, the template is taken as it is, braces and all.
    """

    template: str
    plural: str | None
    values: dict[str, Any]

    def __new__(cls, template: str, plural: str | None = None, /, **values: Any) -> Self:
        """With a `plural` template, the value `count` chooses between the two."""
        values = {name: _storable(value) for name, value in values.items()}
        message = super().__new__(cls, PLAIN.fill(template, plural, values))
        message.template, message.plural, message.values = template, plural, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Message, **self.values), (self.template, self.plural)


def _storable(value: Any) -> Any:
    if value is None or isinstance(value, Message) or type(value) in (str, int, float, bool):
        return value
    if hasattr(value, "tolist"):  # numpy's
        return _storable(value.tolist())
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_storable(item) for item in value]
    return str(value)


_NOTHING = Message("")


def joined(parts: Iterable[str | None], by: str = " ") -> Message:
    """Those that are not empty. Unlike `str.join`, it keeps their templates."""
    values = {f"part{number}": part for number, part in enumerate(filter(None, parts))}
    if not values:  # as for every sound interlock, at every tick
        return _NOTHING
    return Message("{by}".join(f"{{{name}}}" for name in values), by=by, **values)


def key_in_words(key: str) -> str:
    """`brake.pad_mu` is "brake, pad μ"."""
    names = [name.removesuffix(key_ending(name)).replace("_", " ") for name in key.split(".")]
    return re.sub(r"\bmu\b", "μ", ", ".join(names))


def setting(key: str) -> Message:
    """For a key that no sentence can know beforehand."""
    words = joined(
        [key_in_words(key), unit_of_key(key) and Message("in {unit}", unit=unit_of_key(key))], ", "
    )
    return Message("[the setting “{words}”](setting:{key})", words=words, key=key)


def with_templates(content: dict[str, Any]) -> dict[str, Any]:
    """For storing as JSON: the texts stay as they are, and what they were made of is added beside them."""
    made_of = {text: _as_data(text) for text in _texts(content) if isinstance(text, Message)}
    if _TEMPLATES in content:  # the key has a value of its own, so it holds both
        return {**content, _TEMPLATES: [content[_TEMPLATES], made_of]}
    return {**content, _TEMPLATES: made_of} if made_of else content


def from_templates(stored: dict[str, Any]) -> dict[str, Any]:
    """Undoes `with_templates`. A text that was stored without its template stays a text."""
    if _TEMPLATES not in stored:
        return stored
    content = dict(stored)
    if isinstance(made_of := content[_TEMPLATES], list):
        content[_TEMPLATES], made_of = made_of
    else:
        del content[_TEMPLATES]
    messages = {text: _from_data(data) for text, data in made_of.items()}
    return _mapped(content, lambda text: messages.get(text, text))


def _as_data(value: Any) -> Any:
    if isinstance(value, Message):
        values = {name: _as_data(one) for name, one in value.values.items()}
        return {"template": value.template, "plural": value.plural, "values": values}
    return [_as_data(item) for item in value] if isinstance(value, list) else value


def _from_data(data: Any) -> Any:
    if isinstance(data, dict):
        values = {name: _from_data(one) for name, one in data["values"].items()}
        return Message(data["template"], data["plural"], **values)
    return [_from_data(item) for item in data] if isinstance(data, list) else data


def _texts(content: Any) -> Iterator[str]:
    if isinstance(content, str):
        yield content
    elif isinstance(content, dict | list | tuple):
        for item in content.values() if isinstance(content, dict) else content:
            yield from _texts(item)


def _mapped(content: T, change: Callable[[str], str]) -> T:
    if isinstance(content, dict):
        return cast(T, {key: _mapped(value, change) for key, value in content.items()})
    if isinstance(content, list | tuple):
        return cast(T, [_mapped(item, change) for item in content])
    return cast(T, change(content)) if isinstance(content, str) else content
