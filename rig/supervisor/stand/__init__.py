"""The friction stand's supervisor. Start at tables.py."""
