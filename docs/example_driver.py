"""A whole driver, for a made-up force gauge that answers F? with a line such as "F +00123.45".

Its package names it in pyproject.toml, and a config then says driver = "example-gauge":

    [project.entry-points."rig.drivers"]
    example-gauge = "example_driver:Gauge"
"""

import asyncio
import contextlib
import re
from typing import NoReturn

import serial
from pydantic import Field

from drivers import Block, DeviceError, Emit, Identity, PortScale, Sensor, Settings, now


class GaugeSettings(Settings):  # the device's keys in the config, besides `address`
    rate_hz: float = Field(20.0, gt=0, le=50)


class Gauge(Sensor[GaugeSettings]):
    settings_type = GaugeSettings
    _port: serial.Serial | None = None

    @property
    def rate_hz(self) -> float:
        return self.settings.rate_hz

    async def connect(self) -> Identity:
        await asyncio.to_thread(self._ask)  # whatever blocks belongs in a thread
        scales = dict.fromkeys(self.ports, PortScale("N"))
        return Identity("Example gauge", rate_hz=self.rate_hz, ports=scales)

    async def stream(self, emit: Emit) -> NoReturn:
        index = 0
        while True:
            asked_s, force_n = now(), await asyncio.to_thread(self._ask)
            emit(Block.single(index, asked_s, dict.fromkeys(self.ports, force_n)))
            index += 1
            await asyncio.sleep(asked_s + 1 / self.rate_hz - now())

    async def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with contextlib.suppress(OSError):
                await asyncio.to_thread(port.close)

    def _ask(self) -> float:
        try:
            port = self._port or serial.serial_for_url(self.settings.address, timeout=1, exclusive=True)
            self._port = port
            port.write(b"F?\n")
            line = port.readline()
        except (OSError, ValueError) as error:
            raise DeviceError(f"The gauge cannot be reached ({error}).", "Check its cable.") from error
        if not re.fullmatch(rb"F [+-]\d{5}\.\d\d\n", line):  # strict, so that a lost digit shows
            raise DeviceError(f"The gauge answered {line!r}.", "Check its power and its baud rate.")
        return float(line[2:])
