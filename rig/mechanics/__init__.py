"""Brake formulas, forward and inverse, in SI units."""
