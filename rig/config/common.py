"""The sections that both rigs' configs have."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, model_validator

from rig.model.roles import AUXILIARY, ROLES
from rig.model.units import si_factor, units_of

CONFIG_VERSION = 1

# Strict, so that `true` or "1,5" never passes for a number.
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NotNegative = Annotated[float, Field(strict=True, ge=0)]
Count = Annotated[int, Field(strict=True, ge=1)]
Mu = Annotated[float, Field(strict=True, gt=0, le=1.5)]


class WrongKey(ValueError):
    """Raised by a section's own check, to point at one of its keys.

    `cause` and `remedy` are templates for the `values`, and for `{key}`, whose path only the reader knows.
    """

    def __init__(self, key: str, cause: str, remedy: str, /, **values: Any) -> None:
        super().__init__(cause)
        self.key, self.cause, self.remedy, self.values = key, cause, remedy, values


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


class Lab(Section):
    name: str = ""
    rig: Annotated[str, Field(pattern=r"^[\w.-]+$")]


class Device(Section):
    """The keys that every device has. Its driver checks the rest."""

    model_config = ConfigDict(extra="allow")

    driver: str
    address: str = ""

    def settings(self) -> dict[str, Any]:
        return self.model_dump(exclude={"driver"})


class ChannelConfig(Section):
    """value = (what the device reads − offset) × scale. The range and the limits are in `unit`."""

    role: str
    device: str
    port: str
    unit: str
    scale: Number = 1.0
    offset: Number = 0.0
    range: Positive | None = None
    max_zero: Positive | None = None
    max_noise: Positive | None = None
    sensor: str = ""
    serial: str = ""
    calibration_due: date | None = None
    uncertainty_pct: NotNegative = 0.25  # standard uncertainty, of the reading

    @property
    def si_scale(self) -> float:
        return self.scale * si_factor(self.unit)

    @property
    def watched(self) -> bool:
        """Whether a test depends on it. The others are recorded where they can be."""
        return self.role in ROLES and ROLES[self.role].watched

    @property
    def needs_calibration(self) -> bool:
        return self.role in ROLES and ROLES[self.role].calibrated

    @model_validator(mode="after")
    def _fits_its_role(self) -> Self:
        if self.scale == 0:
            raise WrongKey(
                "scale", "{key} is 0, so every reading would be 0.", "Copy it from the sensor's certificate."
            )
        if self.role == AUXILIARY:
            return self
        if self.role not in ROLES:
            known = [*ROLES, AUXILIARY]
            raise WrongKey("role", "{key} is {role!r}.", "Use one of: {known}.", role=self.role, known=known)
        if self.unit not in (units := units_of(ROLES[self.role].quantity)):
            raise WrongKey(
                "unit",
                "{key} is {unit!r}, which does not suit its role.",
                "Use one of: {known}.",
                unit=self.unit,
                known=units,
            )
        return self


class DigitalPort(Section):
    device: str
    port: str


class DigitalInput(DigitalPort):
    inverted: StrictBool = False


class Recorder(Section):
    min_free_disk_mb: Positive = 500.0


class Mqtt(Section):
    host: str = ""  # empty: off
    port: Annotated[int, Field(strict=True, ge=1, le=65535)] = 1883
    prefix: Annotated[str, Field(pattern=r"^[^#+\x00]+$")] = "rigs"
    username: str = ""
    password_env: str = "RIG_MQTT_PASSWORD"  # the variable's name, so that the password is never logged
    tls: StrictBool = False
    ca_file: str = ""
    live_rate_hz: Annotated[float, Field(strict=True, gt=0, le=20)] = 2.0

    @model_validator(mode="after")
    def _holds_no_password(self) -> Self:
        """Every run keeps its config, so the values are not repeated here either."""
        if set(self.host) & set("/@ ") or self.host.count(":") == 1:
            raise WrongKey(
                "host", "{key} is more than a host's name.", "Give the name alone; port has its own key."
            )
        if not self.password_env.isidentifier():
            raise WrongKey(
                "password_env",
                "{key} is no environment variable's name.",
                "Put the password in one, and name it here.",
            )
        return self


class SimulatedTruth(Section):
    """Only the simulator is given it."""

    sensor_gain: dict[str, Positive] = {}  # by channel: true sensitivity over the configured one


class RigConfig(Section):
    kind: ClassVar[str]
    needed_roles: ClassVar[tuple[str, ...]]
    own_section: ClassVar[str]  # one that no other kind of rig has, which tells their files apart
    side_files: ClassVar[tuple[str, ...]] = ()  # each lies beside the config, and holds the table of its name
    of_one_test: ClassVar[
        tuple[str, ...]
    ] = ()  # sections that no file may have, or every test would share them

    # Patterns of dotted keys. An override that loosens a limit, or changes what a check goes by, is told of.
    looser_if_higher: ClassVar[tuple[str, ...]] = (
        "devices.*.watchdog_s",
        "channels.*.max_*",
        "channels.*.range",
        "channels.*.calibration_due",
    )
    looser_if_lower: ClassVar[tuple[str, ...]] = ("recorder.min_free_disk_mb",)
    bearing_on_no_check: ClassVar[tuple[str, ...]] = ("*",)  # of the other keys

    version: Literal[1]
    lab: Lab
    recorder: Recorder = Recorder()
    mqtt: Mqtt = Mqtt()
    devices: dict[str, Device]
    channels: dict[str, ChannelConfig]

    @classmethod
    def completed(cls, tables: Mapping[str, Any]) -> Mapping[str, Any]:
        """What a file or a run of an earlier release lacks is added here, before any override."""
        return tables

    @property
    def stale_s(self) -> float:
        """A reading that is older counts as unknown."""
        raise NotImplementedError

    @property
    def io_device(self) -> str | None:
        """The I/O module, on which all of `io_inputs` and `io_outputs` are."""
        return None

    @property
    def io_inputs(self) -> Mapping[str, DigitalInput]:
        return {}

    @property
    def io_outputs(self) -> Mapping[str, DigitalPort]:
        return {}

    @property
    def essential_devices(self) -> set[str]:
        """Those without which no test goes on."""
        sensors = {channel.device for channel in self.channels.values() if channel.watched}
        return sensors | {self.io_device} if self.io_device else sensors

    def held_for_real_use(self) -> tuple[Self, list[str]]:
        """Within what a real rig requires whatever the config asks, with a warning for each change."""
        return self, []

    def channel_for(self, role: str) -> str | None:
        return next((name for name, channel in self.channels.items() if channel.role == role), None)

    def as_stored(self) -> dict[str, Any]:
        """What a run keeps of its config: all but the simulator's truth."""
        return self.model_dump(mode="json", exclude={"sim"}, exclude_none=True)

    def dummy_codes(self) -> tuple[str, Mapping[str, str]]:
        """The name of the test's dummy, if it has one; and each known dummy's ISO-MME code."""
        return "", {}

    def require_device(self, key: str, name: str) -> None:
        if name not in self.devices:
            raise WrongKey(
                key,
                "{key} is {name!r}, which is not under [devices].",
                "Use one of: {known}.",
                name=name,
                known=self.devices,
            )

    @model_validator(mode="after")
    def _channels_are_wired(self) -> Self:
        require_own_ports("channels", self.channels)
        for name, channel in self.channels.items():
            self.require_device(f"channels.{name}.device", channel.device)
            if channel.role not in (AUXILIARY, "sync") and (twin := self.channel_for(channel.role)) != name:
                raise WrongKey(
                    f"channels.{name}.role",
                    "{key} is the role of {twin} too.",
                    "Make one of them {auxiliary!r}.",
                    twin=twin,
                    auxiliary=AUXILIARY,
                )
        for role in self.needed_roles:
            if self.channel_for(role) is None:
                raise WrongKey(
                    "channels",
                    "{key} has none with the role {role!r}, which this rig needs.",
                    "Add one.",
                    role=role,
                )
        return self


def require_own_ports(table: str, wired: Mapping[str, ChannelConfig | DigitalPort]) -> None:
    ports: dict[tuple[str, str], str] = {}
    for name, one in wired.items():
        if (twin := ports.setdefault((one.device, one.port), name)) != name:
            raise WrongKey(
                f"{table}.{name}.port", "{key} is the port of {twin} too.", "Give each its own.", twin=twin
            )
