"""Guided work on the sled, which never launches it."""
