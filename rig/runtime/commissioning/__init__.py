"""Examines a rig without launching it."""
