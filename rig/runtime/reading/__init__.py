"""Reads a log's entries, live or afterwards: events for the supervisor, a recording for the analysis."""
