"""The first release stored its texts as the terminal says them, with commands and keys, and no templates."""

import re

from rig.model.message import Message, key_in_words

# The first that fits is taken.
_PHRASES = {
    r"`rig sled run[^`]*`": "the checks",
    r"`rig maintenance brake-test[^`]*`": "the standing test",
    r"with `rig maintenance record[^`]*`": "under Upkeep",
    r"`rig doctor sled --guided[^`]*`": "the guided check",
    r"`rig doctor[^`]*`": "a check of the devices",
    r"`rig calibrate[^`]*`": "a calibration",
    r"`rig replay[^`]*`": "a replay",
    r"`rig maintenance set-aside[^`]*`": "setting that run aside",
    r"`rig friction withdraw[^`]*`": "withdrawing that series",
    r"`rig [^`]*`": "the command line",
}
_KEY = re.compile(r"\b(?:brake|channels|lining|load|safety|series|sled|track)(?:\.\w+)*\.[a-z]+_\w+")


def in_plain_words(text: str) -> str:
    """A message stays as it is."""
    if isinstance(text, Message):
        return text
    for command, phrase in _PHRASES.items():
        text = re.sub(command, phrase, text)
    return _KEY.sub(lambda key: f"“{key_in_words(key[0])}”", text)
