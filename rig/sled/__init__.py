"""The sled track."""
