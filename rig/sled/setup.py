"""What is chosen for a launch, and its stop as it lies on the track."""

from collections.abc import Mapping
from typing import Any, ClassVar

from rig.model.message import Message
from rig.run.setup import Parameter, Setup
from rig.sled.config import SledConfig
from rig.storage.history import History


class SledSetup(Setup[SledConfig]):
    parameters: ClassVar = {
        "mass_kg": Parameter(Message("Mass, kg"), "sled.mass_kg", "number", 0.1, 1e6),
        "speed_km_h": Parameter(Message("Speed, km/h"), "sled.speed_km_h", "number", 0.1, 1e6),
        "corridor": Parameter(Message("Corridor"), "pulse.corridor", "choice", required=False),
    }

    def offers(self, config: SledConfig, history: History) -> dict[str, list[tuple[str, str]]]:
        corridors = [
            (name, name if corridor.verified else Message("{name} (unverified)", name=name))
            for name, corridor in config.corridors.items()
        ]
        return {"corridor": [*corridors, ("", Message("None: the pulse is not judged"))]}

    def sketch(self, config: SledConfig, figures: Mapping[str, Any]) -> dict[str, Any] | None:
        """The track from the side: its zones end to end, and a flag at each stop."""
        if not (launch := figures.get("launch")):
            return None
        bar_m, allowed_m = config.track.bar_length_m, config.track.allowed_stop_m
        reserve_m = config.track.braking_length_m - allowed_m
        zones = [
            ("bar", bar_m, Message("Bar\n{length_m:.2f} m", length_m=bar_m)),
            ("allowed", allowed_m, Message("Allowed stop\n{length_m:.2f} m", length_m=allowed_m)),
            ("reserve", reserve_m, Message("Reserve\n{length_m:.2f} m", length_m=reserve_m)),
        ]
        flags = [("predicted", *_predicted(config, launch["predicted_stop_m"]))]
        brake = figures.get("brake") or {}
        if (stop_m := brake.get("stop_distance_m")) is not None:
            onset_m = bar_m if brake.get("onset_position_m") is None else brake["onset_position_m"]
            text = Message("Stopped in {stop_m:.2f} m", stop_m=stop_m)
            flags.append(("measured", onset_m + stop_m, "asks" if stop_m <= allowed_m else "bad", text))
        basis = Message(
            "Predicted with a pad μ of {mu:.3f}, from {source}.",
            mu=launch["pad_mu"],
            source=launch["pad_mu_source"],
        )
        return {"zones": [zone for zone in zones if zone[1] > 0], "flags": flags, "basis": basis}


def _predicted(config: SledConfig, stop_m: float | None) -> tuple[float, str, str]:
    track = config.track
    if stop_m is None:
        return track.bar_length_m + track.braking_length_m, "bad", Message("No stop is predicted: no brake")
    at_m = track.bar_length_m + stop_m
    if stop_m > track.allowed_stop_m:
        return at_m, "bad", Message("Predicted stop {stop_m:.2f} m: too long", stop_m=stop_m)
    return at_m, "good", Message("Predicted stop {stop_m:.2f} m", stop_m=stop_m)
