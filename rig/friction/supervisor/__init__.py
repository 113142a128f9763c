"""A series of trials, as tables."""
