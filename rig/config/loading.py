"""Finds a config, reads it and applies --set."""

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
from rig.friction.config import FrictionConfig
from rig.model.errors import InputError
from rig.sled.config import SledConfig

ModelT = TypeVar("ModelT", bound=BaseModel)
Overrides = Mapping[str, Any]

CONFIGS: dict[str, type[RigConfig]] = {"sled": SledConfig, "friction": FrictionConfig}
LARGEST_CONFIG_BYTES = 1_000_000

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
    """Reads `file`. A sled config takes in the corridors.toml beside it."""
    tables = read_toml(file)
    sources = {}
    if model is SledConfig:
        corridor_file = find_config("corridors", folder=file.parent)
        corridors = read_toml(corridor_file)
        if stray := sorted(corridors.keys() - {"version", "corridors"}):
            raise InputError(
                "{corridor_file}: {stray} is not a known key.",
                "Head each corridor [corridors.NAME].",
                corridor_file=corridor_file,
                stray=stray[0],
            )
        tables.setdefault("corridors", corridors.get("corridors", {}))
        sources["corridors"] = str(corridor_file)
    for kind, other in CONFIGS.items():
        if issubclass(model, RigConfig) and other is not model and _section_of(kind) in tables:
            raise InputError(
                "{file} is a {kind} config.",
                "Give --config a {model_kind}.toml.",
                file=file,
                kind=kind,
                model_kind=model.kind,
            )
    return validate(model, tables, str(file), overrides, sources)


def _section_of(kind: str) -> str:
    return "track" if kind == "sled" else "fixture"


def validate(
    model: type[ModelT],
    tables: Mapping[str, Any],
    source: str,
    overrides: Overrides | None = None,
    table_sources: Mapping[str, str] | None = None,
) -> ModelT:
    """Checks `tables`, with `overrides` laid over them. `source` is named in any error."""
    merged = copy.deepcopy(dict(tables))
    for key, value in (overrides or {}).items():
        _set(merged, key, value)
    try:
        return model.model_validate(merged)
    except ValidationError as error:
        sources = {**(table_sources or {}), **dict.fromkeys(overrides or {}, f"{source}, with --set")}
        raise describe_mistakes(error, model, source, sources) from None


def parse_overrides(settings: Iterable[str] | None) -> dict[str, Any]:
    """Turns each KEY=VALUE of --set into a dotted key and its value."""
    overrides = {}
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals or not all(key.strip().split(".")):
            raise InputError(
                "--set {setting!r} is not KEY=VALUE.",
                "Write it like --set sled.mass_kg=520.",
                setting=setting,
            )
        require_short_key(key, "--set")
        try:
            value = text if "#" in text else parse_toml(f"value = {text}", f"--set {key}")["value"]
            overrides[key.strip()] = value
        except tomllib.TOMLDecodeError:
            overrides[key.strip()] = text.strip()
    return overrides


def _set(tables: dict[str, Any], key: str, value: Any) -> None:
    require_short_key(key, "--set")
    *parents, last = key.split(".")
    for depth, name in enumerate(parents):
        named = depth == 1 and parents[0] in ("devices", "channels", "corridors")
        if named and name not in tables and (near := difflib.get_close_matches(name, tables, 1, 0.8)):
            raise InputError(
                "--set {name}: there is no {parents}.{name2}.",
                "Did you mean {near}?",
                name=key,
                parents=parents[0],
                name2=name,
                near=near[0],
            )
        tables = tables.setdefault(name, {})
        if not isinstance(tables, dict):
            raise InputError(
                "--set {name}: {name2} is a value, with no keys below it.",
                "Set {name2} itself.",
                name=key,
                name2=name,
            )
    tables[last] = value


def read_toml(file: Path) -> dict[str, Any]:
    try:
        with file.open("rb") as stream:
            data = stream.read(LARGEST_CONFIG_BYTES + 1)
    except OSError as error:
        raise InputError(
            "{file} cannot be read: {why}.",
            "Check the path, or write the configs with `rig init`.",
            file=file,
            why=error.strerror,
        ) from None
    if len(data) > LARGEST_CONFIG_BYTES:
        raise InputError(
            "{file} is too large to be a config; the limit is {largest_config_mb:g} MB.",
            "Give --config a .toml file from `rig init`.",
            file=file,
            largest_config_mb=LARGEST_CONFIG_BYTES / 1e6,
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
            "{file} has version {version}, and this program reads up to {config_version}.",
            "Update the program.",
            file=file,
            version=version,
            config_version=CONFIG_VERSION,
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
