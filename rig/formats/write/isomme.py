"""Writes ISO-MME 1.6, as a folder or a zip."""

import re
import shutil
import textwrap
import zipfile
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path

import numpy as np

from rig.formats.read.isomme import NO_VALUE
from rig.formats.read.isomme_sets import NOTES_FILE
from rig.formats.read.spelling import fold
from rig.formats.write.contents import Contents, Group
from rig.formats.write.saving import draft_beside, exists_already, new_file, writing_to
from rig.formats.write.tables import number_texts
from rig.model.errors import InputError
from rig.model.particulars import FIELDS
from rig.model.recording import Channel
from rig.model.roles import ROLES
from rig.model.text import printable

Header = Mapping[str, object]

_DIMENSIONS = {
    "m/s²": "AC",
    "m": "DS",
    "N": "FO",
    "Pa": "PR",
    "rad": "AN",
    "°C": "TE",
    "%": "HU",
    "V": "VO",
    "Nm": "MO",
    "rad/s": "AV",
}
_KEY_WIDTH = 28
_LONGEST_VALUE = 200


def write_isomme(contents: Contents, output: Path, dummy: str, overwrite: bool) -> None:
    as_zip = output.suffix.lower() == ".zip"
    test = re.sub(r"[^a-z0-9_-]+", "_", fold(output.stem if as_zip else output.resolve().name)) or "test"
    files = _files(contents, test, dummy)
    if as_zip:
        with (
            new_file(output, overwrite) as draft,
            zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive,
        ):
            for name, content in files:
                archive.writestr(f"{test}/{name}", content)
    else:
        _write_folder(files, output.resolve(), test, overwrite)


def holds_a_set(folder: Path) -> bool:
    return any(
        entry.suffix.lower() == ".mme" or entry.name.lower() == "channel" for entry in folder.iterdir()
    )


