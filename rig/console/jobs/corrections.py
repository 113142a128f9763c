"""The form in which what a run's result rests on is put right."""

from typing import Any

from rig.console.jobs.plots import as_bytes
from rig.console.jobs.sources import RunSource
from rig.document.amendments import setting_label
from rig.model.kind import kind_named
from rig.model.message import joined
from rig.model.units import unit_of_key


def sheet(source: RunSource) -> bytes:
    """Each field that bears on this run, with what now stands."""
    config = source.config()
    summariser, stored = kind_named(config.kind).summariser, config.as_stored()
    fields = []
    for name in summariser.correctable(stored):
        setting = summariser.amendable[name]
        section, key = setting.split(".")
        value = stored[section].get(key)
        label = joined([setting_label(setting, value), unit_of_key(key)], ", ")
        fields.append(
            {"name": name, "label": label, "text": _typed(value), "yes_or_no": isinstance(value, bool)}
        )
    return as_bytes({"fields": fields})


def _typed(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return f"[{', '.join(map(_typed, value))}]"
    return "" if value is None else f"{value:.12g}"
