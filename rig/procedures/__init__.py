"""Guided work that suits any rig: calibration, the doctor, the monitor."""
