"""A sled test's results: the pulse, the brake's health, and what the specimen went through."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from rig.config.loading import is_among
from rig.formats.read.plausibility import check_pulse_time
from rig.formats.read.zeroing import zeroed
from rig.model.assessment import Assessment, Verdict
from rig.model.figure import Figure
from rig.model.judgement import NOT_JUDGED, Judgement
from rig.model.message import Message
from rig.model.recording import Recording
from rig.model.roles import ROLES
from rig.run.analysis import Analysis, Choices, Imported
from rig.run.capture import Capture
from rig.signal.flaws import MissingError, flaw_warnings
from rig.sled.analysis.brake_verdicts import brake_verdicts, brake_warnings
from rig.sled.analysis.judging import judge
from rig.sled.analysis.launch_speed import judge_speed
from rig.sled.analysis.motion import TOLERANCE, Motion
from rig.sled.analysis.sled_test import SLED_ROLES, SledTest
from rig.sled.answers import answer_on_the_test
from rig.sled.capture import SledCapture
from rig.sled.config import SledConfig, SpecimenSection
from rig.sled.figures import (
    CORRIDOR_VERIFIED,
    DECISION_RULE,
    DUMMY_NAMED,
    ENCODER_AGREES,
    FIGURES,
    LEAST_MARGIN,
    LEAST_MARGIN_AT,
    MEASURED_SPEED,
    PAD_MU,
    PAD_MU_SOURCE,
    PEAK,
    PULSE,
    SEEN,
    SYNC,
)
from rig.sled.planning import require_our_own_sled
from rig.sled.rules import Rules
from rig.sled.supervisor.prediction import predict
from rig.sled.supervisor.start import SledStart
from rig.sled.supervisor.states import SledState
from rig.storage.entries import Header

UNFIRED_SHOWN_S = 30.0  # the end of a run that never fired
_LAUNCHED = (SledState.COASTING, SledState.BRAKING, SledState.HOLDING, SledState.RUNAWAY)


class SledAnalysis(Analysis[SledConfig]):
    figures = FIGURES
    roles = (*SLED_ROLES, "temperature", "humidity")
    test_type = "Sled test"
    prose_keys = (PAD_MU_SOURCE.name, DECISION_RULE.name, "scope", "source")
    redefined_keys = (LEAST_MARGIN.key, LEAST_MARGIN_AT.key, CORRIDOR_VERIFIED.key)

    def capture(self, config: SledConfig, header: Header, *, live: bool, whole: bool) -> Capture:
        return SledCapture(config, header, 0 if live else UNFIRED_SHOWN_S, whole)

    def unanalysed(self, capture: Capture) -> Assessment:
        assert isinstance(capture, SledCapture)
        return replace(_foreseen(capture), judgement=_with_nothing_measured(capture.config, None))

    def assess_run(self, capture: Capture, folder: Path, choices: Choices) -> tuple[Recording, Assessment]:
        assert isinstance(capture, SledCapture)
        require_our_own_sled(capture.config)
        recording, skews = capture.recording(folder.name)
        assessment, speed_km_h = Assessment(), None
        if capture.has_event:
            assessment = analyse_sled(recording, capture.config, choices.corridor)
            if assessment[PEAK] is not None or any(mark.detail in _LAUNCHED for mark in recording.marks):
                speed_km_h = judge_speed(assessment, capture.config.sled)
            else:  # and so no specimen has passed
                assessment = Assessment(left_out={PULSE: Message("The recording shows no launch.")})
        assessment.judgement = assessment.judgement or _with_nothing_measured(
            capture.config, choices.corridor
        )
        if skews:
            assessment[SYNC] = skews
        assessment.values |= _foreseen(capture).values | {MEASURED_SPEED: speed_km_h}
        return capture.recording(folder.name, event_only=False)[0] if capture.whole else recording, assessment

    def assess_file(
        self, file: Imported, config: SledConfig, choices: Choices
    ) -> tuple[Recording, Assessment]:
        """The pulse is judged only against a corridor that is asked for."""
        check_pulse_time(file.recording)
        recording = zeroed(file.recording) if file.options.zero else file.recording
        corridor, own = choices.corridor, config.pulse.corridor
        if corridor is None and "pulse.corridor" in file.overridden:
            corridor = own
        assessment = analyse_sled(recording, _as_filed(config, file), corridor or "")
        if file.exported:
            judge_speed(assessment, config.sled)
        if file.exported and corridor is None and own:
            assessment.warnings.append(
                Message(
                    "The run's corridor was {own}. Give [{own} as the corridor](option:corridor {own}) to "
                    "judge its export by it.",
                    own=own,
                )
            )
        return recording, assessment

    def mu_rests_on(self, assessment: Assessment) -> str | None:
        return None if assessment[PAD_MU] is None else Message("sled mass and brake")


def analyse_sled(recording: Recording, config: SledConfig, corridor: str | None = None) -> Assessment:
    """Every figure is always there: one that the data cannot give is None, with its reason in `left_out`.

    `corridor` names one of the config's corridors. None takes pulse.corridor, and "" judges by none.
    """
    test, assessment = SledTest(recording, config, corridor), Assessment()
    voided: dict[Figure[Any], MissingError] = {}
    for figure in FIGURES:
        if figure.formula:
            try:
                assessment[figure] = _plain(figure.formula(test))
            except MissingError as error:
                assessment[figure], assessment.left_out[figure], voided[figure] = None, error.reason, error
    with contextlib.suppress(MissingError):
        assessment.verdicts.append(_judge_encoder(test.braking.motion))
    assessment.warnings = [*flaw_warnings(test.signals.flaws, voided), *_sensor_warnings(test)]
    if "pressure" in test.signals:
        verdicts = brake_verdicts(test.braking, test.pulse, config)
        assessment.verdicts += (
            one for one in verdicts if test.braking.motion.launched or one.passed is not None
        )
        assessment.warnings += brake_warnings(test.braking, assessment, config)
    judge(test, assessment, voided)
    return assessment


def _foreseen(capture: SledCapture) -> Assessment:
    expected = predict(capture.config, SledStart.stored(capture.header.context["start"])).as_json()
    assessment = Assessment.from_results(FIGURES, {"launch": expected})
    assessment[SEEN] = capture.seen
    return assessment


def _with_nothing_measured(config: SledConfig, corridor: str | None) -> Judgement:
    rules = Rules(config, corridor)
    missing = [name for name, requirement in rules.requirements.items() if requirement.required]
    missing += [DUMMY_NAMED.name] * bool(rules.dummy_problem)
    return Judgement(
        answer_on_the_test([], rules.corridor is not None), NOT_JUDGED, NOT_JUDGED, tuple(missing)
    )


def _as_filed(config: SledConfig, file: Imported) -> SledConfig:
    """Another lab's file has neither the dummy nor the restraint that ours is set up for."""
    if file.exported:
        return config
    own = {
        key
        for key in ("dummy", "restraint", "towards_head")
        if not is_among(f"specimen.{key}", file.overridden)
    }
    specimen = SpecimenSection.model_validate(config.specimen.model_dump(exclude=own))
    return config.model_copy(update={"specimen": specimen})


