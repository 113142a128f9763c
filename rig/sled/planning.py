"""What must be known before a launch for its test to be judged: the speed, the channels and the dummy."""

from collections.abc import Iterator

from rig.model.errors import InputError
from rig.model.message import Message, joined
from rig.model.roles import ROLES, SAMPLES_PER_CLASS, role_named
from rig.sled.config import USUAL_RESTRAINT, SledConfig
from rig.sled.packaged import packaged_regulation
from rig.sled.rules import Rules

MARGINAL_KM_H = 0.5


def proposed_speed_km_h(config: SledConfig) -> float | None:
    """The middle of the corridor's window, as far as the rig goes. None if it does not reach the window."""
    corridor = Rules(config).corridor
    if corridor is None or corridor.delta_v_km_h is None:
        return None
    least, most = corridor.delta_v_km_h
    speed_km_h = min(round((least + most) / 2, 1), config.sled.max_speed_km_h)
    return speed_km_h if speed_km_h >= least else None


def require_our_own_sled(config: SledConfig) -> None:
    if config.sled.type != "acceleration":
        raise InputError(
            "[The type of sled](setting:sled.type) is deceleration, and this rig accelerates its sled.",
            "Leave that out: it is for another lab's file.",
        )


def planning_warnings(config: SledConfig) -> list[str]:
    """Raises InputError for a test that this rig cannot make."""
    require_our_own_sled(config)
    rules = Rules(config)
    warnings = [speed_warning(config), *_channel_warnings(config, rules), *notes_on_the_rules(config, rules)]
    if rules.dummy:  # one that is not named is shown at Arm, and can be entered after the run
        warnings.append(rules.dummy_problem)
    if (trolley := rules.regulation.trolley) and config.sled.mass_kg <= trolley.least_kg:
        warnings.append(
            Message(
                "The test will be invalid: the trolley with its seat must weigh more than {least_kg:g} kg "
                "({source}).",
                least_kg=trolley.least_kg,
                source=rules.cited(trolley).citation,
            )
        )
    if any(value is not None for value in config.findings.values()):
        warnings.append(
            Message(
                "Findings were entered before the launch. Check them afterwards, and correct them with "
                "[an amendment](task:amend RUN)."
            )
        )
    return list(filter(None, warnings))


def notes_on_the_rules(config: SledConfig, rules: Rules) -> Iterator[str]:
    """Where they are not simply the packaged ones."""
    if rules.corridor and rules.corridor.filled_in:
        yield Message(
            "The {name} corridor comes from a corridors.toml of the first release. What the lab changed or "
            "verified there counts, and the packaged criteria of {edition} fill in what it lacks.",
            name=rules.name,
            edition=rules.regulation.edition,
        )
    if loosened := list(_loosened(config, rules)):
        yield Message(
            "The lab's own rules leave out or loosen what {edition} asks, as it is packaged: {criteria}. "
            "Check regulations.toml and the corridor's limits.",
            edition=rules.regulation.edition,
            criteria=loosened,
        )


def _loosened(config: SledConfig, rules: Rules) -> Iterator[str]:
    regulation = packaged_regulation(rules.corridor.regulation) if rules.corridor else None
    if not (rules.corridor and regulation and regulation.edition == rules.regulation.edition):
        return
    restraint = rules.restraint if rules.restraint in regulation.restraints else USUAL_RESTRAINT
    as_packaged = {
        "corridors": {rules.name: rules.corridor.model_copy(update={"limits": {}, "room": None})},
        "regulations": {rules.corridor.regulation: regulation},
        "specimen": config.specimen.model_copy(update={"restraint": restraint}),
    }
    for name, asked in Rules(config.model_copy(update=as_packaged), rules.name).requirements.items():
        own = rules.requirements.get(name)
        if asked.required and not (own and own.required and own.lenient.is_within(asked.lenient)):
            yield asked.figure.label


def speed_warning(config: SledConfig) -> str | None:
    """Whether the set speed can give the corridor's Δv, and which would."""
    rules = Rules(config)
    if rules.corridor is None or rules.corridor.delta_v_km_h is None:
        return None
    least, most = rules.corridor.delta_v_km_h
    speed_km_h, margin_km_h = config.sled.speed_km_h, min(MARGINAL_KM_H, (most - least) / 4)
    if (spare_km_h := round(min(speed_km_h - least, most - speed_km_h), 6)) >= margin_km_h:
        return None
    told = {"speed_km_h": speed_km_h, "name": rules.name}
    if spare_km_h >= 0:
        finding = Message("The set speed of {speed_km_h:g} km/h is marginal for the {name} corridor", **told)
    elif speed_km_h < least:
        finding = Message("The set speed of {speed_km_h:g} km/h is too slow for the {name} corridor", **told)
    else:
        finding = Message("The set speed of {speed_km_h:g} km/h is too fast for the {name} corridor", **told)
    return Message(
        "{finding}, which needs a Δv of {least:g} to {most:g} km/h ({source}). {proposal}",
        finding=finding,
        least=least,
        most=most,
        source=rules.corridor.delta_v_source.citation,
        proposal=_proposal(config, least, margin_km_h),
    )


def _proposal(config: SledConfig, least_km_h: float, margin_km_h: float) -> str:
    top_km_h, speed_km_h = config.sled.max_speed_km_h, proposed_speed_km_h(config)
    if speed_km_h is None:
        return Message(
            "This rig's {top_km_h:g} km/h cannot reach that, so the test would be invalid.", top_km_h=top_km_h
        )
    touching = Message(
        "This rig's {top_km_h:g} km/h only touches that window, so the test may well be invalid.",
        top_km_h=top_km_h,
    )
    proposal = Message(
        "Set the launcher and [the speed](setting:sled.speed_km_h) to {speed_km_h:g} km/h.",
        speed_km_h=speed_km_h,
    )
    return joined(
        [
            touching if speed_km_h - least_km_h < margin_km_h else "",
            proposal if speed_km_h != config.sled.speed_km_h else "",
        ]
    )


def _channel_warnings(config: SledConfig, rules: Rules) -> Iterator[str]:
    required = (one.figure for one in rules.requirements.values() if one.required)
    lacking = {
        one.label: [role for role in one.needs if not _can_give(config, rules, role)] for one in required
    }
    roles = dict.fromkeys(role for absent in lacking.values() for role in absent)
    if roles:
        yield Message(
            "The specimen cannot pass without {figures}, and no channel records {roles} fast enough, or at "
            "all."
            if any(map(config.channel_for, roles))
            else "The specimen cannot pass without {figures}, and there is no channel for {roles}.",
            figures=[label for label, absent in lacking.items() if absent],
            roles=map(role_named, roles),
        )


def _can_give(config: SledConfig, rules: Rules, role: str) -> bool:
    """A device that states no rate is judged when it is connected."""
    if (name := config.channel_for(role)) is None:
        return False
    rate_hz = config.devices[config.channels[name].device].settings().get("rate_hz")
    cfc = rules.regulation.cfc.get(role, ROLES[role].cfc or 0)
    return not isinstance(rate_hz, int | float) or rate_hz >= SAMPLES_PER_CLASS * cfc
