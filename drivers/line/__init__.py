"""Devices that print their readings as text."""