def _plain(value: Any) -> Any:
    """Rounded, so that the last bits of one processor's arithmetic do not show as a difference."""
    if isinstance(value, list):
        return [row._make(map(_plain, row)) for row in value]
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        raise MissingError(Message("The data give no finite value."))
    return round(float(value), 9) + 0.0


def _judge_encoder(motion: Motion) -> Verdict:
    if (stuck_s := motion.stuck_s) is not None:
        text = Message(
            "The encoder is stuck: it stood still from {stuck_s:.3f} s while the sled moved, so no "
            "figure is taken from it. Check the encoder, its coupling and its cable.",
            stuck_s=stuck_s,
        )
        return ENCODER_AGREES.verdict(False, text)
    difference_m_s, passed, _ = motion.agreement
    if passed:
        text = Message(
            "The encoder and the accelerometer agree on the speed within {difference_m_s:.2f} m/s.",
            difference_m_s=difference_m_s,
        )
    else:
        text = Message(
            "The encoder and the accelerometer differ on the speed by {difference_m_s:.2f} m/s, more "
            "than {tolerance_pct:g} %, so the figures of one of them are wrong. Check the scale of "
            "both, and whether the encoder slips.",
            difference_m_s=difference_m_s,
            tolerance_pct=100 * TOLERANCE,
        )
    return ENCODER_AGREES.verdict(passed, text)


def _sensor_warnings(test: SledTest) -> Iterator[str]:
    for role, signal in test.signals.present.items():
        if signal.out_of_order:
            yield Message(
                "{count} sample of the {role} is left out, because its time does not advance. Check the "
                "time column.",
                "{count} samples of the {role} are left out, because their time does not advance. Check the "
                "time column.",
                count=signal.out_of_order,
                role=ROLES[role].noun,
            )
    try:
        if offset_g := test.pulse.notable_offset_g:
            yield Message(
                "The sled acceleration reads {offset_g:.2f} g before the pulse, which shifts T0, the "
                "peak and Δv. Zero it with [the Zero choice](option:zero).",
                offset_g=offset_g,
            )
    except MissingError as error:
        if error.kind is None and "acceleration" in test.signals and test.braking.motion.launched:
            yield Message(
                "{reason} The encoder shows a launch, so check the sensor and its unit.", reason=error.reason
            )