def _write_folder(files: Iterator[tuple[str, bytes]], folder: Path, test: str, overwrite: bool) -> None:
    with writing_to(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(
                "{folder} is a file.",
                "Give [the output](option:output) a new folder, or a name that ends in .zip.",
                folder=folder,
            )
        if folder.exists() and any(folder.iterdir()) and not overwrite:
            raise exists_already(folder)
        old = [
            file for file in folder.glob("[Cc][Hh][Aa][Nn][Nn][Ee][Ll]/*") if not file.name.startswith(".")
        ]
        if any(file.stem != test for file in [*old, *folder.glob("*.[Mm][Mm][Ee]")]):
            raise InputError(
                "{folder} holds another test's files.",
                "Give [the output](option:output) a new folder.",
                folder=folder,
            )
        draft = draft_beside(folder)
        try:
            (draft / "Channel").mkdir(parents=True)
            written = [name for name, content in files if (draft / name).write_bytes(content)]
            # Only the old set's channels go. Photos and reports beside them stay.
            for file in old:
                if file.suffix[1:].isdigit():
                    file.unlink()
            (folder / "Channel").mkdir(parents=True, exist_ok=True)
            for name in written:
                (draft / name).replace(folder / name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _files(contents: Contents, test: str, dummy: str) -> Iterator[tuple[str, bytes]]:
    index: dict[str, object] = {}
    for number, (code, channel, timing) in enumerate(_coded(contents.groups, dummy), 1):
        index[f"Name of channel {number:03d}"] = f"{code} / {channel.name}"
        header = _channel_header(code, channel, timing, contents.simulated)
        yield f"Channel/{test}.{number:03d}", _text(header, number_texts(channel.values, NO_VALUE))
    counted = {"Instrumentation standard": None, "Number of channels": len(index), **index}
    yield f"Channel/{test}.chn", _text(counted, [])
    yield NOTES_FILE, _text({}, contents.notes)
    yield f"{test}.mme", _described(contents, test)


def _coded(groups: list[Group], dummy: str) -> Iterator[tuple[str, Channel, Header]]:
    """Each channel with its code and its timing. Uneven times are a channel of their own."""
    others = 0
    clocks: list[tuple[str, Channel, Header]] = []
    for group in groups:
        timing = {
            "Reference channel": "implicit",
            "Reference channel name": None,
            "Sampling interval": group.step_s,
            "Time of first sample": float(group.time_s[0]),
        }
        if group.step_s is None:
            clock = f"T0TIRS00{len(clocks) + 1:02d}00TI00"
            times = Channel("time", "s", group.time_s, group.time_s)
            clocks.append((clock, times, {"Reference channel": None}))
            timing |= {"Reference channel": "explicit", "Reference channel name": clock}
        for channel in group.channels:
            if channel.role in ROLES and (code := ROLES[channel.role].iso_code):
                yield code.format(dummy=dummy), channel, timing
            else:
                others += 1
                place = f"{others // 100 % 100:02d}{others % 100:02d}"
                yield f"T0SENS{place}00{_DIMENSIONS.get(channel.unit, '00')}0P", channel, timing
    yield from clocks


def _channel_header(code: str, channel: Channel, timing: Header, simulated: bool) -> Header:
    header: dict[str, object] = {
        "Test object number": 1,
        "Name of the channel": channel.name,
        "Laboratory channel code": channel.name,
        "Customer channel code": None,
        "Channel code": code,
        "Unit": {"m/s²": "m/(s*s)", "": "1"}.get(channel.unit, channel.unit),
        "Reference system": "local",
        "Transducer type": None,
        "Pre-filter type": None,
        "Cut off frequency": None,
        "Channel amplitude class": None,
        "Bit resolution": None,
        **timing,
        "Number of samples": len(channel.values),
        "Data source": "simulation" if simulated else "transducer",
        "Data status": "ok",
    }
    if np.isfinite(channel.values).any():
        highest, lowest = np.nanargmax(channel.values), np.nanargmin(channel.values)
        header |= {
            "First global maximum value": float(channel.values[highest]),
            "Time of maximum value": float(channel.time_s[highest]),
            "First global minimum value": float(channel.values[lowest]),
            "Time of minimum value": float(channel.time_s[lowest]),
        }
    return header


def _described(contents: Contents, test: str) -> bytes:
    """The answers follow the edition, which must be first. A key may be repeated."""
    comments = (
        {"Comments": line}
        for key, text in contents.answers.items()
        for line in textwrap.wrap(f"{key}: {text or 'none'}", _LONGEST_VALUE)
    )
    parts = ({"Data format edition number": "1.6"}, *comments, _description(contents, test))
    return b"".join(_text(part, []) for part in parts)


def _description(contents: Contents, test: str) -> Header:
    facts = contents.facts
    header: dict[str, object] = {
        "Laboratory name": None,
        "Laboratory contact name": facts.get("operator"),
        "Laboratory test ref. number": facts["run"] or test,
        "Customer name": None,
        "Customer test ref. number": None,
        "Title": "",
        "Timestamp": f"{datetime.now():%Y-%m-%d %H:%M:%S}",
        "Type of the test": contents.kind.analysis.test_type,
        "Regulation": contents.rules.get("regulation"),
        "Date of the test": "",
        "Number of test objects": 1,
        "Name of test object 1": facts.get("specimen"),
        "Comments": "{origin}; {outcome}; exported by {exported by}".format_map(facts),
    }
    header |= {field.iso_mme: facts[key] for key, field in FIELDS.items() if field.iso_mme and key in facts}
    return header | {
        "Title": f"{'SIMULATED ' * contents.simulated}{header['Title']}",
        "Date of the test": str(header["Date of the test"])[:10],
    }


def _text(header: Header, lines: list[str]) -> bytes:
    def shown(value: object) -> str:
        text = f"{value:.15g}" if isinstance(value, float) else "" if value is None else str(value)
        return printable(text)[:_LONGEST_VALUE].strip() or NO_VALUE

    stated = [f"{key:{_KEY_WIDTH}}:{shown(value)}" for key, value in header.items()]
    return "\r\n".join([*stated, *lines, ""]).encode()
