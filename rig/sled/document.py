"""The sled report."""

from collections.abc import Iterator, Mapping
from typing import Any

from rig.document.blocks import Block, Cell, Column, Facts, Plot, Share, Table, Tile, Tiles, section
from rig.document.plotting import extent
from rig.document.record import particulars, record_sections, setting_pairs
from rig.document.verdicts import banner, verdict_table, warnings_section
from rig.model.message import Message
from rig.model.recording import Span
from rig.model.units import KM_H
from rig.run.result import Result
from rig.signal.flaws import Flaw
from rig.signal.signals import Signals
from rig.sled.analysis.corridor import cited
from rig.sled.analysis.traces import Phase, SledTraces, sled_traces
from rig.sled.config import SledConfig
from rig.sled.figures import SPECIMEN_FIGURES, sled_lines
from rig.sled.plots import (
    Clock,
    plot_hold,
    plot_motion,
    plot_pulse,
    plot_recorded,
    plot_specimen,
    specimen_parts,
)

Figures = Mapping[str, Any]

MOST_TILES = 5
SPECIMEN_WINDOW = Span(-0.01, 0.2)  # from T0

_SPECIMEN = {key: label for key, (label, _, _) in SPECIMEN_FIGURES.items()}
_CRITERIA = {
    **_SPECIMEN,
    "corridor": Message("Pulse shape"),
    "delta_v": "Δv",
    "temperature": "Temperature",
    "humidity": "Humidity",
    "speed": "Speed",
    "encoder": "Encoder",
    "brake_onset": Message("Brake onset"),
    "stop": "Stop",
    "stress": Message("Brake's parts"),
    "pressure_held": Message("Pressure held"),
}
# The figures that a reader would miss. The others follow from these.
_MAIN_FIGURES = {
    "pulse.t0_s": "T0",
    "pulse.peak_g": Message("Pulse peak"),
    "pulse.delta_v_m_s": "Δv",
    "pulse.least_margin_g": Message("Least margin"),
    **{f"specimen.{key}": label for key, label in _SPECIMEN.items() if key != "chest_3ms_unbroken_g"},
    "brake.stop_distance_m": Message("Stop distance"),
    "brake.predicted_stop_m": Message("Predicted stop"),
    "brake.onset_position_m": Message("Onset position"),
    "brake.build_up_ms": "Build-up",
    "brake.plateau_pressure_mpa": Message("Plateau pressure"),
    "brake.mfdd_m_s2": "MFDD",
    "brake.pad_mu": "Pad μ",
    "brake.clearance_mm": Message("Pad clearance"),
    "brake.leak_pct_s": Message("Pressure lost at standstill"),
    "brake.energy_j": Message("Energy and wear"),
    "brake.stresses": "Stresses",
}
_BRAKE_SETTINGS = {"pad_mu", "clearance_mm", "preload_mm", "build_up_ms"}


def sled_blocks(result: Result, config: SledConfig) -> list[Block]:
    figures, recording = result.assessment.figures, result.recording
    launched = "pulse" in figures
    corridor = figures["pulse"]["corridor"] or "" if launched else config.pulse.corridor
    traces = sled_traces(recording, config, corridor) if launched else SledTraces()
    flaws = [flaw for one in Signals(recording).present.values() for flaw in one.flaws] if launched else []
    facts = {heading: Facts(lines) for heading, lines in sled_lines(figures)}
    own = [("Corridor", corridor or "none")]
    if result.header:
        own.append(
            (
                Message("Set speed, mass"),
                Message(
                    "{speed_km_h:g} km/h, {mass_kg:g} kg",
                    speed_km_h=config.sled.speed_km_h,
                    mass_kg=config.sled.mass_kg,
                ),
            )
        )
    unjudged = (
        "" if corridor else Message("No corridor is chosen, so neither the pulse nor the specimen is judged.")
    )
    return [
        banner(result, unjudged),
        *([Tiles(tiles)] if (tiles := list(_tiles(figures))[:MOST_TILES]) else []),
        *section("Particulars", particulars(result, own)),
        *section("Verdicts", *verdict_table(result, _CRITERIA)),
        *section("Pulse", _pulse_plot(traces, flaws, figures, config) or facts.get("Pulse")),
        *warnings_section(result),
        *section("Motion", _motion_plot(result, traces, flaws, config)),
        *section(Message("Belts and dummy"), _specimen_plot(result, traces, flaws), facts.get("Specimen")),
        *section(Message("Brake health"), facts.get("Brake"), _hold_plot(traces, flaws), _stresses(figures)),
        *section("Room", facts.get("Room")),
        *section(Message("Not determined"), _left_out(result.assessment.left_out)),
        *section(
            "Settings",
            _settings(config, figures.get("launch")) if result.header or "Brake" in facts else None,
        ),
        *record_sections(result),
    ]


