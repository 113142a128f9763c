"""The friction stand."""
