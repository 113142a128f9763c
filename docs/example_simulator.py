"""The gauge of example_driver.py, simulated, so that a config with it also runs with --sim.

[project.entry-points."rig.simulators"]
example-gauge = "example_simulator:SimulatedGauge"
"""

from sim_hw.devices.serial_line import SerialDevice


class SimulatedGauge(SerialDevice):
    def hear(self, data: bytes) -> None:
        for _ in range(data.count(b"\n")):
            self.reply(b"F %+09.2f\n" % self.signal(self.terminals.ports[0]))
