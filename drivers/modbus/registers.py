"""A Modbus sensor's register map, as the config describes it."""

import math
import struct
from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from drivers.base import SettingError, Settings
from drivers.blocks import PortScale

Address = Annotated[int, Field(ge=0, le=0xFFFF)]
Function = Annotated[int, Field(ge=3, le=4)]
Bits = list[Annotated[int, Field(ge=0, le=15)]]
Image = Mapping[tuple[int, int], int]  # the registers of one scan, by function and address

_MOST_IN_A_READ = 32  # small devices refuse more


class RegisterSpan(NamedTuple):
    function: int
    address: int
    words: int


class Status(BaseModel):
    """A register of flags that say whether a value may be used."""

    model_config = Settings.model_config

    address: Address
    function: Function | None = None  # or else that of its value
    valid_bits: Bits = []
    invalid_bits: Bits = []
    overload_bits: Bits = []


class Register(BaseModel):
    model_config = Settings.model_config

    address: Address
    function: Function = 3
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
    word_order: Literal["high-first", "low-first"] | None = None
    scale: float = 1.0
    unit: str = ""
    invalid_values: list[float] = []
    status: Status | None = None

    @property
    def spans(self) -> list[RegisterSpan]:
        """The value, and then its status."""
        spans = [RegisterSpan(self.function, self.address, np.dtype(self.type).itemsize // 2)]
        if self.status:
            spans.append(RegisterSpan(self.status.function or self.function, self.status.address, 1))
        return spans

    @property
    def port_scale(self) -> PortScale:
        """A whole number at the end of its type's range counts as clipped, but for an unsigned zero."""
        if self.type.startswith("float"):
            return PortScale(self.unit, self.scale)
        limits = np.iinfo(self.type)
        return PortScale(self.unit, self.scale, raw_limits=(limits.min or -1, limits.max))

    def check(self, key: str) -> None:
        words = self.spans[0].words
        if words > 1 and self.word_order is None:
            raise SettingError(
                f"{key}.word_order",
                "A {type} takes {words} registers, and makers order them differently.",
                'Set [word order](setting:word_order) to "high-first" or "low-first", as the manual says.',
                type=self.type,
                words=words,
            )
        if self.address + words > 0x10000:
            raise SettingError(
                f"{key}.address", "A {type} does not fit there.", "Check the manual.", type=self.type
            )
        if self.scale == 0:
            raise SettingError(f"{key}.scale", "At 0, every reading would be 0.", "Copy it from the manual.")
        if self.status and not (
            self.status.valid_bits + self.status.invalid_bits + self.status.overload_bits
        ):
            raise SettingError(
                f"{key}.status",
                "It names no bit.",
                "Add [the bits for valid](setting:valid_bits), [those for invalid](setting:invalid_bits) "
                "or [those for overload](setting:overload_bits).",
            )

    def decode(self, image: Image) -> float:
        """The raw number: NaN if it is invalid, and infinity if overloaded."""
        spans = self.spans
        words = [image[self.function, self.address + n] for n in range(spans[0].words)]
        data = struct.pack(f">{len(words)}H", *(words[::-1] if self.word_order == "low-first" else words))
        value = float(np.frombuffer(data, np.dtype(self.type).newbyteorder(">")).item())
        # A float32 only comes near the figure that a manual prints for it.
        tolerance = 1e-7 if self.type == "float32" else 0.0
        if any(math.isclose(value, invalid, rel_tol=tolerance) for invalid in self.invalid_values):
            return math.nan
        if self.status:
            flags = {bit for bit in range(16) if image[spans[1].function, spans[1].address] >> bit & 1}
            if flags.intersection(self.status.invalid_bits):
                return math.nan
            if flags.intersection(self.status.overload_bits):
                return math.copysign(math.inf, value)
            if not flags.issuperset(self.status.valid_bits):
                return math.nan
        return value


def plan_reads(registers: Iterable[Register]) -> list[RegisterSpan]:
    """Neighbours are read together. A register that the map leaves out is never read: it may not exist."""
    reads: list[RegisterSpan] = []
    for span in sorted({span for register in registers for span in register.spans}):
        if reads and (last := reads[-1]).function == span.function:
            words = max(last.words, span.address + span.words - last.address)
            overlap = last.address + last.words - span.address
            if overlap > 0 or (overlap == 0 and words <= _MOST_IN_A_READ):
                reads[-1] = last._replace(words=words)
                continue
        reads.append(span)
    return reads
