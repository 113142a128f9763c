"""A series on the stand. In each table, the first row of the present state that applies is taken."""

from rig.friction.supervisor import conditions as when
from rig.friction.supervisor.states import BEFORE_SLACKENING, BEFORE_TARE, BETWEEN_TRIALS, IN_TRIAL
from rig.friction.supervisor.states import FrictionState as S
from rig.supervisor.machine import always

MEASURING = (*BEFORE_TARE, *BETWEEN_TRIALS, *IN_TRIAL)

# fmt: off
CONDITIONS = (
    # in these states                   if                          go to
    ((S.CONNECTING,),                   when.ready,                 S.UNLOADING),
    ((S.CONNECTING,),                   when.not_ready,             S.REFUSED),
    (MEASURING,                         when.log_fails,             S.ABORTED),
    (IN_TRIAL,                          when.sensor_lost,           S.VOID),
    ((*BEFORE_TARE, *BETWEEN_TRIALS),   when.sensor_lost,           S.RECONNECTING),
    ((*BETWEEN_TRIALS, *IN_TRIAL),      when.overload,              S.ABORTED),

    ((S.TARING,),                       when.tare_is_sound,         S.TIGHTENING),
    ((S.TARING,),                       when.tare_keeps_failing,    S.REFUSED),
    ((S.SETTLING,),                     when.slackened_anyway,      S.SLACKENING),
    (BEFORE_SLACKENING,                 when.slipped_on_loading,    S.VOID),
    ((S.SETTLING,),                     when.settled,               S.SLACKENING),
    ((S.SETTLING,),                     when.never_still,           S.SLACKENING),
    ((S.SLACKENING,),                   when.slipped_before_k_fell, S.VOID),
    ((S.SLACKENING,),                   when.drum_turned,           S.SLIPPING),
    ((S.SLACKENING,),                   when.no_slip,               S.VOID),
    ((S.SLIPPING,),                     when.slip_is_recorded,      S.MEASURED),
    ((S.MEASURED,),                     when.series_is_full,        S.CLOSING),
    ((S.VOID,),                         when.keeps_failing,         S.ABORTED),
    ((S.MEASURED, S.VOID),              always,                     S.LIFTING),

    # The trials are made, so whatever happens now, the series is complete.
    ((S.CLOSING,),                      when.no_zero_comes,         S.COMPLETED),
    ((S.CLOSING,),                      when.back_at_the_tare,      S.COMPLETED),

    # An amplifier that lost its power may have lost its zero too, so the series goes on from a new tare.
    ((S.RECONNECTING,),                 when.sensors_back,          S.UNLOADING),
    ((S.RECONNECTING,),                 when.still_lost,            S.ABORTED),
)

ACTIONS = (
    # in these states                       on          if                      go to
    ((S.UNLOADING,),                        "continue", always,                 S.TARING),
    ((S.TIGHTENING,),                       "continue", when.rod_is_tight,      S.LOADING),
    ((S.LOADING,),                          "continue", always,                 S.SETTLING),
    ((S.SLACKENING,),                       "mark",     when.has_no_encoder,    S.SLIPPING),
    ((S.LIFTING,),                          "continue", always,                 S.TIGHTENING),
    ((S.CLOSING,),                          "continue", when.could_be_a_zero,   S.COMPLETED),
    ((*BEFORE_SLACKENING, S.SLACKENING),    "redo",     always,                 S.VOID),
    (BETWEEN_TRIALS,                        "finish",   when.has_a_trial,       S.CLOSING),
    ((S.CLOSING,),                          "abort",    when.no_zero,           S.COMPLETED),
    ((S.CONNECTING, S.RECONNECTING),        "abort",    always,                 S.ABORTED),
    (MEASURING,                             "abort",    always,                 S.ABORTED),
)
# fmt: on

# A log of earlier rules is replayed without these states, and goes straight on.
PASSED_OVER_EARLIER: dict[str, str] = {S.SETTLING: S.SLACKENING, S.CLOSING: S.COMPLETED}
