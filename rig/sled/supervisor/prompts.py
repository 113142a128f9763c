"""What the operator is told in each of the sled's states."""

from collections.abc import Iterator

from rig.model.message import Message, joined
from rig.sled.config import SledConfig
from rig.sled.rules import Rules
from rig.sled.supervisor.states import SledState
from rig.supervisor.machine import Prompt

_KEEP_CLEAR = Message("Keep clear of the track.")

PROMPTS: dict[str, Prompt] = {
    SledState.CONNECTING: Prompt(Message("Connecting")),
    SledState.LOCKED_OUT: Prompt(
        Message("Locked out"),
        Message(
            "The launcher misfired, or went when nobody fired. Wait, make it safe, then acknowledge. If the "
            "sled went while no run was recording, do the standing test before you arm."
        ),
        "acknowledge",
        tone="urgent",
    ),
    SledState.LOCATING: Prompt(
        Message("Finding the sled"), Message("Let it rest, with the emergency stop released.")
    ),
    SledState.CHECKING: Prompt(Message("Checking"), tone="checking"),
    SledState.PROVING: Prompt(
        Message("Release the brake once more"),
        Message(
            "Turn the control screw out by 1.5 turns: its switch was not seen to work since the last launch."
        ),
    ),
    SledState.ZEROING: Prompt(Message("Zeroing"), Message("Do not touch the sled.")),
    SledState.READY: Prompt(
        Message("Ready to arm"),
        Message("Every check has passed. Make sure that nobody is at the track."),
        "arm",
    ),
    SledState.WARNING: Prompt(Message("Armed: warning sounds"), _KEEP_CLEAR, tone="urgent"),
    SledState.ARMED: Prompt(
        Message("Armed: ready to fire"), Message("Look along the track once more."), "fire", tone="urgent"
    ),
    SledState.COMMITTING: Prompt(Message("Last check"), _KEEP_CLEAR, tone="passing"),
    SledState.DISARMING: Prompt(Message("Disarming"), _KEEP_CLEAR, tone="urgent"),
    SledState.FIRING: Prompt(Message("Firing"), _KEEP_CLEAR, tone="urgent"),
    SledState.FIRED: Prompt(Message("Fired"), _KEEP_CLEAR, tone="passing"),
    SledState.MISFIRED: Prompt(
        Message("Misfire: the sled may still go"),
        Message("The horn and the recording stay on."),
        tone="urgent",
    ),
    SledState.RUNAWAY: Prompt(Message("Launched out of turn"), _KEEP_CLEAR, tone="urgent"),
    SledState.COASTING: Prompt(Message("Launched"), _KEEP_CLEAR),
    SledState.BRAKING: Prompt(Message("Braking"), _KEEP_CLEAR),
    SledState.HOLDING: Prompt(
        Message("Standstill"), Message("Wait while the pressure is watched for a leak.")
    ),
    SledState.RUNNING_OUT: Prompt(Message("Aborting, still recording"), _KEEP_CLEAR, tone="urgent"),
    SledState.RELEASING: Prompt(
        Message("Release the brake"), Message("Turn the control screw out by 1.5 turns.")
    ),
    SledState.RETURNING: Prompt(
        Message("Return the sled"), Message("Push it home, until the roller is on the bar.")
    ),
    SledState.RESETTING: Prompt(
        Message("Reset the brake"), Message("Turn the control screw in against its stop.")
    ),
    SledState.COMPLETED: Prompt(Message("Completed")),
    SledState.REFUSED: Prompt(Message("Refused")),
    SledState.ABORTED: Prompt(Message("Aborted")),
}

RELEASING_BY_OUTPUT = Prompt(Message("Releasing the brake"), Message("Keep clear of the control screw."))


def with_the_test(prompt: Prompt, config: SledConfig) -> Prompt:
    """Nothing measures these before the launch, so the operator sees them before arming and firing."""
    sled, corridor = config.sled, config.pulse.corridor
    judged_by = Message("corridor {name}", name=corridor) if corridor else Message("no corridor")
    test = Message(
        "{mass_kg:g} kg at {speed_km_h:g} km/h, {judged_by}.",
        mass_kg=sled.mass_kg,
        speed_km_h=sled.speed_km_h,
        judged_by=judged_by,
    )
    return prompt._replace(instruction=joined([test, *_on_the_sled(Rules(config)), prompt.instruction]))


def _on_the_sled(rules: Rules) -> Iterator[str]:
    if rules.restraint_label:
        yield Message("Restraint: {kind}.", kind=rules.restraint_label)
    if rules.dummy and rules.dummy_problem:
        yield Message("Dummy: {name}, for which the regulation has no limits.", name=rules.dummy_label)
    elif rules.dummy:
        yield Message("Dummy: {name}.", name=rules.dummy_label)
    elif rules.dummy_problem:
        yield Message("No dummy is named, and the specimen cannot pass without one.")
