"""Writes TDMS: a group for each time axis."""

from pathlib import Path

from nptdms import ChannelObject, RootObject, TdmsWriter

from rig.formats.notes import NOTES_HEADING
from rig.formats.write.contents import Contents, as_shown
from rig.model.text import printable


def write_tdms(contents: Contents, path: Path) -> None:
    facts = {key: printable(text) for key, text in (contents.answers | contents.facts).items()}
    objects = [RootObject({"name": facts["run"], **facts, NOTES_HEADING: "\n".join(contents.notes)})]
    for number, group in enumerate(contents.groups, 1):
        name = contents.kind.name if number == 1 else f"{contents.kind.name} {number}"
        timing: dict[str, str | float] = {}
        if step_s := group.step_s:
            timing = {
                "wf_start_offset": float(group.time_s[0]),
                "wf_increment": step_s,
                "wf_samples": len(group.time_s),
                "wf_xname": "Time",
                "wf_xunit_string": "s",
            }
        else:
            objects.append(ChannelObject(name, "time", group.time_s, {"unit_string": "s"}))
        for channel in map(as_shown, group.channels):
            objects.append(
                ChannelObject(name, channel.name, channel.values, {"unit_string": channel.unit, **timing})
            )
    with path.open("wb") as stream, TdmsWriter(stream) as writer:
        writer.write_segment(objects)
