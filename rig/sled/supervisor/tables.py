"""The sled's whole cycle. In each table, the first row of the present state that applies is taken."""

from rig.sled.supervisor import conditions as when
from rig.sled.supervisor.states import BEFORE_ARMING, CLEARING_UP, IN_FLIGHT, ON_THE_CAM, WHILE_ARMED
from rig.sled.supervisor.states import SledState as S
from rig.supervisor.events import Memory
from rig.supervisor.machine import always

# fmt: off
CONDITIONS = (
    # in these states           if                                      go to
    (ON_THE_CAM,                when.went_unfired,                      S.RUNAWAY),
    ((S.RETURNING,),            when.went_as_it_came_home,              S.RUNAWAY),

    ((S.CONNECTING,),           when.cannot_connect,                    S.REFUSED),
    ((S.CONNECTING,),           when.was_locked_out,                    S.LOCKED_OUT),
    ((S.CONNECTING,),           when.cycle_was_unfinished,              S.LOCATING),
    ((S.CONNECTING,),           when.connected,                         S.CHECKING),
    ((S.LOCKED_OUT,),           when.wait_is_too_long,                  S.REFUSED),
    ((S.LOCKED_OUT,),           when.nobody_acknowledged,               S.REFUSED),

    ((S.CHECKING,),             when.only_the_screw_is_unseen,          S.PROVING),
    ((S.PROVING,),              when.screw_was_seen_out,                S.RESETTING),
    ((S.PROVING,),              when.screw_is_not_seen_out,             S.REFUSED),
    ((S.CHECKING,),             when.interlocks_hold,                   S.ZEROING),
    ((S.CHECKING,),             when.checks_keep_failing,               S.REFUSED),
    ((S.ZEROING, S.READY),      when.interlock_fails,                   S.CHECKING),
    ((S.ZEROING,),              when.zeroed,                            S.READY),
    (BEFORE_ARMING,             when.nobody_armed,                      S.REFUSED),

    (WHILE_ARMED,               when.may_be_going,                      S.DISARMING),
    (WHILE_ARMED,               when.interlock_fails,                   S.ABORTED),
    ((S.WARNING,),              when.warning_has_sounded,               S.ARMED),
    ((S.ARMED,),                when.arming_timed_out,                  S.ABORTED),
    ((S.COMMITTING,),           when.commit_timed_out,                  S.ABORTED),
    ((S.COMMITTING,),           when.lockout_stored_and_all_read_anew,  S.FIRING),
    ((S.DISARMING,),            when.did_not_go,                        S.ABORTED),

    (IN_FLIGHT,                 when.flight_fault,                      S.RUNNING_OUT),
    ((S.FIRING,),               when.pulse_is_over,                     S.FIRED),
    ((S.FIRED,),                when.launched,                          S.COASTING),
    ((S.FIRED,),                when.misfire,                           S.MISFIRED),
    ((S.MISFIRED,),             when.went_late,                         S.RUNAWAY),
    ((S.MISFIRED,),             when.watch_is_over,                     S.ABORTED),
    ((S.COASTING,),             when.pressure_is_up,                    S.BRAKING),
    ((S.COASTING,),             when.no_brake,                          S.RUNNING_OUT),
    ((S.BRAKING,),              when.overrun,                           S.RUNNING_OUT),
    ((S.BRAKING,),              when.standstill,                        S.HOLDING),
    ((S.BRAKING,),              when.no_standstill,                     S.RUNNING_OUT),
    ((S.HOLDING,),              when.not_at_rest,                       S.BRAKING),
    ((S.HOLDING,),              when.hold_is_over,                      S.LOCATING),
    ((S.RUNNING_OUT, S.RUNAWAY), when.event_is_recorded,                S.ABORTED),

    (CLEARING_UP,               when.cannot_go_on,                      S.ABORTED),
    ((S.LOCATING,),             when.at_rest_under_pressure,            S.RELEASING),
    ((S.LOCATING,),             when.at_rest_and_released,              S.RETURNING),
    ((S.RELEASING,),            when.pressure_has_fallen,               S.RETURNING),
    ((S.RELEASING,),            when.unsafe_to_release,                 S.LOCATING),
    ((S.RELEASING,),            when.release_is_stuck,                  S.ABORTED),
    ((S.RETURNING,),            when.at_home,                           S.RESETTING),
    ((S.RETURNING,),            when.braked_again,                      S.LOCATING),
    ((S.RESETTING,),            when.left_home,                         S.RETURNING),
    ((S.RESETTING,),            when.reset_after_this_launch,           S.COMPLETED),
    ((S.RESETTING,),            when.reset,                             S.CHECKING),
)

ACTIONS = (
    # in these states           on              if                      go to
    ((S.LOCKED_OUT,),           "acknowledge",  when.wait_is_over,      S.LOCATING),
    ((S.READY,),                "arm",          always,                 S.WARNING),
    ((S.ARMED,),                "fire",         always,                 S.COMMITTING),
    ((S.LOCKED_OUT,),           "abort",        when.locked_out,        S.REFUSED),
    ((S.CHECKING,),             "abort",        when.interlock_fails,   S.REFUSED),
    ((S.PROVING,),              "abort",        when.screw_unproven,    S.REFUSED),
    ((S.CONNECTING,),           "abort",        always,                 S.ABORTED),
    (BEFORE_ARMING,             "abort",        always,                 S.ABORTED),
    (WHILE_ARMED,               "abort",        always,                 S.ABORTED),
    (IN_FLIGHT,                 "abort",        always,                 S.RUNNING_OUT),
    ((S.RUNAWAY,),              "abort",        always,                 S.RUNNING_OUT),
    ((S.MISFIRED,),             "abort",        always,                 S.ABORTED),
    (CLEARING_UP,               "abort",        always,                 S.ABORTED),
)

# In every other state, every output is off.
OUTPUTS: dict[str, set[str]] = {
    S.WARNING:      {"warning", "arm"},
    S.ARMED:        {"warning", "arm"},
    S.COMMITTING:   {"warning", "arm"},
    S.FIRING:       {"warning", "arm", "fire"},
    S.FIRED:        {"warning"},
    S.MISFIRED:     {"warning"},
    S.RUNAWAY:      {"warning"},
    S.COASTING:     {"warning"},
    S.BRAKING:      {"warning"},
    S.RELEASING:    {"release"},
}

# What a restart must find from this state on.
MEMORY: dict[str, Memory] = {
    S.CHECKING:     Memory.IDLE,
    S.COMMITTING:   Memory.LOCKED_OUT,
    S.RUNAWAY:      Memory.LOCKED_OUT,
    S.COASTING:     Memory.UNFINISHED,
    S.LOCATING:     Memory.UNFINISHED,
    S.COMPLETED:    Memory.IDLE,
}
# fmt: on
