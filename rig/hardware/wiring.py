"""Turns a config's devices into drivers, and refuses what they cannot do. It does no I/O."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from drivers.base import AnyDigitalIO, AnySensor, Levels, SettingError, Settings
from drivers.links.shared_lines import check_shared_lines
from drivers.registry import digital_io_driver, sensor_driver
from rig.config.common import ChannelConfig, RigConfig
from rig.config.mistakes import MistakesError, describe_mistakes
from rig.model.errors import InputError
from rig.model.message import Message, joined, setting
from rig.model.roles import ROLES


def channels_on(config: RigConfig, device: str) -> dict[str, ChannelConfig]:
    return {name: channel for name, channel in config.channels.items() if channel.device == device}


def named_levels(config: RigConfig, levels: Levels) -> dict[str, bool]:
    """Whether each input is safe."""
    return {name: levels.inputs[one.port] != one.inverted for name, one in config.io_inputs.items()}


def outputs_on(config: RigConfig, levels: Levels) -> list[str]:
    return [name for name, one in config.io_outputs.items() if levels.outputs[one.port]]


class Wiring:
    """`source` is named in any error. With `addressed` off, an address may be missing.

    With `lenient`, a device that is at fault is left out, and its error stays in `mistakes`.
    """

    def __init__(
        self, config: RigConfig, source: str, *, addressed: bool = True, lenient: bool = False
    ) -> None:
        self._config = config
        self._source = source
        self._addressed = addressed
        self.mistakes: list[InputError] = []
        self.sensors: dict[str, AnySensor] = {}
        self.io: AnyDigitalIO | None = None
        for name in config.devices:
            with self._noting_mistakes(f"devices.{name}."):
                if name == config.io_device:
                    self.io = self._digital_io(name)
                elif channels_on(config, name):
                    self.sensors[name] = self._sensor(name)
        io = {config.io_device: self.io} if config.io_device and self.io else {}
        with self._noting_mistakes("devices."):
            check_shared_lines({**self.sensors, **io})
        if self.mistakes and not lenient:
            raise MistakesError(self.mistakes)

    @contextmanager
    def _noting_mistakes(self, prefix: str) -> Iterator[None]:
        try:
            yield
        except SettingError as error:
            port = Message("a port on {device}", device=setting(prefix.rstrip(".")))
            key = port if error.key == "port" else setting(prefix + error.key)
            self.mistakes.append(InputError(joined([self._source, key, error.cause], ": "), error.remedy))
        except InputError as error:
            self.mistakes.append(error)

    def _settings(self, name: str, model: type[Settings]) -> Settings:
        keys = self._config.devices[name].settings()
        if not keys["address"].strip():
            if self._addressed:
                raise self._unaddressed(name)
            keys["address"] = f"device-{list(self._config.devices).index(name)}"
        try:
            return model.model_validate(keys)
        except ValidationError as error:
            raise describe_mistakes(error, model, self._source, prefix=f"devices.{name}.") from None

    def _unaddressed(self, name: str) -> InputError:
        config, channels = self._config, channels_on(self._config, name)
        remedy: str = Message(
            "Fill in its host or serial port, or try the command with [simulated hardware](option:simulated)."
        )
        if channels and not any(one.role in config.needed_roles for one in channels.values()):
            optional = Message(
                "It reads {channels}. If this rig has no such device, take it and those channels out of the "
                "file, or move them to another device.",
                channels=list(channels),
            )
            remedy = joined([remedy, optional])
        return InputError(
            "{source}: [the address of {name}](setting:devices.{name}.address) is empty.",
            remedy,
            source=self._source,
            name=name,
        )

    def _digital_io(self, name: str) -> AnyDigitalIO:
        config = self._config
        if channels := channels_on(config, name):
            raise InputError(
                "{source}: [the device of {channel}](setting:channels.{channel}.device) is the I/O module "
                "that fires.",
                "Give the channel a device of its own.",
                source=self._source,
                channel=next(iter(channels)),
            )
        driver = digital_io_driver(config.devices[name].driver)
        inputs, outputs = (
            [one.port for one in table.values()] for table in (config.io_inputs, config.io_outputs)
        )
        return driver(self._settings(name, driver.settings_type), inputs, outputs)

    def _sensor(self, name: str) -> AnySensor:
        driver_name, channels = self._config.devices[name].driver, channels_on(self._config, name)
        if driver_name == "mqtt" and (watched := [key for key, one in channels.items() if one.watched]):
            raise InputError(
                "{source}: [{channel}](setting:channels.{channel}) comes from MQTT, and nothing there may "
                "steer a test.",
                "Wire it to a device, or give it the role temperature, humidity or auxiliary.",
                source=self._source,
                channel=watched[0],
            )
        driver = sensor_driver(driver_name)
        sensor = driver(self._settings(name, driver.settings_type), [one.port for one in channels.values()])
        for channel_name, channel in channels.items():
            needed_hz = ROLES[channel.role].least_rate_hz if channel.role in ROLES else 0
            if sensor.rate_hz < needed_hz:
                raise InputError(
                    "{source}: [{name}](setting:devices.{name}) is too slow for "
                    "[{channel}](setting:channels.{channel}): at {rate_hz:g} Hz "
                    "it gives a sample every {period_ms:.3g} ms, and the role {role} needs one every "
                    "{needed_ms:.3g} ms ({needed_hz:g} Hz).",
                    "Raise [its rate](setting:devices.{name}.rate_hz), or move the channel to a faster "
                    "device.",
                    source=self._source,
                    name=name,
                    channel=channel_name,
                    rate_hz=sensor.rate_hz,
                    period_ms=1000.0 / sensor.rate_hz,
                    role=channel.role,
                    needed_ms=1000.0 / needed_hz,
                    needed_hz=needed_hz,
                )
        return sensor
