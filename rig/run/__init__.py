"""A run of any rig: live, read from its log, or replayed."""
