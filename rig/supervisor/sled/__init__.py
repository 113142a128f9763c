"""The sled track's supervisor. Start at tables.py."""
