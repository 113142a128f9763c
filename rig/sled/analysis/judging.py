"""Judges a test and its specimen by the rules. Nothing passes that was not measured."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from rig.model.assessment import Assessment
from rig.model.figure import Criterion, Figure, Verdict
from rig.model.judgement import FAILED, NOT_JUDGED, PASSED, VALID, Judgement
from rig.model.message import Message, joined
from rig.signal.flaws import MissingError
from rig.sled import figures
from rig.sled.analysis.comparing import Bounds, Measurand, cited
from rig.sled.analysis.credibility import dummy_warnings, no_evidence
from rig.sled.analysis.pulse_verdicts import ADJUST, PulseVerdict
from rig.sled.analysis.sled_test import SledTest
from rig.sled.answers import answer_on_the_rig, answer_on_the_test
from rig.sled.planning import notes_on_the_rules
from rig.sled.regulations import Clause
from rig.sled.rules import Requirement

# These verdicts were released under names of their own.
_OF_THE_ROOM = {
    figures.TEMPERATURE: figures.TEMPERATURE_IN_WINDOW,
    figures.HUMIDITY: figures.HUMIDITY_IN_WINDOW,
}
_REMEDIES = {
    figures.PULSE: ADJUST,
    figures.ROOM: Message("Condition the room, and repeat the test."),
    figures.BRAKE: Message("See to the brake."),
}


def judge(test: SledTest, found: Assessment, voided: Mapping[Figure[Any], MissingError]) -> None:
    """Puts the verdicts on the test and the specimen before those on the rig, and gives the three answers."""
    rules, limits, missing = test.rules, [], []
    for name, requirement in rules.requirements.items():
        verdict, lacking = _judge_limit(test, requirement, found, voided)
        missing += [name] * (lacking and requirement.required)
        recorded = requirement.figure not in voided or voided[requirement.figure].kind
        if recorded or (requirement.required and verdict.about != "specimen"):
            limits.append(verdict)
        elif requirement.required or verdict.about == "test":
            found.unmeasured.append(verdict)
    if problem := rules.dummy_problem:
        missing.append(figures.DUMMY_NAMED.name)
        remedy = _enter(Message("[the dummy](option:dummy NAME)"))
        found.unmeasured.insert(0, figures.DUMMY_NAMED.verdict(None, joined([problem, remedy])))

    outcomes = {verdict.passed for verdict in limits if verdict.about == "specimen"}
    wanting = any(one.about == "specimen" for one in found.unmeasured)
    met = rules.judges_the_specimen and not wanting and outcomes == {True}
    criteria = False if False in outcomes else met or None
    pulse = test.pulse_verdicts if rules.corridor else []
    limits += _judge_mass(test)
    spoilt = any(one.verdict.passed is False and not one.severe for one in pulse) or any(
        verdict.passed is False and verdict.about == "test" for verdict in limits
    )
    found.verdicts[:0] = [*(_settled(test, one, False if spoilt else criteria) for one in pulse), *limits]

    validity = answer_on_the_test(found.verdicts, rules.corridor is not None)
    specimen = FAILED if criteria is False else PASSED if criteria and validity == VALID else NOT_JUDGED
    found.judgement = Judgement(validity, specimen, answer_on_the_rig(found.verdicts), tuple(missing))
    found.warnings += [*notes_on_the_rules(test.config, rules), *_doubts(test, found)]


def _settled(test: SledTest, judged: PulseVerdict, criteria_met: bool | None) -> Verdict:
    """Some regulations let a test count that was too fast or too hard, if the specimen passes it."""
    verdict, allowance = judged.verdict, test.rules.regulation.severe_test_counts
    if verdict.passed is not False:
        return verdict
    if not (judged.severe and allowance) or criteria_met is False:
        return replace(verdict, text=joined([verdict.text, judged.remedy]))
    source = test.rules.cited(allowance).citation
    if criteria_met:
        counts = Message(
            "The test counts all the same, since the specimen passed it ({source}).", source=source
        )
        return replace(verdict, passed=True, text=joined([verdict.text, counts]))
    waits = Message(
        "The test still counts if the specimen passes ({source}), so judge the specimen first.", source=source
    )
    return replace(verdict, passed=None, pending=True, text=joined([verdict.text, waits]))


def _judge_limit(
    test: SledTest, requirement: Requirement, found: Assessment, voided: Mapping[Figure[Any], MissingError]
) -> tuple[Verdict, bool]:
    """With whether its value is lacking, or is no evidence."""
    figure, clause = requirement.figure, requirement.lenient
    criterion = _OF_THE_ROOM.get(figure) or figures.FIGURES.criterion_named(figure.name)
    if (value := found[figure]) is None:
        reason = _how_to_enter(figure, clause) if figure.entered else voided[figure].reason
        return _not_judged(criterion, figure, clause, reason), True
    if not figure.numeric:
        return _judge_inspection(criterion, value, clause), False
    measurand = Measurand(figure, value, test.u95(figure), test.config.decision.guard_band)
    verdict = measurand.verdict(criterion, Bounds(clause.least, clause.most), clause)
    if verdict.passed is False:
        return replace(verdict, text=joined([verdict.text, _REMEDIES.get(figure.section)])), False
    roles = [role for role in figure.needs if role in test.signals]
    if figure.section is figures.SPECIMEN and roles and (doubt := no_evidence(test, roles)):
        return _not_judged(criterion, figure, clause, doubt), True
    strict = Bounds(requirement.strict.least, requirement.strict.most)
    if verdict.passed and not measurand.passes(strict):
        depends = Message("For another dummy it must be {limit}.", limit=strict.worded(figure))
        return replace(verdict, passed=None, text=joined([verdict.text, depends])), False
    return verdict, False


def _not_judged(criterion: Criterion, figure: Figure[Any], clause: Clause, reason: str) -> Verdict:
    limit = Bounds(clause.least, clause.most).worded(figure) if figure.numeric else figure.worded(True)
    finding = Message("{label} must be {limit}, and is not known", label=figure.label, limit=limit)
    return cited(criterion, None, finding, clause, reason)


def _how_to_enter(figure: Figure[Any], clause: Clause) -> str:
    covers = Message("It covers this: {covers}.", covers=clause.covers) if clause.covers else None
    form = "N" if figure.numeric else "yes|no"
    finding = Message("[this finding](option:findings {name}={form})", name=figure.name, form=form)
    return joined([covers, _enter(finding)])


def _enter(what: str) -> str:
    """It names no run, so that a replay or an export gives the very same results."""
    return Message("Enter {what}; for a run, do so with [an amendment](task:amend RUN).", what=what)


def _judge_inspection(criterion: Criterion, intact: bool, clause: Clause) -> Verdict:
    covers = clause.covers or Message("nothing broke or unlocked")
    if intact:
        finding = Message("The inspection found that {covers}", covers=covers)
    else:
        finding = Message("The specimen is not intact. The inspection must find that {covers}", covers=covers)
    return cited(criterion, intact, finding, clause)


def _judge_mass(test: SledTest) -> Iterator[Verdict]:
    """The entered mass has the specimen in it, so it can only show that the trolley is too light."""
    trolley, mass_kg = test.rules.regulation.trolley, test.config.sled.mass_kg
    if test.is_a_run and trolley and mass_kg <= trolley.least_kg:
        finding = Message(
            "The sled weighs {mass_kg:g} kg, and the trolley with its seat must weigh more than "
            "{least_kg:g} kg",
            mass_kg=mass_kg,
            least_kg=trolley.least_kg,
        )
        remedy = Message("Add ballast, and repeat the test.")
        yield cited(figures.TROLLEY_MASS, False, finding, test.rules.cited(trolley), remedy)


def _doubts(test: SledTest, found: Assessment) -> Iterator[str]:
    if near := [one.label for one in found.verdicts if one.compared and one.compared.near_limit]:
        yield Message(
            "Within its uncertainty of a limit, so the true value may lie on the other side: {near}.",
            near=near,
        )
    yield from dummy_warnings(test)
