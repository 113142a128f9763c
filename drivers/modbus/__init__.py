"""Sensors and I/O modules on Modbus."""
