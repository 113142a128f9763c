"""The sections that both rigs' configs have."""

from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, model_validator

from rig.model.message import Message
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
    """Raised by a section's own check, to point at one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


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
        return self.role not in (AUXILIARY, "temperature", "humidity")

    @property
    def needs_calibration(self) -> bool:
        return self.watched and self.role not in ("position", "angle", "sync")

    @model_validator(mode="after")
    def _fits_its_role(self) -> Self:
        if self.scale == 0:
            raise WrongKey(
                "scale", Message("is 0, so every reading would be 0. Copy it from the sensor's certificate.")
            )
        if self.role == AUXILIARY:
            return self
        if self.role not in ROLES:
            raise WrongKey(
                "role",
                Message("is {role!r}. Use one of: {roles}.", role=self.role, roles=[*ROLES, AUXILIARY]),
            )
        units = units_of(ROLES[self.role].quantity)
        if self.unit not in units:
            raise WrongKey(
                "unit",
                Message(
                    "is {unit!r}, which does not suit its role. Use one of: {units}.",
                    unit=self.unit,
                    units=units,
                ),
            )
        return self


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
                "host", Message("is more than a host's name. Give the name alone; port has its own key.")
            )
        if not self.password_env.isidentifier():
            raise WrongKey(
                "password_env",
                Message("is no environment variable's name. Put the password in one, and name it here."),
            )
        return self


class Simulator(Section):
    """The simulator's truth. Only the simulator is given it."""

    sensor_gain: dict[str, Positive] = {}  # by channel: true sensitivity over the configured one


class RigConfig(Section):
    kind: ClassVar[Literal["sled", "friction"]]
    needed_roles: ClassVar[tuple[str, ...]]

    version: Literal[1]
    lab: Lab
    recorder: Recorder = Recorder()
    mqtt: Mqtt = Mqtt()
    devices: dict[str, Device]
    channels: dict[str, ChannelConfig]

    def channel_for(self, role: str) -> str | None:
        return next((name for name, channel in self.channels.items() if channel.role == role), None)

    def as_stored(self) -> dict[str, Any]:
        """What a run keeps of its config: all but the simulator's truth."""
        return self.model_dump(mode="json", exclude={"sim"}, exclude_none=True)

    def require_device(self, key: str, name: str) -> None:
        if name not in self.devices:
            raise WrongKey(
                key,
                Message(
                    "is {name!r}, which is not under [devices]. Use one of: {devices}.",
                    name=name,
                    devices=self.devices,
                ),
            )

    @model_validator(mode="after")
    def _channels_are_wired(self) -> Self:
        ports: dict[tuple[str, str], str] = {}
        for name, channel in self.channels.items():
            self.require_device(f"channels.{name}.device", channel.device)
            if (twin := ports.setdefault((channel.device, channel.port), name)) != name:
                raise WrongKey(
                    f"channels.{name}.port",
                    Message("is the port of {twin} too. Give each its own.", twin=twin),
                )
            if (
                channel.role not in (AUXILIARY, "sync")
                and (twin := self.channel_for(channel.role) or name) != name
            ):
                raise WrongKey(
                    f"channels.{name}.role",
                    Message(
                        "is the role of {twin} too. Make one of them {auxiliary!r}.",
                        twin=twin,
                        auxiliary=AUXILIARY,
                    ),
                )
        for role in self.needed_roles:
            if self.channel_for(role) is None:
                raise WrongKey(
                    "channels",
                    Message("has none with the role {role!r}, which this rig needs. Add one.", role=role),
                )
        return self
