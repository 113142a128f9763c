"""Which rig a config leads to, however its address is spelled."""

import contextlib
import ipaddress
import os
import re
import socket
from pathlib import Path

from rig.config.common import RigConfig
from rig.storage.rig_state import RigState

_SERIAL_PORT = re.compile(r"usb:.*|com\d+|[/\\.].*", re.IGNORECASE)
_THIS_COMPUTER = ("127.0.0.1", "localhost", "[::1]")


def state_of(config: RigConfig, logs: Path, simulated: bool) -> RigState:
    if simulated:
        return RigState.of_simulated(config.kind, logs)
    device = config.io_device or config.channels[config.channel_for(config.needed_roles[0]) or ""].device
    return RigState.of_real(config.kind, *spellings(config.devices[device].address.strip()))


def spellings(address: str) -> list[str]:
    """The first is the same for all that lead to one device. The last is the config's own."""
    if not address:
        return [address]
    from drivers.base import DeviceError  # the drivers are slow to import
    from drivers.links.modbus_tcp import MODBUS_PORT

    known = []
    with contextlib.suppress(DeviceError, OSError, ValueError):  # connecting will say why
        known = [_serial_port(address)] if _SERIAL_PORT.fullmatch(address) else _hosts(address)
    return [one.removesuffix(f":{MODBUS_PORT}") for one in (*known, address)]


def _serial_port(address: str) -> str:
    from drivers.links.serial_ports import find_port

    port = find_port(address).removeprefix("\\\\.\\")
    return port if port.upper().startswith("COM") else os.path.realpath(port)


def _hosts(address: str) -> list[str]:
    from drivers.links.modbus_tcp import split_address

    host, port = split_address(address.removeprefix("socket://"))
    answers = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    found = {ipaddress.ip_address(answer[4][0]) for answer in answers}
    hosts: list[str] = []
    for ip in sorted(
        (getattr(ip, "ipv4_mapped", None) or ip for ip in found), key=lambda ip: (ip.version, ip)
    ):
        own = ip.is_unspecified or str(ip) in ("127.0.0.1", "::1")
        hosts += _THIS_COMPUTER if own else [f"[{ip}]" if ip.version == 6 else str(ip)]
    return [f"{host}:{port}" for host in hosts]
