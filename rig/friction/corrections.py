"""What can be put right in a series after it has ended, as people type it. The config checks the values."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from rig.friction.fixture import KEYS, Load
from rig.model.errors import InputError
from rig.model.message import Message, setting
from rig.storage.summary import Json

_SIZES = dict.fromkeys(key for keys in KEYS.values() for key in keys)
_SETTINGS = (
    "load.weight_kg",
    "series.weights_kg",
    "series.bedding_in",
    *(f"load.{key}" for key in Load.model_fields),
    *(f"fixture.{key}" for key in (*_SIZES, "measured")),
    "sensing.force_lag_s",
    "sensing.backlash_deg",
    "uncertainty.reaction_delay_s",
    "lining.stated_mu",
)
AMENDABLE = {key.partition(".")[2]: key for key in _SETTINGS}

_OPTIONAL = ("weights_kg", "level_deg", "inertia_kg_m2", "stated_mu")  # an empty text takes these out
_OF_THE_ENCODER = ("level_deg", "inertia_kg_m2", "backlash_deg")
_ANSWERS = {"yes": True, "no": False, "true": True, "false": False}
_NUMBER = re.compile(r"[+-]?(\d{1,15}(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LONGEST_SHOWN = 40


def typed_overrides(fields: Mapping[str, str]) -> dict[str, Any]:
    return {AMENDABLE[key]: _parsed(key, text.strip()) for key, text in fields.items() if key in AMENDABLE}


def _parsed(key: str, text: str) -> Any:
    if not text and key in _OPTIONAL:
        return None
    if key == "weights_kg":
        return _weights(text)
    if key == "measured":
        return _ANSWERS.get(text.lower(), text[:_LONGEST_SHOWN])
    return _number(text)


def _number(text: str) -> int | float | str:
    """What is no number stays a text, for the config to refuse."""
    if not _NUMBER.fullmatch(text):
        return text[:_LONGEST_SHOWN]
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _weights(text: str) -> list[int | float | str]:
    items = text.removeprefix("[").removesuffix("]").strip()
    tight, partings = len(re.findall(r"\d,\d", items)), re.findall(r"[,;\s]+", items)
    mixed = tight and set(partings) != {","}
    if mixed or not items or (partings == [","] and items == text):
        raise InputError(
            "The weights {text!r} can be misread, or are missing.",
            "Give them in kg, with decimal points and in brackets, like [10, 7.5, 10].",
            text=text[:_LONGEST_SHOWN],
        )
    return [_number(item) for item in re.split(r"\s*[,;]\s*|\s+", items)]


def why_idle(key: str, config: Json) -> str | None:
    """Why a series with this config does not read the field, and what to do instead."""
    kind = config["fixture"]["kind"]
    has_encoder = any(channel.get("role") == "angle" for channel in config["channels"].values())
    if key == "weight_kg" and (weights_kg := config.get("series", {}).get("weights_kg")):
        return Message(
            "Its plan hangs these weights in turn: {weights_kg} kg. Correct the field weights_kg instead; a "
            "list as long as the series gives each trial its own weight.",
            weights_kg=[Message("{number:g}", number=one) for one in weights_kg],
        )
    if key in _SIZES and key not in KEYS[kind]:
        return Message("Its fixture is a {kind}. Correct one of: {keys}.", kind=kind, keys=KEYS[kind])
    if key in _OF_THE_ENCODER and not has_encoder:
        return Message("It was made with no encoder. Leave that out.")
    if key == "reaction_delay_s" and has_encoder:
        return Message("Its slips were timed by the encoder, and not by the key. Leave that out.")
    return None


def check_correction(changed: Collection[str], config: Json, before: Json, after: Json) -> None:
    for key in changed:
        if why := why_idle(key, config):
            idle = Message(
                "Correcting {key} would have no effect on this series.", key=setting(AMENDABLE[key])
            )
            raise InputError(idle, why)
    if after.get("mu") is None:
        why = (after.get("left_out") or {}).get("mu", "")
        if before.get("mu") is None:
            raise InputError(
                Message("The series has no μ, and that would give it none. {why}", why=why),
                Message("Check the value and its unit, or repeat the series."),
            )
        raise InputError(
            Message("That would leave the series with no trial that counts, so nothing was amended."),
            Message(
                "Check the value and its unit. If the whole series is wrong, have it count no longer with "
                "[a withdrawal](task:withdraw RUN)."
            ),
        )
    if list(changed) == ["weights_kg"] and _mus(before) == _mus(after):
        raise InputError(
            "Those weights would change no trial.",
            "List them in the order of the trials, from the first after the bedding in.",
        )
    if len(before.get("trials", ())) == len(after["trials"]):
        _check_the_plan(changed, list(zip(before["trials"], after["trials"], strict=True)))


def _check_the_plan(changed: Collection[str], trials: list[tuple[Json, Json]]) -> None:
    """The plan says what was hung, and on which side, by a trial's place after the bedding in."""
    counted = [(was, now) for was, now in trials if not now["bedding_in"]]
    reweighed = "weight_kg" in changed or "weights_kg" in changed
    if not reweighed and any(was["weight_kg"] != now["weight_kg"] for was, now in counted):
        raise InputError(
            "The plan's weights begin after the bedding in, so that would give the trials other weights than "
            "they had.",
            "Correct the field weights_kg with it, to [{weights_kg}].",
            weights_kg=[Message("{number:g}", number=was["weight_kg"]) for was, _ in counted],
        )
    if any(was["reversed"] != now["reversed"] for was, now in counted):
        raise InputError(
            "With no encoder, only the plan tells which way the drum turned, and that would change it.",
            "Keep the number of weights and of bedding-in trials. To leave a trial out, use "
            "[the option to drop one](task:drop).",
        )


def _mus(results: Json) -> list[float]:
    return [trial["mu"] for trial in results.get("trials", ())]