def _tiles(figures: Figures) -> Iterator[Tile]:
    pulse, brake, specimen = (figures.get(part, {}) for part in ("pulse", "brake", "specimen"))
    if (peak_g := pulse.get("peak_g")) is not None:
        yield Tile(Message("Pulse peak"), f"{peak_g:.1f} g", "CFC 60")
    if (delta_v_m_s := pulse.get("delta_v_m_s")) is not None:
        yield Tile("Δv", f"{delta_v_m_s / KM_H:.1f} km/h", f"{delta_v_m_s:.2f} m/s")
    if (stop_m := brake.get("stop_distance_m")) is not None:
        predicted_m = brake["predicted_stop_m"]
        yield Tile(
            Message("Stop distance"),
            f"{stop_m:.3f} m",
            f"predicted {predicted_m:.3f} m" if predicted_m else "",
        )
    for key, cfc in (
        ("hic36", 1000),
        ("chest_3ms_g", 180),
        ("shoulder_belt_peak_n", 60),
        ("lap_belt_peak_n", 60),
    ):
        if (value := specimen.get(key)) is not None:
            label, unit, places = SPECIMEN_FIGURES[key]
            yield Tile(label, f"{value:.{places}f}{unit}", f"CFC {cfc}")


def _phase(traces: SledTraces, name: str) -> Phase | None:
    return next((phase for phase in traces.phases if phase.name == name), None)


def _pulse_plot(traces: SledTraces, flaws: list[Flaw], figures: Figures, config: SledConfig) -> Plot | None:
    pulse = _phase(traces, "pulse")
    if pulse is None and traces.t0_s is not None:  # the recording ends within it
        pulse = Phase("pulse", traces.t0_s, traces.t0_s)
    if pulse is None:
        return None
    caption = Message("The pulse, drawn positive. T0 is where it passes 0.5 g.")
    if traces.corridor:
        name = figures["pulse"]["corridor"]
        caption += Message(
            " It must stay inside the {name} corridor {corridors}.",
            name=name,
            corridors=cited(config.corridors[name]),
        )
    return Plot(
        plot_pulse(traces, flaws, pulse, figures["pulse"]["least_margin_at_ms"]),
        caption,
        dict(sled_lines(figures)).get("Pulse", ()),
    )


def _motion_plot(result: Result, traces: SledTraces, flaws: list[Flaw], config: SledConfig) -> Plot | None:
    if traces.event is None:
        svg = plot_recorded(result.recording)
        return Plot(svg, Message("The sled's channels as they were recorded, unfiltered.")) if svg else None
    window = traces.event
    if _phase(traces, "braking") is None and (whole := extent(result.recording.channels)):
        window = Span(window.start_s, min(whole.end_s, window.end_s + 1))  # to show what came instead
    clock = Clock(window, label=Message("Time from the fire command, s") if result.header else "Time, s")
    shown = [
        traces.curves[name].label
        for name in ("acceleration", "velocity", "position")
        if name in traces.curves
    ]
    caption = Message("The run and its phases. {shown}.", shown="; ".join(shown))
    if traces.predicted:
        caption += Message(" The prediction is the configured brake's, from the measured speed and onset.")
    return Plot(plot_motion(traces, flaws, clock, config.brake.model().pressure_pa / 1e6), caption)


