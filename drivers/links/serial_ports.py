"""Finds and opens a serial port, or a serial server on the network, and says why it cannot."""

import errno
import os
import select
import socket
from contextlib import suppress
from pathlib import Path
from typing import Protocol
from urllib.parse import urlsplit

import serial
from serial.tools import list_ports

from drivers.base import DeviceError, SettingError
from drivers.links.shared_lines import SerialSettings
from rig.model.message import Message

_WAIT_S = 0.02
_WRITE_TIMEOUT_S = 1.0
_CONNECT_TIMEOUT_S = 3.0
_BUFFER_BYTES = 1 << 16
_FTDI_VENDOR = 0x0403
_USB_SERIAL_FOLDER = Path("/sys/bus/usb-serial/devices")
_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}


class Wire(Protocol):
    """Every call may block, and raises OSError once the far end has gone."""

    warnings: tuple[str, ...]

    def wait(self) -> None:
        """Returns when there are bytes to take, or after a moment."""

    def take(self) -> bytes:
        """All that has arrived, without waiting."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


def check_address(address: str) -> None:
    if "://" in address:
        _host_and_port(address)
    elif address == "usb:":
        raise SettingError(
            "address", "No serial number follows 'usb:'.", "Add the adapter's, as in usb:A50285BI."
        )


def open_wire(settings: SerialSettings) -> Wire:
    if not settings.address:
        raise DeviceError(
            "The device has no address.", "Give its serial port in the config. {present}", present=_present()
        )
    return _Socket(settings.address) if "://" in settings.address else _Serial(settings)


class _Serial:
    def __init__(self, settings: SerialSettings) -> None:
        path = find_port(settings.address)
        self._first = b""
        try:
            self._port = serial.Serial(
                path,
                settings.baud,
                parity=_PARITIES[settings.parity],
                stopbits=settings.stop_bits,
                timeout=_WAIT_S,
                write_timeout=_WRITE_TIMEOUT_S,
                exclusive=True,
            )
        except Exception as error:  # pyserial lets termios.error through, which Windows cannot name
            raise _explain(path, error) from error
        # Each of these exists on one system only, and not every adapter takes it.
        for method, value in (("set_low_latency_mode", True), ("set_buffer_size", _BUFFER_BYTES)):
            with suppress(AttributeError, NotImplementedError, ValueError, OSError):
                getattr(self._port, method)(value)
        self.warnings = latency_warnings(path)

    def wait(self) -> None:
        self._first = self._first or self._port.read(1)

    def take(self) -> bytes:
        first, self._first = self._first, b""
        return first + self._port.read(self._port.in_waiting)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._port.close()


class _Socket:
    """pyserial's own socket:// reads one byte at a time, delays small writes and sleeps as it closes."""

    warnings: tuple[str, ...] = ()

    def __init__(self, address: str) -> None:
        try:
            self._socket = socket.create_connection(_host_and_port(address), _CONNECT_TIMEOUT_S)
        except (OSError, UnicodeError) as error:
            raise DeviceError(
                "The serial server at {address} cannot be reached ({error}).",
                "Check its power, its cable and its address, and close any other program that uses it.",
                address=address,
                error=error,
            ) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setblocking(False)

    def wait(self) -> None:
        select.select([self._socket], [], [], _WAIT_S)

    def take(self) -> bytes:
        try:
            data = self._socket.recv(_BUFFER_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionResetError
        return data

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()


def _host_and_port(address: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(address)
        if parts.scheme == "socket" and parts.hostname and parts.port:
            return parts.hostname, parts.port
    raise SettingError(
        "address",
        "{address!r} is not the address of a serial port.",
        "Give one such as COM3, /dev/ttyUSB0, usb:A50285BI or socket://host:4001.",
        address=address,
    )


def find_port(address: str) -> str:
    if not address.startswith("usb:"):
        return address
    number = address.removeprefix("usb:").upper()
    # Windows adds a letter, for the channel, to an FTDI adapter's number.
    paths = [
        port.device
        for port in list_ports.comports()
        if (port.serial_number or "").upper() in (number, f"{number}A")
    ]
    if not paths:
        raise DeviceError(
            "No USB adapter with the serial number {number} is plugged in.",
            "Plug it in. {present}",
            number=number,
            present=_present(),
        )
    if len(paths) > 1:
        raise DeviceError(
            "The serial number {number} belongs to more than one port: {paths}.",
            "Give the name of the port as the address instead.",
            number=number,
            paths=sorted(paths),
        )
    return paths[0]


def _present() -> str:
    names = sorted(
        port.device + (f" (usb:{port.serial_number})" if port.serial_number else "")
        for port in list_ports.comports()
    )
    return (
        Message("This computer has: {names}.", names=names)
        if names
        else Message("This computer has no serial port.")
    )


def _explain(path: str, error: Exception) -> DeviceError:
    # On Windows pyserial gives no number, only the name of the error in its text.
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return DeviceError(
            "There is no serial port {path}.",
            "Plug the device in, or correct its address. {present}",
            path=path,
            present=_present(),
        )
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
        return DeviceError(
            "Another program holds the serial port {path}.",
            "Close it: look for a terminal, the maker's own software or a second rig command.",
            path=path,
        )
    if number in (errno.EACCES, errno.EPERM):
        return DeviceError(
            "This user has no permission to open the serial port {path}.",
            "Add the user to the port's group, usually dialout, then log out and in again.",
            path=path,
        )
    return DeviceError(
        "{path} cannot be opened as a serial port ({why}).",
        "Check the address, and that the adapter takes this baud rate and parity.",
        path=path,
        why=text,
    )


def latency_warnings(path: str) -> tuple[str, ...]:
    """An FTDI adapter holds bytes back for as long as its latency timer says."""
    timer = _USB_SERIAL_FOLDER / Path(os.path.realpath(path)).name / "latency_timer"
    with suppress(OSError, ValueError):
        timer_ms = int(timer.read_text(encoding="ascii"))
        if timer_ms <= 2:
            return ()
        return (
            Message(
                "The FTDI adapter {path} has its latency timer at {timer_ms} ms, which allows only about "
                "{rate_hz} exchanges a second. Write 1 to {timer}.",
                path=path,
                timer_ms=timer_ms,
                rate_hz=1000 // timer_ms,
                timer=timer,
            ),
        )
    if any(port.device == path and port.vid == _FTDI_VENDOR for port in list_ports.comports()):
        return (
            Message(
                "{path} is an FTDI adapter, whose latency timer of 16 ms allows only about 62 exchanges a "
                "second. Unless that is done, set it to 1 ms in the port's advanced settings.",
                path=path,
            ),
        )
    return ()
