"""A sled test's three answers, each with its reason in a few words."""

from collections.abc import Iterable, Iterator

from rig.document.blocks import Ruling
from rig.model.assessment import Assessment
from rig.model.figure import Verdict
from rig.model.judgement import FAILED, NOT_JUDGED, PASSED, QUESTIONS, SOUND, VALID, WORDS, About, Judgement
from rig.model.message import Message
from rig.sled.figures import CORRIDOR, CORRIDOR_MET, DUMMY_NAMED, FIGURES, PULSE


def rulings(found: Assessment, whole: bool) -> list[Ruling]:
    if found.judgement is None:
        return []
    judgement = found.judgement if whole else found.judgement.doubted()
    reasons = {"test": _of_the_test, "specimen": _of_the_specimen, "rig": _of_the_rig}
    told = []
    for about, answer in judgement.answers.items():
        why = [*_shortfalls(found, judgement, about), *reasons[about](found, judgement)]
        if PULSE not in found:
            why = [Message("No launch was analysed.")]
        elif not whole and judgement.tone(about) != "bad":
            why = [Message("Nothing counts in a run that was cut short or is damaged.")]
        told.append(Ruling(QUESTIONS[about], WORDS[answer], judgement.tone(about), why))
    return told


def _labels(verdicts: Iterable[Verdict], about: About) -> list[str]:
    return [one.label for one in verdicts if one.about == about]


def _shortfalls(found: Assessment, judgement: Judgement, about: About) -> Iterator[str]:
    if labels := _labels((one for one in found.verdicts if one.passed is False), about):
        yield Message("Not met: {labels}.", labels=labels)
    open_ones = (one for one in found.verdicts if one.passed is None and not one.pending)
    named = judgement.missing if about == "specimen" else ()
    if labels := _labels((one for one in open_ones if one.name not in named), about):
        yield Message("Undecided: {labels}.", labels=labels)


def _of_the_test(found: Assessment, judgement: Judgement) -> Iterator[str]:
    if judgement.test == NOT_JUDGED:
        yield Message("No corridor is chosen.")
    elif any(one.pending for one in found.verdicts):
        yield Message("It was too fast or too hard, and counts if the specimen passes.")
    elif judgement.test == VALID:
        if found[CORRIDOR_MET]:
            yield Message("The pulse meets the {name} corridor.", name=found[CORRIDOR])
        else:
            yield Message("It was too fast or too hard, and counts since the specimen passed.")
        if labels := _labels(found.unmeasured, "test"):
            yield Message("Not recorded, so check it yourself: {labels}.", labels=labels)


def _of_the_specimen(found: Assessment, judgement: Judgement) -> Iterator[str]:
    judged = _labels(found.verdicts, "specimen")
    missing = [FIGURES.criterion_named(name) for name in judgement.missing if name != DUMMY_NAMED.name]
    if labels := [one.label for one in missing if one.about == "specimen"]:
        yield Message("Missing: {labels}.", labels=labels)
    if DUMMY_NAMED.name in judgement.missing:
        yield Message("It needs one of the regulation's dummies to be named.")
    if judgement.specimen == PASSED:
        yield Message("It meets its criterion.", "It meets all {count} criteria.", count=len(judged))
    elif judgement.test == NOT_JUDGED:
        yield Message("No corridor is chosen.")
    elif not (judged or judgement.missing):
        yield Message("This corridor has no criteria for a specimen.")
    elif judgement.test != VALID and not any(one.pending for one in found.verdicts):
        if judgement.specimen == FAILED:
            yield Message("That was not in a valid test.")
        else:
            yield Message("Only a valid test can pass it.")


def _of_the_rig(found: Assessment, judgement: Judgement) -> Iterator[str]:
    if judgement.rig == SOUND:
        yield Message("The brake stopped the sled, and held its pressure.")
    elif judgement.rig == NOT_JUDGED and all(one.passed for one in found.verdicts if one.about == "rig"):
        yield Message("There is too little data on the brake.")
