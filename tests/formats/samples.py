"""Small recordings with a known truth, and the means to save them as other programs do."""

import math
import re
from contextlib import contextmanager

import numpy as np
import pytest

from rig.cli.voice import TerminalVoice
from rig.formats.read.channel_roles import assign_roles
from rig.formats.read.file import read_file
from rig.formats.read.options import ImportOptions, parse_columns
from rig.model.errors import InputError

G = 9.80665

# A ramp of force and of angle, in SI. The force passes 1000 N, where thousands marks appear.
TIME_S = np.arange(40) / 100
FORCE_N = 980.5 + 12.25 * np.arange(40)
ANGLE_RAD = np.radians(-1.5 + 0.125 * np.arange(40))
HEADER = ("time [s]", "force [N]", "angle [deg]")


def rows(form="{:.10g}", time=TIME_S, force=FORCE_N, angle=None):
    angle = np.degrees(ANGLE_RAD) if angle is None else angle
    cells = zip(time, force, angle, strict=True)
    return [[cell if isinstance(cell, str) else form.format(cell) for cell in row] for row in cells]


def table(header=HEADER, body=None, separator=",", decimal=".", end="\n"):
    body = [[cell.replace(".", decimal) for cell in row] for row in (rows() if body is None else body)]
    return "".join(separator.join(row) + end for row in ([header] if header else []) + body)


def save(folder, content, name="data.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return path


def read_stand(path, *columns, **options):
    chosen = ImportOptions(parse_columns(columns), **options)
    return assign_roles(read_file(path, chosen), chosen, ("force", "angle"))


def assert_is_the_ramp(recording):
    for role, truth in (("force", FORCE_N), ("angle", ANGLE_RAD)):
        channel = recording.by_role(role)
        np.testing.assert_allclose(channel.values, truth, rtol=1e-8, atol=1e-12)
        np.testing.assert_allclose(channel.time_s, TIME_S, atol=1e-6)


def said(recording):
    """The warnings, as the terminal words them."""
    return " ".join(map(TerminalVoice().say, recording.warnings))


@contextmanager
def refused(pattern):
    """By an InputError, as the terminal words it."""
    with pytest.raises(InputError) as raised:
        yield
    assert re.search(pattern, TerminalVoice().say(str(raised.value)))


def half_sine(peak_g=20.0, length_s=0.1, offset_g=0.0):
    """Times and accelerations in g at 10 kHz, and the pulse's Δv."""
    time_s = np.arange(-500, 2000) / 10_000
    pulse = np.where((time_s > 0) & (time_s < length_s), np.sin(np.pi * time_s / length_s), 0)
    return time_s, peak_g * pulse + offset_g, 2 / math.pi * peak_g * G * length_s


def columns_text(header, *columns):
    return table(header, [[f"{value:.10g}" for value in row] for row in zip(*columns, strict=True)])


def iso_channel(code, values, **changes):
    header = {
        "Channel code": code,
        "Name of the channel": "Kanál",
        "Unit": "m/(s*s)",
        "Reference channel": "implicit",
        "Sampling interval": "0.0001",
        "Time of first sample": "-0.05",
        "Number of samples": len(values),
    } | {key.replace("_", " "): value for key, value in changes.items()}
    return "".join(
        [*(f"{key:28}:{value}\r\n" for key, value in header.items()), *(f"{v}\r\n" for v in values)]
    )
