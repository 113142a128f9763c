"""The ways to a device: serial lines, Modbus and MQTT."""
