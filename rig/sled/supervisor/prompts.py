"""What the operator is told in each of the sled's states."""

from rig.model.message import Message, joined
from rig.sled.config import SledConfig
from rig.sled.supervisor.states import State
from rig.supervisor.machine import Prompt

_KEEP_CLEAR = Message("Keep clear of the track.")

PROMPTS: dict[str, Prompt] = {
    State.CONNECTING: Prompt(Message("Connecting")),
    State.LOCKED_OUT: Prompt(
        Message("Locked out"),
        Message(
            "The launcher misfired, or went when nobody fired. Wait, make it safe, then acknowledge. If the "
            "sled went while no run was recording, do the standing test before you arm."
        ),
        "acknowledge",
        tone="urgent",
    ),
    State.LOCATING: Prompt(
        Message("Finding the sled"), Message("Let it rest, with the emergency stop released.")
    ),
    State.CHECKING: Prompt(Message("Checking"), tone="checking"),
    State.PROVING: Prompt(
        Message("Release the brake once more"),
        Message(
            "Turn the control screw out by 1.5 turns: its switch was not seen to work since the last launch."
        ),
    ),
    State.ZEROING: Prompt(Message("Zeroing"), Message("Do not touch the sled.")),
    State.READY: Prompt(
        Message("Ready to arm"),
        Message("Every check has passed. Make sure that nobody is at the track."),
        "arm",
    ),
    State.WARNING: Prompt(Message("Armed: warning sounds"), _KEEP_CLEAR, tone="urgent"),
    State.ARMED: Prompt(
        Message("Armed: ready to fire"), Message("Look along the track once more."), "fire", tone="urgent"
    ),
    State.COMMITTING: Prompt(Message("Last check"), _KEEP_CLEAR, tone="passing"),
    State.DISARMING: Prompt(Message("Disarming"), _KEEP_CLEAR, tone="urgent"),
    State.FIRING: Prompt(Message("Firing"), _KEEP_CLEAR, tone="urgent"),
    State.FIRED: Prompt(Message("Fired"), _KEEP_CLEAR, tone="passing"),
    State.MISFIRED: Prompt(
        Message("Misfire: the sled may still go"),
        Message("The horn and the recording stay on."),
        tone="urgent",
    ),
    State.RUNAWAY: Prompt(Message("Launched out of turn"), _KEEP_CLEAR, tone="urgent"),
    State.COASTING: Prompt(Message("Launched"), _KEEP_CLEAR),
    State.BRAKING: Prompt(Message("Braking"), _KEEP_CLEAR),
    State.HOLDING: Prompt(Message("Standstill"), Message("Wait while the pressure is watched for a leak.")),
    State.RUNNING_OUT: Prompt(Message("Aborting, still recording"), _KEEP_CLEAR, tone="urgent"),
    State.RELEASING: Prompt(
        Message("Release the brake"), Message("Turn the control screw out by 1.5 turns.")
    ),
    State.RETURNING: Prompt(
        Message("Return the sled"), Message("Push it home, until the roller is on the bar.")
    ),
    State.RESETTING: Prompt(
        Message("Reset the brake"), Message("Turn the control screw in against its stop.")
    ),
    State.COMPLETED: Prompt(Message("Completed")),
    State.REFUSED: Prompt(Message("Refused")),
    State.ABORTED: Prompt(Message("Aborted")),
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
    return prompt._replace(instruction=joined([test, prompt.instruction]))
