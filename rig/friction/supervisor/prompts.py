"""What the operator is told in each of the stand's states."""

from rig.friction.config import FrictionConfig
from rig.friction.figures import MOST_TARE
from rig.friction.plan import planned_count, planned_trial, weights_kg
from rig.friction.supervisor import conditions as when
from rig.friction.supervisor.facts import FrictionFacts
from rig.friction.supervisor.states import BEFORE_SLACKENING, BEFORE_TARE, BETWEEN_TRIALS
from rig.friction.supervisor.states import FrictionState as S
from rig.model.message import Message, joined
from rig.supervisor.machine import Prompt

MOST_TILT_DEG = 5.0
LEVELLING = (*BEFORE_TARE, *BETWEEN_TRIALS, *BEFORE_SLACKENING)
PREPARING = (S.TIGHTENING, *BEFORE_SLACKENING)

# `prompt` adds what depends on the plan.
PROMPTS: dict[str, Prompt] = {
    S.CONNECTING: Prompt(Message("Connecting")),
    S.UNLOADING: Prompt(
        Message("Unload the stand"), Message("Take the weight off, and slacken the nut fully."), "continue"
    ),
    S.TARING: Prompt(Message("Taring"), Message("Do not touch the stand.")),
    S.TIGHTENING: Prompt(
        Message("Tighten the nut"),
        answer="continue",
        not_yet=Message("K is still near zero. Tighten the nut first."),
    ),
    S.LOADING: Prompt(Message("Hang the weight"), answer="continue"),
    S.SETTLING: Prompt(
        Message("Wait"), Message("Do not slacken until the weight is still. Steady it if it swings.")
    ),
    S.SLACKENING: Prompt(
        Message("Slacken slowly"), Message("Slacken the nut until the drum starts to turn.")
    ),
    S.SLIPPING: Prompt(Message("Slip"), Message("Stop slackening, and let the drum run.")),
    S.MEASURED: Prompt(Message("Trial recorded"), tone="passing"),
    S.VOID: Prompt(Message("Trial void")),
    S.LIFTING: Prompt(
        Message("Lift the weight"), Message("Take it off, and bring the lever back to level."), "continue"
    ),
    S.RECONNECTING: Prompt(Message("Reconnecting"), Message("Check the cables.")),
    S.CLOSING: Prompt(
        Message("Closing zero"),
        Message("Take the weight off, slacken the nut fully, and let go."),
        "continue",
        not_yet=Message("K is not yet steady near zero. Slacken the nut fully, and let go."),
        optional=True,
    ),
    S.COMPLETED: Prompt(Message("Completed"), Message("Take the weight off, if it still hangs.")),
    S.REFUSED: Prompt(Message("Refused")),
    S.ABORTED: Prompt(Message("Aborted"), Message("Take the weight off.")),
}
_OTHER_SIDE = Message(
    "Turn the lever over to the other side, and set it level: the drum is to turn the other way."
)
_BY_KEY = Message("Mark the slip the instant that the drum starts to turn.")


def prompt(state: str, facts: FrictionFacts) -> Prompt:
    plain, trial, dwell_s = PROMPTS[state], facts.trial, facts.config.series.dwell_s
    changes_side = facts.hung is not None and facts.hung.reversed != trial.reversed
    match state:
        case S.UNLOADING:
            instruction = joined([plain.instruction, _OTHER_SIDE if changes_side else _levelling(facts)])
        case S.TIGHTENING:
            instruction = Message("Tighten it until the drum will hold {kg:g} kg.", kg=trial.weight_kg)
        case S.LOADING:
            gently = Message("Hang the weight gently, and let it come to rest.")
            plain = plain._replace(headline=Message("Hang {kg:g} kg", kg=trial.weight_kg))
            instruction = joined([_side(facts), gently])
        case S.SETTLING if dwell_s:
            instruction = Message(
                "Do not slacken until the weight has hung for {dwell_s:g} s, and is still. Steady it if it "
                "swings.",
                dwell_s=dwell_s,
            )
        case S.SLACKENING if facts.angle_channel is None:
            return plain._replace(instruction=_BY_KEY, answer="mark")
        case S.LIFTING if changes_side:
            instruction = joined([Message("Take it off."), _OTHER_SIDE])
        case S.CLOSING if when.could_be_a_zero(facts):
            instruction = Message(
                "K is not back at the tare. If the weight is off and the rod is quite slack, confirm this "
                "reading."
            )
        case _:
            return plain
    return plain._replace(instruction=instruction)


