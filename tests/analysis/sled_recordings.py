"""Sled recordings with a known truth, and ways to spoil them."""

import json
from dataclasses import replace
from functools import cache

import numpy as np

from rig.model.recording import Channel, Mark, Recording, spans_where
from rig.sled.analysis.launch import analyse_sled
from tests.sim.rigs import FIRED_S, fire, measured, sled
from tests.support import shared, sled_config
from tests.synthetic import sled_columns

CONFIG = sled_config()
MAIN_FIGURES = {
    "pulse": ("t0_s", "peak_g", "delta_v_m_s", "corridor_pass"),
    "brake": ("stop_distance_m", "plateau_pressure_mpa", "mfdd_m_s2", "pad_mu", "clearance_mm"),
    "specimen": ("shoulder_belt_peak_n", "lap_belt_peak_n", "hic15", "hic36", "chest_3ms_g"),
}


def launch(overrides=None, faults=(), seed=0):
    """A run on the simulator's physics, as the runtime hands it over, and the truth."""
    rig = fire(sled(overrides, faults, seed))
    times_s = np.arange(26_000) / 1e4
    lost = np.zeros(len(times_s), dtype=bool)
    if "stream-gap" in faults:
        lost[10_000:12_000] = [rig.device_fault("daq", "stream-gap", at_s) for at_s in times_s[10_000:12_000]]
    time_s, channels = times_s - FIRED_S, []
    for name, wiring in rig.config["channels"].items():
        values = measured(rig, name, times_s)
        if wiring["role"] == "position":
            values = np.floor(values)
        clipped = spans_where(np.abs(values) >= (wiring["range"] or np.inf), time_s)
        values = values - values[time_s < -0.5].mean()
        gaps = spans_where(lost, time_s)
        channel = Channel(name, wiring["unit"], time_s[~lost], values[~lost], wiring["role"], gaps, clipped)
        channels.append(channel.in_si())
    marks = (Mark(0.0, "fire"), Mark(0.0, "state", "firing"))
    return Recording("a run", tuple(channels), marks, simulated=True), rig.truth(times_s[-1])


@cache
def reference(name):
    """A real crash test."""
    path = shared(f"data/{name}")
    headings = path.read_text().partition("\n")[0].split(",")
    return _from_columns(name, headings, np.loadtxt(path, delimiter=",", skiprows=1).T)


@cache
def synthetic():
    """A file whose truth is SLED_TRUTH."""
    columns = sled_columns()
    return _from_columns("sled.csv", list(columns), columns.values())


def _from_columns(name, headings, columns):
    time_s, *others = columns
    pairs = zip((heading.rstrip("]").split(" [") for heading in headings[1:]), others, strict=True)
    return Recording(name, tuple(Channel(role, unit, time_s, values, role) for (role, unit), values in pairs))


def drawn(points_ms_g, rate_hz=10_000, noise_g=0.0, seed=0, until_s=0.3):
    """A file with one pulse, which starts at time 0."""
    time_s = np.arange(-0.1, until_s, 1 / rate_hz)
    values = np.interp(1e3 * time_s, *np.transpose(points_ms_g), left=0, right=0)
    values += np.random.default_rng(seed).normal(0, noise_g, len(values))
    return Recording("drawn", (Channel("a", "g", time_s, values, "acceleration"),))


def changed(recording, change, *roles):
    """Applies `change` to the channels with these roles, or to all."""
    channels = [change(one) if not roles or one.role in roles else one for one in recording.channels]
    return replace(recording, channels=tuple(channels))


def only(recording, *roles):
    return replace(recording, channels=tuple(one for one in recording.channels if one.role in roles))


def kept(channel, which):
    return replace(channel, time_s=channel.time_s[which], values=channel.values[which])


def without(recording, start_s, end_s, *roles):
    return changed(recording, lambda one: kept(one, (one.time_s < start_s) | (one.time_s > end_s)), *roles)


def every(recording, nth, *roles, first=0):
    return changed(recording, lambda one: kept(one, slice(first, None, nth)), *roles)


def mapped(recording, function, *roles):
    return changed(recording, lambda one: replace(one, values=function(one.values)), *roles)


def analysed(recording, corridor=None, config=CONFIG):
    """Also holds the results to what is promised of them all."""
    assessment = analyse_sled(recording, config, corridor)
    results = assessment.as_results()
    assert json.loads(json.dumps(results, allow_nan=False)) == results
    assert all(set(keys) <= results[section].keys() for section, keys in MAIN_FIGURES.items())
    sections = [(name, results[name]) for name in results.keys() - {"verdicts", "unmeasured", "left_out"}]
    missing = {f"{name}.{key}" for name, figures in sections for key in figures if figures[key] is None}
    assert missing == results["left_out"].keys()
    return assessment


def main_figures(assessment):
    return {
        key: assessment.as_results()[section][key] for section, keys in MAIN_FIGURES.items() for key in keys
    }


def verdict(assessment, name):
    return next(one for one in assessment.verdicts if one.name == name)
