"""Joins drivers, log and supervisor, or replays a log."""
