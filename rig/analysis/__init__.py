"""A recording in, results out: the same code live, in replay and for imported files."""
