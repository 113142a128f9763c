"""A live run, from its header to its closed log."""
