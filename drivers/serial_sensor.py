"""What the drivers of serial sensors share."""

from collections.abc import Collection, Sequence

from drivers.base import DeviceError, SettingError
from drivers.links.shared_lines import SerialSettings


def check_ports(ports: Sequence[str], known: Collection[str], label: str) -> None:
    for port in ports:
        if port not in known:
            raise SettingError("port", f"{label} has no port {port!r}.", f"Use one of: {', '.join(known)}.")


def no_answer(name: str, settings: SerialSettings, sent: bytes, heard: bytes, unit: str = "") -> DeviceError:
    """Judges from what was heard instead of an answer. `unit` is a phrase, such as "unit_id = 1"."""
    line = f'baud = {settings.baud}, parity = "{settings.parity}"'
    if heard.replace(sent, b"").strip(b"\0"):
        return DeviceError(
            f"{name} sends bytes that make no sense ({heard[:12].hex(' ')}), as at another baud rate.",
            f"Check that it is set to {line}, that A and B are not swapped, and that the driver suits it.",
        )
    echo = ": only the adapter's echo of the request comes back" if sent and sent in heard else ""
    return DeviceError(
        f"{name} does not answer{echo}.",
        f"Check its power and its wiring, and that it is set to {line}{f' and {unit}' if unit else ''}.",
    )
