"""What is chosen for a launch, and its stop as it lies on the track."""

from collections.abc import Mapping
from typing import Any, ClassVar

from rig.model.assessment import Assessment
from rig.model.message import Message
from rig.run.setup import Advice, Parameter, Setup
from rig.sled.config import USUAL_RESTRAINT, SledConfig
from rig.sled.figures import (
    DUMMY,
    EXPECTED_PAD_MU,
    EXPECTED_STOP,
    FIGURES,
    LAUNCH,
    ONSET_POSITION,
    PAD_MU_SOURCE,
    REGULATION,
    RESTRAINT,
    STOP_DISTANCE,
)
from rig.sled.planning import proposed_speed_km_h
from rig.sled.regulations import Regulation
from rig.sled.rules import Rules
from rig.storage.history import History

_NO_DUMMY = Message("Not named")


class SledSetup(Setup[SledConfig]):
    parameters: ClassVar = {
        "corridor": Parameter(REGULATION.label, "pulse.corridor", "choice", required=False),
        "dummy": Parameter(DUMMY.label, "specimen.dummy", "choice", required=False),
        "restraint": Parameter(RESTRAINT.label, "specimen.restraint", "choice"),
        "mass_kg": Parameter(Message("Mass, kg"), "sled.mass_kg", "number", 0.1, 1e6),
        "speed_km_h": Parameter(Message("Speed, km/h"), "sled.speed_km_h", "number", 0.1, 1e6),
    }

    def offers(self, config: SledConfig, history: History) -> dict[str, list[tuple[str, str]]]:
        return {name: list(labels.items()) for name, labels in choices(config).items()}

    def misfits(self, config: SledConfig) -> dict[str, Advice]:
        offered, found = choices(config), {}
        if (dummy := config.specimen.dummy) not in offered["dummy"]:
            told = Message(
                "This regulation has no limits for the dummy {dummy}. Choose one of its own.",
                dummy=dummy and _dummy_label(config, dummy),
            )
            found["dummy"] = Advice(_regulation(config).usual_dummy, told if dummy else "")
        if (restraint := config.specimen.restraint) not in (kinds := offered["restraint"]):
            usual = USUAL_RESTRAINT if USUAL_RESTRAINT in kinds else next(iter(kinds))
            told = Message(
                "This regulation has no restraint of the kind “{restraint}”. Check the one that is now "
                "chosen.",
                restraint=restraint,
            )
            found["restraint"] = Advice(usual, told if len(kinds) > 1 else "")
        return found

    def proposals(self, config: SledConfig) -> dict[str, Advice]:
        if (speed_km_h := proposed_speed_km_h(config)) is None:
            return {}
        told = Message("Proposed: {speed_km_h:g} km/h. The launcher is set by hand.", speed_km_h=speed_km_h)
        return {"speed_km_h": Advice(speed_km_h, told)}

    def in_words(self, config: SledConfig) -> list[tuple[str, str]]:
        rules, sled = Rules(config), config.sled
        return [
            (REGULATION.label, choices(config)["corridor"][rules.name]),
            (DUMMY.label, rules.dummy_label or _NO_DUMMY),
            (RESTRAINT.label, rules.restraint_label),
            (Message("Mass"), Message("{mass_kg:g} kg", mass_kg=sled.mass_kg)),
            (Message("Speed"), Message("{speed_km_h:g} km/h", speed_km_h=sled.speed_km_h)),
        ]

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


def choices(config: SledConfig) -> dict[str, dict[str, str]]:
    """The corridors, and the dummies and restraints of the chosen one's regulation, each with its label."""
    regulation = _regulation(config)
    corridors = {
        name: Message("{name} (unverified)", name=one.label or name) if one.unverified else one.label or name
        for name, one in config.corridors.items()
    }
    dummies = {
        name: _dummy_label(config, name)
        for name, dummy in config.dummies.items()
        if not regulation.dummies or {name, dummy.judged_as} & set(regulation.dummies)
    }
    return {
        "corridor": corridors | {"": Message("None: nothing is judged")},
        "dummy": dummies if regulation.usual_dummy else {"": _NO_DUMMY} | dummies,
        "restraint": regulation.restraints or {USUAL_RESTRAINT: Message("Any kind")},
    }


def _regulation(config: SledConfig) -> Regulation:
    """`Rules` would refuse a restraint that is left over from another regulation."""
    corridor = config.corridors.get(config.pulse.corridor)
    return config.regulations.get(corridor.regulation if corridor else "", Regulation(edition=""))


def _dummy_label(config: SledConfig, name: str) -> str:
    return config.dummies[name].label or name


def _predicted(config: SledConfig, stop_m: float | None) -> tuple[float, str, str]:
    track = config.track
    if stop_m is None:
        return track.bar_length_m + track.braking_length_m, "bad", Message("No stop is predicted: no brake")
    at_m = track.bar_length_m + stop_m
    if stop_m > track.allowed_stop_m:
        return at_m, "bad", Message("Predicted stop {stop}: too long", stop=EXPECTED_STOP.text(stop_m))
    return at_m, "plain", Message("Predicted stop {stop}", stop=EXPECTED_STOP.text(stop_m))
