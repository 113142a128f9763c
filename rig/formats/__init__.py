"""The files that labs exchange."""
