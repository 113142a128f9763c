"""Publishes a rig's state over MQTT. Nothing flows back."""
