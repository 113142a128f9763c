"""Finds a config, reads it and applies the overrides."""

import codecs
import copy
import difflib
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from rig.config.common import CONFIG_VERSION, RigConfig
from rig.config.mistakes import describe_mistakes
from rig.config.parsing import parse_toml, require_short_key
from rig.model.errors import InputError
from rig.model.kind import RigKind, every_kind
from rig.model.message import Message, setting

ModelT = TypeVar("ModelT", bound=BaseModel)
Overrides = Mapping[str, Any]

LARGEST_CONFIG_BYTES = 1_000_000

_AN_OVERRIDE = Message("[A change for this run](option:overrides)")
_IN_WHEEL = Path(__file__).parent / "examples"
EXAMPLES = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "config"


def find_config(name: str, chosen: Path | None = None, folder: Path = Path()) -> Path:
    """The chosen file, else the lab's own in `folder`, else the packaged example."""
    if chosen is not None:
        return chosen / f"{name}.toml" if chosen.is_dir() else chosen
    own = folder / f"{name}.toml"
    return own if own.exists() else EXAMPLES / f"{name}.toml"


def is_example(file: Path) -> bool:
    return file.resolve().parent == EXAMPLES.resolve()


def load_config(model: type[ModelT], file: Path, overrides: Overrides | None = None) -> ModelT:
    """Reads `file`. A rig's config takes in the side files that lie beside it."""
    tables = read_toml(file)
    sources = {}
    if issubclass(model, RigConfig):
        for name in tables.keys() & set(model.of_one_test):
            raise InputError(
                "{file} has {name}, which belong to one test and not to the rig.",
                "Take them out, and enter them after the test with [an amendment](task:amend RUN).",
                file=file,
                name=name,
            )
        for name in model.side_files:
            side_file = find_config(name, folder=file.parent)
            tables.setdefault(name, _side_table(side_file, name))
            sources[name] = str(side_file)
        for kind in kinds_in(tables):
            if kind.name != model.kind:
                raise InputError(
                    "{file} is a {found} config.",
                    "Give [the program](option:config_file) a {wanted}.toml.",
                    file=file,
                    found=kind.name,
                    wanted=model.kind,
                )
    return validate(model, tables, str(file), overrides, sources)


def kinds_in(tables: Mapping[str, Any]) -> list[RigKind]:
    """Whose own sections a file has."""
    return [kind for kind in every_kind() if kind.config.own_section in tables]


def _side_table(file: Path, name: str) -> Any:
    tables = read_toml(file)
    if stray := sorted(tables.keys() - {"version", name}):
        raise InputError(
            "{file}: {key} is not a known key.",
            "Head each table [{name}.NAME].",
            file=file,
            key=stray[0],
            name=name,
        )
    return tables.get(name, {})


def validate(
    model: type[ModelT],
    tables: Mapping[str, Any],
    source: str,
    overrides: Overrides | None = None,
    table_sources: Mapping[str, str] | None = None,
) -> ModelT:
    """Checks `tables`, with `overrides` laid over them. `source` is named in any error."""
    merged = copy.deepcopy(dict(model.completed(tables) if issubclass(model, RigConfig) else tables))
    for key, value in (overrides or {}).items():
        _set(merged, key, value, overrides or {})
    try:
        return model.model_validate(merged)
    except ValidationError as error:
        changed = Message("{source}, with [the changes for this run](option:overrides)", source=source)
        sources = {**(table_sources or {}), **dict.fromkeys(overrides or {}, changed)}
        raise describe_mistakes(error, model, source, sources) from None


def is_among(key: str, keys: Iterable[str]) -> bool:
    """Whether a dotted key is one of them, or lies in a table that is."""
    return any(f"{key}.".startswith(f"{other}.") for other in keys)


def parse_overrides(settings: Iterable[str] | None) -> dict[str, Any]:
    """Turns each KEY=VALUE into a dotted key and its value."""
    overrides = {}
    for typed in settings or ():
        key, equals, text = typed.partition("=")
        if not equals or not all(key.strip().split(".")):
            raise InputError(
                "[The change](option:overrides) {typed!r} is not KEY=VALUE.",
                "Write it like [this](option:overrides sled.mass_kg=520).",
                typed=typed,
            )
        require_short_key(key, _AN_OVERRIDE)
        try:
            value = text if "#" in text else parse_toml(f"value = {text}", _override_of(key))["value"]
            overrides[key.strip()] = value
        except tomllib.TOMLDecodeError:
            overrides[key.strip()] = text.strip()
    return overrides


def _override_of(key: str) -> str:
    return Message("[The change to](option:overrides) {key}", key=setting(key))


def _set(tables: dict[str, Any], key: str, value: Any, overrides: Overrides) -> None:
    require_short_key(key, _AN_OVERRIDE)
    *parents, last = key.split(".")
    for depth, name in enumerate(parents):
        named = depth == 1 and parents[0] in ("devices", "channels", "corridors", "regulations", "dummies")
        # A new one takes several keys, and its name may well be like another's.
        alone = sum(is_among(other, [f"{parents[0]}.{name}"]) for other in overrides) == 1
        if (
            named
            and alone
            and name not in tables
            and (near := difflib.get_close_matches(name, tables, 1, 0.8))
        ):
            raise InputError(
                "{override}: there is no {table}.",
                "Did you mean {near}? If not, leave it out.",
                override=_override_of(key),
                table=setting(f"{parents[0]}.{name}"),
                near=near[0],
            )
        tables = tables.setdefault(name, {})
        if not isinstance(tables, dict):
            raise InputError(
                "{override}: {name} is a value, with no keys below it.",
                "Set {name} itself.",
                override=_override_of(key),
                name=name,
            )
    tables[last] = value


def read_toml(file: Path) -> dict[str, Any]:
    try:
        with file.open("rb") as stream:
            data = stream.read(LARGEST_CONFIG_BYTES + 1)
    except OSError as error:
        raise InputError(
            "{file} cannot be read: {why}.",
            "Check the path, or write the configs with [the program](task:init).",
            file=file,
            why=error.strerror,
        ) from None
    if len(data) > LARGEST_CONFIG_BYTES:
        raise InputError(
            "{file} is too large to be a config; the limit is {largest_mb:g} MB.",
            "Give [it](option:config_file) a .toml file from [the program](task:init).",
            file=file,
            largest_mb=LARGEST_CONFIG_BYTES / 1e6,
        )
    try:
        tables = parse_toml(_decode(data), str(file))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            "{file} is not valid TOML: {error}.",
            'Mend that line: numbers take a decimal point, and text takes "straight quotes".',
            file=file,
            error=error,
        ) from None
    # A legacy code page is harmless in comments, but would garble a name.
    if "\ufffd" in repr(tables):
        raise InputError("{file} has letters in an unknown encoding.", "Save it as UTF-8.", file=file)
    version = tables.get("version")
    if isinstance(version, int) and version > CONFIG_VERSION:
        raise InputError(
            "{file} has version {version}, and this program reads up to {known}.",
            "Update the program.",
            file=file,
            version=version,
            known=CONFIG_VERSION,
        )
    return tables


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    return data.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
