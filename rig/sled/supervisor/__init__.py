"""The sled's cycle, as tables."""
