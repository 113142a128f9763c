"""What every driver offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, NoReturn, TypeVar

from pydantic import BaseModel, ConfigDict

from drivers.blocks import Block, Gap, PortScale
from rig.model.errors import ExplainedError
from rig.model.message import Message

Emit = Callable[[Block | Gap], None]


class DeviceError(ExplainedError):
    """The device is missing, silent or says something that cannot be trusted."""


class SettingError(DeviceError):
    """The config asks what the device cannot do. `key` is the setting at fault, or "port"."""

    def __init__(self, key: str, cause: str, remedy: str, **values: Any) -> None:
        super().__init__(cause, remedy, **values)
        self.key = key


def not_connected(name: str) -> DeviceError:
    return DeviceError("{name} is not connected.", "Connect it again.", name=name)


def check_ports(ports: Sequence[str], known: Collection[str], label: str) -> None:
    for port in ports:
        if port not in known:
            cause = Message("{label} has no port {port!r}.", label=label, port=port)
            raise SettingError("port", cause, "Use one of: {known}.", known=known)


class Settings(BaseModel):
    """A device's keys in the config."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)

    address: str


SettingsT = TypeVar("SettingsT", bound=Settings)


@dataclass(frozen=True)
class Identity:
    """What a device said of itself on connecting."""

    model: str
    serial: str = ""
    firmware: str = ""
    rate_hz: float = 0.0
    ports: Mapping[str, PortScale] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


class Driver(ABC, Generic[SettingsT]):
    """Creating one does no I/O, and raises SettingError for what cannot work.

    Every failure of the device or its line is a DeviceError. After one, the caller closes the driver, and
    may connect it again.
    """

    settings_type: ClassVar[type[Settings]]
    settings: SettingsT

    @abstractmethod
    async def connect(self) -> Identity: ...

    @abstractmethod
    async def close(self) -> None:
        """Never raises, and may be called in any state."""


class Sensor(Driver[SettingsT]):
    def __init__(self, settings: SettingsT, ports: Sequence[str]) -> None:
        self.settings = settings
        self.ports = tuple(ports)

    @property
    @abstractmethod
    def rate_hz(self) -> float:
        """The scans a second that these settings give."""

    @abstractmethod
    async def stream(self, emit: Emit) -> NoReturn:
        """Calls `emit`, on the event loop, until cancelled. Silence is a DeviceError."""


class Levels(NamedTuple):
    """Digital levels by port. The outputs are read back from the device."""

    inputs: Mapping[str, bool]
    outputs: Mapping[str, bool]


class DigitalIO(Driver[SettingsT]):
    """Inputs, outputs and a watchdog that drops the outputs. One call at a time; none is ever retried.

    Connecting changes nothing on the device, so it is safe for looking. Only `take_control` does.
    """

    def __init__(self, settings: SettingsT, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        self.settings = settings
        self.inputs = tuple(inputs)
        self.outputs = tuple(outputs)

    @property
    @abstractmethod
    def watchdog_s(self) -> float: ...

    @abstractmethod
    async def read(self) -> Levels:
        """Does not feed the watchdog. Once that has tripped, every call fails until `take_control`."""

    @abstractmethod
    async def take_control(self) -> None:
        """Clears an old trip, switches every output off and starts the watchdog."""

    @abstractmethod
    async def write(self, levels: Mapping[str, bool]) -> None:
        """Sets every output at once. On a DeviceError it is unknown whether they changed."""

    @abstractmethod
    async def feed(self) -> None:
        """Feeds the watchdog, without writing an output or clearing a trip."""

    @abstractmethod
    async def give_up_control(self) -> None:
        """Switches every output off, confirms it, and only then stops the watchdog."""


AnySensor = Sensor[Any]
AnyDigitalIO = DigitalIO[Any]
