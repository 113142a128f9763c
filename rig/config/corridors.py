"""Pulse corridors and specimen limits, as corridors.toml holds them."""

from pydantic import StrictBool

from rig.config.common import Number, Positive, Section

Polyline = list[tuple[Number, Number]]


class SpecimenLimit(Section):
    most: Positive
    source: str
    verified: StrictBool = False


class Corridor(Section):
    source: str
    verified: StrictBool = False
    lower_ms_g: Polyline
    upper_ms_g: Polyline
    above_ms_g: Polyline = []
    delta_v_km_h: tuple[Positive, Positive]
    limits: dict[str, SpecimenLimit] = {}
