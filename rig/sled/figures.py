"""A sled test's figures, worded and rounded for people."""

from collections.abc import Mapping
from typing import Any

from rig.model.message import Message
from rig.model.units import KM_H, STANDARD_GRAVITY

Lines = list[tuple[str, str]]
Figures = Mapping[str, Any]

# The label, the unit and the decimal places.
SPECIMEN_FIGURES = {
    "shoulder_belt_peak_n": (Message("Shoulder belt peak"), " N", 0),
    "lap_belt_peak_n": (Message("Lap belt peak"), " N", 0),
    "head_peak_g": (Message("Head peak"), " g", 1),
    "hic15": ("HIC15", "", 0),
    "hic36": ("HIC36", "", 0),
    "chest_3ms_g": (Message("Chest 3 ms"), " g", 1),
    "chest_3ms_unbroken_g": (Message("Chest 3 ms in one stretch"), " g", 1),
}


def sled_lines(figures: Figures) -> list[tuple[str, Lines]]:
    """A missing figure has no line, and a section with none is left out."""
    sections = [
        ("Pulse", _pulse(figures.get("pulse") or {})),
        ("Specimen", _specimen(figures.get("specimen") or {})),
        ("Brake", _brake(figures.get("brake") or {})),
        (Message("Stress in the brake's parts"), _stresses(figures.get("brake") or {})),
        ("Room", _room(figures.get("room") or {})),
    ]
    return [(heading, lines) for heading, lines in sections if lines]


def _worded(figures: Figures, *rows: tuple[str, ...]) -> Lines:
    """A row is a label and the pieces of its text. It needs the first; the others are added if known."""
    known = {key: value for key, value in figures.items() if value is not None}

    def filled(piece: str) -> str:
        try:
            return piece.format_map(known)
        except KeyError:
            return ""

    return [(label, "".join(map(filled, pieces))) for label, *pieces in rows if filled(pieces[0])]


def _scaled(figures: Figures, key: str, factor: float) -> float | None:
    return None if figures.get(key) is None else figures[key] * factor


def _pulse(pulse: Figures) -> Lines:
    extra = {
        "km_h": _scaled(pulse, "delta_v_m_s", 1 / KM_H),
        "outcome": {True: "met", False: "not met", None: "not judged"}[pulse.get("corridor_pass")],
        "mark": "" if pulse.get("corridor_verified") else " (unverified)",
    }
    return _worded(
        {**pulse, **extra},
        ("T0", "{t0_s:.4f} s"),
        ("Peak (CFC 60)", "{peak_g:.2f} g", " at {peak_at_ms:.1f} ms"),
        ("Duration", "{duration_ms:.1f} ms"),
        ("Δv", "{delta_v_m_s:.2f} m/s ({km_h:.1f} km/h)"),
        ("Corridor", Message("{corridor}{mark}: {outcome}")),
        (Message("Least margin"), "{least_margin_g:.2f} g at {least_margin_at_ms:.1f} ms"),
    )


def _specimen(specimen: Figures) -> Lines:
    windows_ms = {f"{key}_ms": _scaled(specimen, key, 1e3) for key in specimen if key.endswith("_s")}
    rows = [
        (
            label,
            f"{{{key}:.{places}f}}{unit}",
            Message(" ({{{key}_start_s_ms:.2f}} to {{{key}_end_s_ms:.2f}} ms)", key=key),
        )
        for key, (label, unit, places) in SPECIMEN_FIGURES.items()
    ]
    return _worded({**specimen, **windows_ms}, *rows)


def _brake(brake: Figures) -> Lines:
    leak_pct_s = brake.get("leak_pct_s")
    extra = {
        "mfdd_g": _scaled(brake, "mfdd_m_s2", 1 / STANDARD_GRAVITY),
        "energy_kj": _scaled(brake, "energy_j", 1e-3),
        "wear_um": _scaled(brake, "pad_wear_mm", 1e3),
        "stops": brake.get("stops_until_adjustment") or None,
        "loss": None if leak_pct_s is None else max(0.0, leak_pct_s),
        "integrated": Message(", from the accelerometer")
        if brake.get("distances_from") == "accelerometer"
        else "",
        "felt": Message(", timed by the deceleration") if brake.get("onset_from") == "acceleration" else "",
    }
    return _worded(
        {**brake, **extra},
        (Message("Stop distance"), "{stop_distance_m:.3f} m{integrated}"),
        (
            Message("Predicted stop"),
            "{predicted_stop_m:.3f} m",
            Message(" from the measured {speed_m_s:.2f} m/s"),
        ),
        ("Onset", "at {onset_s:.4f} s", ", {onset_position_m:.3f} m from home", "{felt}"),
        (Message("Build-up (10 to 90 %)"), "{build_up_ms:.1f} ms"),
        (Message("Plateau pressure"), "{plateau_pressure_mpa:.2f} MPa"),
        ("MFDD", "{mfdd_m_s2:.1f} m/s² ({mfdd_g:.2f} g)"),
        ("Pad μ", "{pad_mu:.3f}", Message(", with {mass_kg:g} kg braked")),
        (Message("Pad clearance"), "{clearance_mm:z.2f} mm"),
        (Message("Pressure lost at standstill"), "{loss:.2f} % a second"),
        ("Energy", "{energy_kj:.1f} kJ"),
        ("Wear", "{wear_um:.3f} µm a pad", Message("; about {stops} such stops until adjustment")),
    )


def _stresses(brake: Figures) -> Lines:
    wording = "{stress_mpa:.1f} of {allowed_mpa:g} MPa ({0:.0f} %)"
    return [
        (row["part"], wording.format(100 * row["stress_mpa"] / row["allowed_mpa"], **row))
        for row in brake.get("stresses") or ()
    ]


def _room(room: Figures) -> Lines:
    return _worded(room, ("Temperature", "{temperature_c:.1f} °C"), ("Humidity", "{humidity_pct:.0f} %"))
