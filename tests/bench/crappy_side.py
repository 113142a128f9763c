"""Crappy's side of the benchmarks. It runs in Crappy's own environment, until its input ends.

record FREQ                                  16 channels at 20 kHz, made up in memory, to an HDF file
guard FREQ SCANS DAQ STREAM_PORT IO          the simulated T7 to an HDF file; pressure drops the arm output
"""

import os
import socket
import struct
import sys
import threading
import time

import crappy
import numpy as np

BLOCK_S = 0.01
SCAN_LIST = [0, 2, 4, 6, 8, 10, 12, 3000, 4899]  # the example sled's
PRESSURE_LIMIT_COUNTS = 33523 + (1 + 0.3 / 4) / 0.00031580578


class Modbus:
    def __init__(self, address):
        host, port = address.split(":")
        self._link = socket.create_connection((host, int(port)))
        self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)

    def ask(self, request):
        self._link.sendall(struct.pack(">HHHB", 1, 0, len(request) + 1, 1) + request)
        assert self._link.recv(256)[7] == request[0]

    def write(self, register, layout, *values):
        data = struct.pack(f">{layout}", *values)
        self.ask(struct.pack(">BHHB", 16, register, len(data) // 2, len(data)) + data)


class MadeUp(crappy.inout.InOut):
    def start_stream(self):
        self._block = np.random.default_rng(0).integers(-30000, 30000, (200, 16), np.int16)
        self._due = time.time()

    def get_stream(self):
        self._due += BLOCK_S
        time.sleep(max(0, self._due - time.time()))
        return [self._due + np.arange(200) / 20_000, self._block]

    def stop_stream(self):
        pass


class SimulatedT7(crappy.inout.InOut):
    def __init__(self, address, stream_port, scans):
        super().__init__()
        self._address, self._stream_port, self._samples = address, stream_port, scans * len(SCAN_LIST)

    def start_stream(self):
        self._t7 = t7 = Modbus(self._address)
        t7.write(4002, "f2If2I", 10_000, len(SCAN_LIST), self._samples, 0, 0, 32768)
        t7.write(4016, "3I", 1, 0, 0)
        t7.write(4100, f"{len(SCAN_LIST)}I", *SCAN_LIST)
        self._stream = socket.create_connection((self._address.split(":")[0], self._stream_port))
        self._unread = b""
        t7.write(4990, "I", 1)

    def get_stream(self):
        size = 16 + 2 * self._samples
        while len(self._unread) < size:
            self._unread += self._stream.recv(1 << 16)
        whole = len(self._unread) // size * size
        packets = np.frombuffer(self._unread[:whole], ">u2").reshape(-1, size // 2)
        self._unread = self._unread[whole:]
        scans = packets[:, 8:].astype(np.uint16).reshape(-1, len(SCAN_LIST))
        return [np.full(len(scans), time.time()), scans]

    def stop_stream(self):
        self._t7.write(4990, "I", 0)


class SimulatedWago(crappy.inout.InOut):
    def __init__(self, address):
        super().__init__()
        self._address = address

    def open(self):
        self._wago = Modbus(self._address)

    def set_cmd(self, armed):
        self._wago.ask(struct.pack(">BHH", 5, 0, 0xFF00 * armed))


def no_pressure(data):
    """On the link itself, which saves a process between the two blocks."""
    return {"arm": bool(data["stream"][-1, 1] < PRESSURE_LIMIT_COUNTS)}


def main(job, frequency, *wiring):
    frequency = float(frequency) or None
    if job == "record":
        source = crappy.blocks.IOBlock("MadeUp", streamer=True, freq=None)
        recorder = crappy.blocks.HDFRecorder("crappy.h5", flush_period=1, freq=frequency)
    else:
        scans, daq, stream_port, io = wiring
        settings = {"address": daq, "stream_port": int(stream_port), "scans": int(scans)}
        source = crappy.blocks.IOBlock("SimulatedT7", streamer=True, freq=None, **settings)
        recorder = crappy.blocks.HDFRecorder("crappy.h5", atom="uint16", flush_period=1, freq=20)
        output = crappy.blocks.IOBlock("SimulatedWago", cmd_labels="arm", freq=frequency, address=io)
        crappy.link(source, output, modifier=no_pressure)
    crappy.link(source, recorder)
    threading.Thread(target=stop_at_the_end_of_input, args=[source], daemon=True).start()
    crappy.start(log_level=None, no_raise=True)


def stop_at_the_end_of_input(block):
    print("started", flush=True)
    os.read(0, 1)
    block.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
