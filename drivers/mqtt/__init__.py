"""Slow channels from an MQTT broker."""
