"""What the operator is told in each of the sled's states."""

from rig.sled.config import SledConfig
from rig.sled.supervisor.states import State
from rig.supervisor.machine import Prompt

PROMPTS: dict[str, Prompt] = {
    State.CONNECTING: Prompt("Connecting"),
    State.LOCKED_OUT: Prompt(
        "Locked out",
        "The launcher misfired, or went when nobody fired. Wait, make it safe, then acknowledge. If the sled "
        "went while no run was recording, do the standing test before you arm.",
        "acknowledge",
    ),
    State.LOCATING: Prompt("Finding the sled", "Let it rest, with the emergency stop released."),
    State.CHECKING: Prompt("Checking"),
    State.PROVING: Prompt(
        "Release the brake once more",
        "Turn the control screw out by 1.5 turns: its switch was not seen to work since the last launch.",
    ),
    State.ZEROING: Prompt("Zeroing", "Do not touch the sled."),
    State.READY: Prompt(
        "Ready to arm", "Every check has passed. Make sure that nobody is at the track.", "arm"
    ),
    State.WARNING: Prompt("Armed: warning sounds", "Keep clear of the track."),
    State.ARMED: Prompt("Armed: ready to fire", "Look along the track once more.", "fire"),
    State.COMMITTING: Prompt("Last check", "Keep clear of the track."),
    State.DISARMING: Prompt("Disarming", "Keep clear of the track."),
    State.FIRING: Prompt("Firing", "Keep clear of the track."),
    State.FIRED: Prompt("Fired", "Keep clear of the track."),
    State.MISFIRED: Prompt("Misfire: the sled may still go", "The horn and the recording stay on."),
    State.RUNAWAY: Prompt("Launched out of turn", "Keep clear of the track."),
    State.COASTING: Prompt("Launched", "Keep clear of the track."),
    State.BRAKING: Prompt("Braking", "Keep clear of the track."),
    State.HOLDING: Prompt("Standstill", "Wait while the pressure is watched for a leak."),
    State.RUNNING_OUT: Prompt("Aborting, still recording", "Keep clear of the track."),
    State.RELEASING: Prompt("Release the brake", "Turn the control screw out by 1.5 turns."),
    State.RETURNING: Prompt("Return the sled", "Push it home, until the roller is on the bar."),
    State.RESETTING: Prompt("Reset the brake", "Turn the control screw in against its stop."),
    State.COMPLETED: Prompt("Completed"),
    State.REFUSED: Prompt("Refused"),
    State.ABORTED: Prompt("Aborted"),
}

RELEASING_BY_OUTPUT = Prompt("Releasing the brake", "Keep clear of the control screw.")


def with_the_test(prompt: Prompt, config: SledConfig) -> Prompt:
    """Nothing measures these before the launch, so the operator sees them before arming and firing."""
    sled, corridor = config.sled, config.pulse.corridor
    judged_by = f"corridor {corridor}" if corridor else "no corridor"
    test = f"{sled.mass_kg:g} kg at {sled.speed_km_h:g} km/h, {judged_by}."
    return prompt._replace(instruction=f"{test} {prompt.instruction}")
