"""Simulated rigs, whose devices speak the real wire protocols."""