def _specimen_plot(result: Result, traces: SledTraces, flaws: list[Flaw]) -> Plot | None:
    parts, whole = specimen_parts(traces), extent(result.recording.channels)
    if not parts or whole is None:
        return None
    specimen, t0_s = result.assessment.figures["specimen"], traces.t0_s
    hic36 = (
        Span(specimen["hic36_start_s"], specimen["hic36_end_s"]) if specimen["hic36"] is not None else None
    )
    if t0_s is not None:
        end_s = max(t0_s + SPECIMEN_WINDOW.end_s, hic36.end_s if hic36 else t0_s)
        clock = Clock(Span(t0_s + SPECIMEN_WINDOW.start_s, end_s), t0_s, 1e3, Message("Time from T0, ms"))
    else:
        clock = Clock(whole, 0, 1e3, Message("Time, ms"))
    labels = [
        curve.label
        for name, curve in traces.curves.items()
        if any(part in name for part in parts) and name.rpartition("_")[0] not in traces.curves
    ]
    return Plot(plot_specimen(traces, flaws, clock, hic36), f"{'; '.join(labels)}.")


def _hold_plot(traces: SledTraces, flaws: list[Flaw]) -> Plot | None:
    if (hold := _phase(traces, "hold")) is None:
        return None
    clock = Clock(Span(hold.start_s, hold.end_s), hold.start_s, 1, Message("Time from standstill, s"))
    return Plot(
        plot_hold(traces.curves["pressure"], flaws, clock),
        Message("The pressure at standstill. A leak shows as a slope."),
    )


def _stresses(figures: Figures) -> Table | None:
    rows: list[list[Cell]] = [
        [
            row["part"],
            f"{row['stress_mpa']:.1f}",
            f"{row['allowed_mpa']:g}",
            Share(100 * row["stress_mpa"] / row["allowed_mpa"]),
        ]
        for row in figures.get("brake", {}).get("stresses") or ()
    ]
    numbers = [Column("Stress, MPa", right=True), Column("Allowed, MPa", right=True)]
    return Table([Column("Part", 1.3), *numbers, Column(Message("Of its limit"), 1)], rows) if rows else None


def _left_out(left_out: Mapping[str, str]) -> Table | None:
    by_reason: dict[str, list[str]] = {}
    for key, label in _MAIN_FIGURES.items():
        if key in left_out:
            by_reason.setdefault(left_out[key], []).append(label)
    rows = [[", ".join(labels), reason] for reason, labels in by_reason.items()]
    return Table([Column("Figure", 1), Column("Reason", 1.6)], rows) if rows else None


def _settings(config: SledConfig, launch: Figures | None) -> Facts:
    pairs = [
        *setting_pairs({"braked_mass_kg": config.sled.mass_kg, **config.track.model_dump()}),
        ("Lining", f"{config.brake.lining or 'not stated'}, {config.brake.condition}"),
        *setting_pairs(config.brake.model_dump(include=_BRAKE_SETTINGS)),
    ]
    if launch is None:
        return Facts(pairs)
    stop = (
        Message("no brake at all")
        if launch["predicted_stop_m"] is None
        else f"{launch['predicted_stop_m']:.2f} m"
    )
    interlock = Message(
        "predicted {stop}, where {allowed_stop_m:.2f} m is allowed, with μ = {pad_mu:.3f}: {pad_mu_source}",
        stop=stop,
        allowed_stop_m=launch["allowed_stop_m"],
        pad_mu=launch["pad_mu"],
        pad_mu_source=launch["pad_mu_source"],
    )
    return Facts(pairs, [(Message("Launch interlock"), interlock)])
