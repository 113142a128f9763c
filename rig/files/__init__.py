"""Reads and writes the files that labs exchange."""
