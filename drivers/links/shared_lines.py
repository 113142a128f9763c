"""What a serial line can carry, for one device and for several that share it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from drivers.base import SettingError, Settings
from rig.model.message import Message, key_in_words

Baud = Annotated[int, Field(ge=300, le=12_000_000)]
Rate = Annotated[float, Field(ge=0.1)]


class SerialSettings(Settings):
    baud: Baud = 9600
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Annotated[int, Field(ge=1, le=2)] = 1

    def seconds_for(self, byte_count: float) -> float:
        """Each byte has a start bit and eight data bits."""
        return byte_count * (9 + (self.parity != "none") + self.stop_bits) / self.baud


class LineUse(NamedTuple):
    """What a driver asks of its serial line. It keeps this as its `line_use`."""

    settings: SerialSettings
    rate_hz: float
    bytes_per_scan: float
    pauses_s: float = 0.0  # in each scan, while the line turns round
    bus: str = ""  # the protocol, if others that speak it may share the line
    unit: tuple[str, int] | None = None  # the key that tells it from those others, and its value

    @property
    def scan_s(self) -> float:
        return self.settings.seconds_for(self.bytes_per_scan) + self.pauses_s

    def checked(self) -> "LineUse":
        """Raises SettingError unless the line carries this much."""
        if self.rate_hz * self.scan_s <= 1:
            return self
        pauses = (
            Message(" and {pauses_ms:.3g} ms of pauses", pauses_ms=self.pauses_s * 1000)
            if self.pauses_s
            else ""
        )
        raise SettingError(
            "rate_hz",
            "The line cannot carry {rate_hz:g} readings a second: each is {bytes_per_scan:g} bytes at "
            "{baud} baud{pauses}, which takes {scan_ms:.3g} ms, so at most {most_hz:g} fit in a second.",
            "Lower [the sample rate](setting:rate_hz), or raise the baud rate "
            "both on the device and in the config.",
            rate_hz=self.rate_hz,
            bytes_per_scan=self.bytes_per_scan,
            baud=self.settings.baud,
            pauses=pauses,
            scan_ms=self.scan_s * 1000,
            most_hz=int(10 / self.scan_s) / 10,
        )


def check_shared_lines(sensors: Mapping[str, object]) -> None:
    """Takes drivers by their device's name. The key of its SettingError is "<device>.<setting>"."""
    lines: dict[str, dict[str, LineUse]] = defaultdict(dict)
    for name, driver in sensors.items():
        use = getattr(driver, "line_use", None)
        if isinstance(use, LineUse) and use.settings.address:
            lines[use.settings.address][name] = use
    for address, uses in lines.items():
        named = list(uses.items())
        for place, later in enumerate(named):
            for earlier in named[:place]:
                _check_pair(address, *earlier, *later)
        _check_load(address, uses)


def _check_pair(address: str, first: str, first_use: LineUse, second: str, second_use: LineUse) -> None:
    both = Message(
        "The devices {first} and {second} are both on {address}", first=first, second=second, address=address
    )
    if not first_use.bus or first_use.bus != second_use.bus:
        raise SettingError(
            f"{second}.address",
            "{both}, but cannot share a line.",
            "Give each a serial port of its own.",
            both=both,
        )
    for key in ("baud", "parity", "stop_bits"):
        one, other = getattr(first_use.settings, key), getattr(second_use.settings, key)
        if one != other:
            raise SettingError(
                f"{second}.{key}",
                "{both}, but one has {one} and the other {other}.",
                "Set every device on a line alike, both on the device and in the config.",
                both=both,
                one=_set_to(key, one),
                other=_set_to(key, other),
            )
    if first_use.unit and first_use.unit == second_use.unit:
        key, number = first_use.unit
        raise SettingError(
            f"{second}.{key}",
            "{both} with {unit}, so both would answer at once.",
            "Give each its own [number](setting:{name}), both on the device and in the config.",
            both=both,
            unit=_set_to(key, number),
            name=key,
        )


def _set_to(key: str, value: object) -> str:
    return Message(
        "[{words} = {value}](setting:{key} = {value})", words=key_in_words(key), key=key, value=value
    )


def _check_load(address: str, uses: Mapping[str, LineUse]) -> None:
    loads = {name: use.rate_hz * use.scan_s for name, use in uses.items()}
    if sum(loads.values()) > 1:
        terms = " + ".join(
            f"{use.rate_hz:g} × {use.scan_s * 1000:.3g} ms ({name})" for name, use in uses.items()
        )
        raise SettingError(
            f"{max(loads, key=loads.__getitem__)}.rate_hz",
            "The devices on {address} ask for more than the line carries: {terms} = {busy_ms:.0f} ms in "
            "every second.",
            "Lower their rates, raise the baud rate, or give one a serial port of its own.",
            address=address,
            terms=terms,
            busy_ms=sum(loads.values()) * 1000,
        )
