"""What was measured of the stand's level and sensing. Each figure stands in for a key of the config."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from rig.config.loading import is_among
from rig.friction.config import FrictionConfig
from rig.hardware.calibrations import calibrations_in_force, channel_keys, require_reason
from rig.model.errors import InputError
from rig.model.message import Message
from rig.storage.history import History, Record

MEASUREMENT, MEASUREMENT_WITHDRAWAL = "stand-measurement", "stand-measurement-withdrawn"


class Measurable(NamedTuple):
    label: str
    key: str  # of the config; it ends in the unit
    uncertainty_key: str | None
    role: str | None  # of the channel that it is measured on

    @property
    def name(self) -> str:
        return self.key.partition(".")[2]

    @property
    def unit(self) -> str:
        return self.key.rpartition("_")[2]


MEASURABLES = {
    "level": Measurable(Message("Level"), "load.level_deg", "uncertainty.level_deg", "angle"),
    "backlash": Measurable(Message("Backlash"), "sensing.backlash_deg", None, "angle"),
    "lag": Measurable(Message("Lag of K"), "sensing.force_lag_s", None, "force"),
    "reaction": Measurable(
        Message("Reaction time"), "uncertainty.reaction_delay_s", "uncertainty.reaction_time_s", None
    ),
}


def measurable_named(what: str) -> Measurable:
    if what not in MEASURABLES:
        raise InputError(
            "The stand has no {what!r} to measure.",
            "Use one of: {known}.",
            what=what,
            known=list(MEASURABLES),
        )
    return MEASURABLES[what]


def store(
    what: str, results: Mapping[str, Any], config: FrictionConfig, history: History, operator: str
) -> None:
    history.add(MEASUREMENT, operator, {"what": what, "sensor": _sensor(what, config, history), **results})


def withdraw_measurement(what: str, history: History, reason: str, operator: str) -> None:
    """The config's figure counts again."""
    if not _standing(what, history):
        raise InputError(
            "{file} has no measured {what} to withdraw.",
            "Check [the logs folder](option:logs) and [whether it was simulated](option:simulated).",
            file=history.file,
            what=what,
        )
    history.add(MEASUREMENT_WITHDRAWAL, operator, {"what": what, "reason": require_reason(reason)})


def measured_sections(
    config: FrictionConfig, history: History, keep: Collection[str], sections: Mapping[str, Any]
) -> dict[str, Any]:
    """The config's `sections` that are changed already, and those that these measurements change."""
    changed = dict(sections)

    def lay_over(key: str, value: float, at_least_as_configured: bool = False) -> None:
        table, name = key.split(".")
        section = changed.get(table, getattr(config, table))
        value = max(value, getattr(section, name)) if at_least_as_configured else value
        changed[table] = section.model_copy(update={name: value})

    for what, measurable in MEASURABLES.items():
        if not is_among(measurable.key, keep) and (record := _in_force(what, config, history)):
            lay_over(measurable.key, record.data[measurable.name])
            # Repeats show neither a spirit level's own error, nor how a drum differs from a cue.
            if (key := measurable.uncertainty_key) and not is_among(key, keep):
                lay_over(key, record.data[f"uncertainty_{measurable.unit}"], at_least_as_configured=True)
    return changed


def set_aside(config: FrictionConfig, history: History) -> list[str]:
    """A warning for each measurement that was made with other hardware, and so no longer counts."""
    return [
        Message(
            "The {what} measured on {made} does not count, since the sensor of {channel} or its settings "
            "have changed. Make [a new measurement](task:measure {what}), or withdraw the old one.",
            what=what,
            made=records[-1].made[:10],
            channel=channel,
        )
        for what, measurable in MEASURABLES.items()
        if measurable.role
        and (channel := config.channel_for(measurable.role))
        and (records := _standing(what, history))
        and not _in_force(what, config, history)
    ]


def with_lasting_level(config: FrictionConfig, history: History) -> FrictionConfig:
    """A simulated encoder is mounted anyhow for each run, until its level has been measured."""
    record = _in_force("level", config, history)
    if record is None or config.sim.level_deg is not None or config.load.level_deg is not None:
        return config
    return config.model_copy(
        update={"sim": config.sim.model_copy(update={"level_deg": record.data["level_deg"]})}
    )


def _standing(what: str, history: History) -> list[Record]:
    """Those since the last withdrawal."""
    standing: list[Record] = []
    for record in history.records(MEASUREMENT, MEASUREMENT_WITHDRAWAL):
        if record.data["what"] == what:
            standing = [*standing, record] if record.topic == MEASUREMENT else []
    return standing


def _in_force(what: str, config: FrictionConfig, history: History) -> Record | None:
    newest_first = reversed(_standing(what, history))
    return next((one for one in newest_first if one.data["sensor"] == _sensor(what, config, history)), None)


def _sensor(what: str, config: FrictionConfig, history: History) -> dict[str, Any]:
    """All that must stay the same for the measurement to hold."""
    role = MEASURABLES[what].role
    if role is None or (name := config.channel_for(role)) is None:
        return {}
    channel = config.channels[name]
    if role == "force":  # the filter is the amplifier's, whichever cell it reads
        return {"driver": config.devices[channel.device].driver}
    if what != "level":
        return {"serial": channel.serial}
    if calibration := calibrations_in_force(config, history).get(name):
        channel = channel.model_copy(update=channel_keys(calibration, channel.unit))
    return {"serial": channel.serial, "scale": channel.si_scale, "offset": channel.offset}
