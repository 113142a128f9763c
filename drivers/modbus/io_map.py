"""The keys that describe a Modbus I/O module: where its bits are, and how its watchdog works."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from drivers.base import Settings
from drivers.links.modbus_rtu import ModbusSettings
from drivers.modbus.coils import MAX_WATCHDOG_S
from rig.model.message import Message

PORTS = 512

Word = Annotated[int, Field(ge=0, le=0xFFFF)]
FirstAddress = Annotated[int, Field(ge=0, le=0x10000 - PORTS)]
ReadFunction = Literal[1, 2, 3, 4]


class _Table(BaseModel):
    model_config = Settings.model_config


class WatchdogRequest(_Table):
    """A read of one bit or register, or a write of `value` to it."""

    function: Literal[1, 2, 3, 4, 5, 6, 15, 16]
    address: Word
    value: Word | None = None

    @model_validator(mode="after")
    def _only_a_write_has_a_value(self) -> Self:
        if (self.value is None) != (self.function <= 4):
            raise ValueError(
                Message("Give a value with the functions 5, 6, 15 and 16, and none with 1 to 4.")
            )
        return self


class Flag(_Table):
    """Holds while the bits under `mask` equal `value` or, with no value, while any of them is set."""

    function: ReadFunction = 3
    address: Word
    mask: Annotated[Word, Field(ge=1)] = 0xFFFF
    value: Word | None = None

    def holds(self, found: int) -> bool:
        return bool(found & self.mask) if self.value is None else found & self.mask == self.value


class Timeout(_Table):
    """A holding register."""

    function: Literal[6, 16] = 6
    address: Word
    unit_s: Annotated[float, Field(ge=0.001, le=1)]


class WatchdogMap(_Table):
    timeout: Timeout
    start: list[WatchdogRequest] = []  # none, where writing the time-out starts it
    stop: Annotated[list[WatchdogRequest], Field(min_length=1)]  # these also clear a trip
    feed: WatchdogRequest | None = None  # none, where any request feeds it
    running: Flag
    tripped: Flag
    trip_exception: Annotated[int, Field(ge=1, le=255)] | None = None


class ModbusIOSettings(ModbusSettings):
    input_function: ReadFunction = 2
    first_input: FirstAddress = 0
    output_function: Literal[15, 16] = 15
    first_output: FirstAddress = 0
    first_read_back: FirstAddress | None = None  # where it differs from first_output
    watchdog_s: Annotated[float, Field(ge=0.1, le=MAX_WATCHDOG_S)] = 0.5
    watchdog: WatchdogMap | None = None
