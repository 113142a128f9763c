"""What the operator is told in each of the sled's states."""

from rig.supervisor.machine import Prompt
from rig.supervisor.sled.states import State

PROMPTS: dict[str, Prompt] = {
    State.CONNECTING: Prompt("Connecting"),
    State.LOCKED_OUT: Prompt(
        "Locked out",
        "It may have been fired, and no launch was seen. Wait, make the launcher safe, then acknowledge.",
        "acknowledge",
    ),
    State.LOCATING: Prompt("Finding the sled", "Let it rest, with the emergency stop released."),
    State.CHECKING: Prompt("Checking"),
    State.ZEROING: Prompt("Zeroing", "Do not touch the sled."),
    State.READY: Prompt(
        "Ready to arm", "Every check has passed. Make sure that nobody is at the track.", "arm"
    ),
    State.WARNING: Prompt("Armed: warning sounds", "Keep clear of the track."),
    State.ARMED: Prompt("Armed: ready to fire", "Look along the track once more.", "fire"),
    State.COMMITTING: Prompt("Last check", "Keep clear of the track."),
    State.FIRING: Prompt("Firing", "Keep clear of the track."),
    State.FIRED: Prompt("Fired", "Keep clear of the track."),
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