def _levelling(facts: FrictionFacts) -> str:
    if facts.angle_channel and facts.config.load.level_deg is None and facts.hung is None:
        return Message("Set the lever level, with a spirit level: this position will count as level.")
    return Message("Set the lever level.")


def _side(facts: FrictionFacts) -> str | None:
    if facts.trial.reversed:
        return Message("The lever is to be on the side opposite the first trial's.")
    if any(planned_trial(facts.config, place).reversed for place in range(facts.measured)):
        return Message("The lever is to be on the first trial's side.")
    return None


def counted_trials(config: FrictionConfig) -> int:
    return planned_count(config) - config.series.bedding_in


def progress(facts: FrictionFacts) -> str:
    """The bedding-in trials are numbered too, as in the results: a person drops a trial by its number."""
    number, bedding_in = facts.measured + 1, facts.config.series.bedding_in
    if facts.trial.bedding_in:
        return Message("Bedding in, {number} of {of}", number=number, of=bedding_in)
    return Message("Trial {number} of {of}", number=number, of=planned_count(facts.config))


def plan_in_words(config: FrictionConfig) -> str:
    series, weights = config.series, [Message("{kg:g} kg", kg=one) for one in weights_kg(config)]
    parts = [
        Message("{count} trial", "{count} trials", count=counted_trials(config)),
        Message("after {count} for bedding in", count=series.bedding_in) if series.bedding_in else None,
        Message("with {weights}", "with {weights} in turn", weights=weights, count=len(weights)),
        Message("in both directions") if series.both_directions else None,
        Message("with a dwell of {dwell_s:g} s", dwell_s=series.dwell_s) if series.dwell_s else None,
    ]
    return joined(parts, ", ")


def pace(state: str, facts: FrictionFacts) -> str:
    if state == S.SETTLING:
        still = when.weight_is_still(facts)
        return Message("waiting out the dwell") if still else Message("the weight is not yet still")
    if state != S.SLACKENING or (rate_pct_s := facts.slackening_pct_s) is None:
        return ""
    haste = Message("SLOW DOWN") if rate_pct_s > facts.config.series.max_slackening_pct_s else None
    return joined([Message("falling {pct:z.1f} %/s", pct=rate_pct_s), haste], ", ")


def remarks(state: str, facts: FrictionFacts) -> list[tuple[str, bool]]:
    """Each with whether it is amiss."""
    found: list[tuple[str, bool]] = []
    if facts.tare_n is not None:
        found.append((Message("Tare {tare_n:z.1f} N", tare_n=facts.tare_n), _heavy_tare(facts) is not None))
    if state in LEVELLING and (tilt_deg := facts.tilt_deg) is not None:
        amiss = tilt_deg > MOST_TILT_DEG
        tilt = Message("Lever {tilt_deg:.1f}° off level", tilt_deg=tilt_deg)
        found.append((joined([tilt, Message("NOT LEVEL") if amiss else None], ", "), amiss))
    return found


def cautions(state: str, facts: FrictionFacts) -> dict[str, str]:
    """Those of one trial have its place in their key, so that the next trial's are told anew."""
    found = {
        "tare": _heavy_tare(facts),
        f"tilt-{facts.measured}": _tilted(facts) if state in PREPARING else None,
        f"swing-{facts.measured}": facts.unsettled if state == S.SLACKENING else None,
    }
    return {cause: text for cause, text in found.items() if text}


def _heavy_tare(facts: FrictionFacts) -> str | None:
    force_n = facts.slips_n[0] if facts.slips_n else facts.tightened_n
    if force_n <= 0 or facts.tare_n is None or abs(facts.tare_n) <= MOST_TARE * force_n:
        return None
    return Message(
        "The tare was {tare_n:.1f} N, which is {share_pct:.0f} % of K in the first trial. If the rod was not "
        "quite slack then, μ will be out by about as much: abort, slacken the nut fully, and start again.",
        tare_n=facts.tare_n,
        share_pct=100 * abs(facts.tare_n) / force_n,
    )


def _tilted(facts: FrictionFacts) -> str | None:
    if (tilt_deg := facts.tilt_deg) is None or tilt_deg <= MOST_TILT_DEG:
        return None
    return Message(
        "The lever is {tilt_deg:.0f}° off level. μ allows for that, but is surer with the lever level: "
        "level it before you tighten the nut.",
        tilt_deg=tilt_deg,
    )
