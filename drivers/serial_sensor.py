"""What the drivers of serial sensors share."""

from collections.abc import Collection, Sequence

from drivers.base import DeviceError, SettingError
from drivers.links.shared_lines import SerialSettings
from rig.model.message import Message


def check_ports(ports: Sequence[str], known: Collection[str], label: str) -> None:
    for port in ports:
        if port not in known:
            raise SettingError(
                "port",
                "{label} has no port {port!r}.",
                "Use one of: {known}.",
                label=label,
                port=port,
                known=known,
            )


def no_answer(name: str, settings: SerialSettings, sent: bytes, heard: bytes, unit: str = "") -> DeviceError:
    """Judges from what was heard instead of an answer. `unit` is a phrase, such as "unit_id = 1"."""
    line = Message('baud = {baud}, parity = "{parity}"', baud=settings.baud, parity=settings.parity)
    if heard.replace(sent, b"").strip(b"\0"):
        return DeviceError(
            "{name} sends bytes that make no sense ({heard}), as at another baud rate.",
            "Check that it is set to {line}, that A and B are not swapped, and that the driver suits it.",
            name=name,
            heard=heard[:12].hex(" "),
            line=line,
        )
    echo = Message(": only the adapter's echo of the request comes back") if sent and sent in heard else ""
    return DeviceError(
        "{name} does not answer{echo}.",
        "Check its power and its wiring, and that it is set to {line}{unit}.",
        name=name,
        echo=echo,
        line=line,
        unit=f" and {unit}" if unit else "",
    )
