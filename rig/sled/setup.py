"""What is chosen for a launch, and its stop as it lies on the track."""

from collections.abc import Mapping
from typing import Any, ClassVar

from rig.model.assessment import Assessment
from rig.model.message import Message
from rig.run.setup import Parameter, Setup
from rig.sled.config import SledConfig
from rig.sled.figures import (
    EXPECTED_PAD_MU,
    EXPECTED_STOP,
    FIGURES,
    LAUNCH,
    ONSET_POSITION,
    PAD_MU_SOURCE,
    STOP_DISTANCE,
)
from rig.storage.history import History


class SledSetup(Setup[SledConfig]):
    parameters: ClassVar = {
        "mass_kg": Parameter(Message("Mass, kg"), "sled.mass_kg", "number", 0.1, 1e6),
        "speed_km_h": Parameter(Message("Speed, km/h"), "sled.speed_km_h", "number", 0.1, 1e6),
        "corridor": Parameter(Message("Corridor"), "pulse.corridor", "choice", required=False),
    }

    def offers(self, config: SledConfig, history: History) -> dict[str, list[tuple[str, str]]]:
        corridors = [
            (name, Message("{name} (unverified)", name=name) if corridor.unverified else name)
            for name, corridor in config.corridors.items()
        ]
        return {"corridor": [*corridors, ("", Message("None: the pulse is not judged"))]}

    def sketch(self, config: SledConfig, figures: Mapping[str, Any]) -> dict[str, Any] | None:
        """The track from the side: its zones end to end, and a flag at each stop."""
        found = Assessment.from_results(FIGURES, figures)
        if LAUNCH not in found:
            return None
        bar_m, allowed_m = config.track.bar_length_m, config.track.allowed_stop_m
        reserve_m = config.track.braking_length_m - allowed_m
        zones = [
            ("bar", bar_m, Message("Bar\n{length_m:.2f} m", length_m=bar_m)),
            ("allowed", allowed_m, Message("Allowed stop\n{length_m:.2f} m", length_m=allowed_m)),
            ("reserve", reserve_m, Message("Reserve\n{length_m:.2f} m", length_m=reserve_m)),
        ]
        flags = [("predicted", *_predicted(config, found[EXPECTED_STOP]))]
        if (stop_m := found[STOP_DISTANCE]) is not None:
            onset_m = bar_m if (measured_m := found[ONSET_POSITION]) is None else measured_m
            text = Message("Stopped in {stop}", stop=STOP_DISTANCE.text(stop_m))
            flags.append(("measured", onset_m + stop_m, "asks" if stop_m <= allowed_m else "bad", text))
        basis = Message(
            "Predicted with a pad μ of {mu}, from {source}.",
            mu=(mu := found[EXPECTED_PAD_MU]) and EXPECTED_PAD_MU.text(mu),
            source=found[PAD_MU_SOURCE],
        )
        return {"zones": [zone for zone in zones if zone[1] > 0], "flags": flags, "basis": basis}


def _predicted(config: SledConfig, stop_m: float | None) -> tuple[float, str, str]:
    track = config.track
    if stop_m is None:
        return track.bar_length_m + track.braking_length_m, "bad", Message("No stop is predicted: no brake")
    at_m = track.bar_length_m + stop_m
    if stop_m > track.allowed_stop_m:
        return at_m, "bad", Message("Predicted stop {stop}: too long", stop=EXPECTED_STOP.text(stop_m))
    return at_m, "good", Message("Predicted stop {stop}", stop=EXPECTED_STOP.text(stop_m))
