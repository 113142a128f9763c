"""Runs, records and analyses tests on a sled track and a friction stand."""

__version__ = "1.0.0"
