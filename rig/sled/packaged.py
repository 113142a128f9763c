"""The packaged corridors, regulations and dummies: what they add to a lab's own, and where those differ."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from rig.config.loading import EXAMPLES, read_toml
from rig.sled.corridors import Corridor
from rig.sled.regulations import Regulation, Sourced, SourcedT

SIDE_FILES = ("corridors", "regulations", "dummies")

# What the first release packaged. Whatever else a lab's copy of it says is the lab's own.
_RECALLED = ", as recalled"
_CFR = {"source": "49 CFR 571.213b", "verified": True}
_R44 = {"chest_3ms_g": {"most": 55, "source": "UN Regulation 44, as recalled", "verified": False}}
_FIRST_LIMITS: dict[str, dict[str, dict[str, Any]]] = {
    "fmvss213": {"hic36": {"most": 1000, **_CFR}, "chest_3ms_g": {"most": 60, **_CFR}},
    "r44-front": _R44,
    "r44-rear": _R44,
    "r129-front": {},
    "r129-rear": {},
    "r16": {},
}
_FIRST_ROOM = {"temperature_c": [20.6, 22.2], "humidity_pct": [10, 70], **_CFR}
_LINES = {"lower_ms_g", "upper_ms_g", "above_ms_g", "outside_ms"}


@cache
def _packaged(name: str) -> dict[str, Any]:
    tables: dict[str, Any] = read_toml(EXAMPLES / f"{name}.toml")[name]
    return tables


@cache
def _corridor(name: str) -> Corridor:
    return Corridor.model_validate(_packaged("corridors")[name])


@cache
def packaged_regulation(name: str) -> Regulation | None:
    tables = _packaged("regulations")
    return Regulation.model_validate(tables[name]) if name in tables else None


def completed(tables: Mapping[str, Any]) -> dict[str, Any]:
    """A config, from a file or a run, with all that is packaged and that it lacks. Do not change it."""
    whole = dict(tables)
    for name in SIDE_FILES:
        if isinstance(own := tables.get(name, {}), dict):
            if name == "corridors":
                own = {key: _filled_in(key, corridor) for key, corridor in own.items()}
            whole[name] = own | {key: table for key, table in _packaged(name).items() if key not in own}
    return whole


def _filled_in(name: str, own: Any) -> Any:
    if name not in _FIRST_LIMITS or not isinstance(own, dict) or "regulation" in own:
        return own
    packaged = _packaged("corridors")[name]
    corridor = packaged | {"above_ms_g": []} | own | {"filled_in": True}
    if str(own.get("source", _RECALLED)).endswith(_RECALLED):
        corridor["source"] = packaged["source"]
    else:  # the lab names its own copy of the standard
        corridor |= {"basis": "", "delta_v": None}
    if name == "fmvss213" and own.get("room") == _FIRST_ROOM:
        del corridor["room"]
    if isinstance(limits := own.get("limits"), dict):
        first = _FIRST_LIMITS[name]
        corridor["limits"] = {
            key: _as_the_lab_has_it(limit, first.get(key))
            for key, limit in limits.items()
            if limit != first.get(key)
        }
    return corridor


def _as_the_lab_has_it(limit: Any, first: dict[str, Any] | None) -> Any:
    """One that the lab has only verified still goes by dummy."""
    if not (first and isinstance(limit, dict)):
        return limit
    own = {key: value for key, value in limit.items() if key == "verified" or value != first.get(key)}
    if "most" in own and "source" not in own and first["verified"]:  # that mark was not the lab's
        own["verified"] = False
    return own


def marked_corridor(name: str, corridor: Corridor) -> Corridor:
    """So that a figure which the lab has changed is never cited as the regulation's."""
    if name not in _packaged("corridors"):
        return corridor
    packaged = _corridor(name)
    parts = {key: (getattr(corridor, key), getattr(packaged, key)) for key in ("deceleration", "room")}
    update = {key: _marked(own, _gist(own) != _gist(other)) for key, (own, other) in parts.items() if own}
    if corridor.delta_v_km_h != packaged.delta_v_km_h:
        update["delta_v"] = _marked(corridor.delta_v or _source_of(corridor), True)
    changed = corridor.model_dump(include=_LINES) != packaged.model_dump(include=_LINES)
    return _marked(corridor, changed).model_copy(update=update)


def marked_regulation(name: str, regulation: Regulation) -> Regulation:
    packaged = packaged_regulation(name)
    if packaged is None or regulation.edition != packaged.edition:  # the lab has read another
        return regulation
    known = {(one.figure, one.source, one.least, one.most) for one in packaged.limits}
    cited = {(figure, source) for figure, source, *_ in known}
    limits = [
        _marked(
            one,
            (one.figure, one.source) in cited and (one.figure, one.source, one.least, one.most) not in known,
        )
        for one in regulation.limits
    ]
    return regulation.model_copy(update={"limits": limits})


def _source_of(part: Sourced) -> Sourced:
    return Sourced(source=part.source, basis=part.basis, verified=part.verified)


def _gist(part: Sourced | None) -> dict[str, Any] | None:
    return part.model_dump(exclude=set(Sourced.model_fields)) if part else None


def _marked(part: SourcedT, changed: bool) -> SourcedT:
    return part.model_copy(update={"basis": "changed"}) if changed and part.basis else part
