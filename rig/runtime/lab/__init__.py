"""The lab's memory, and the guided work that adds to it."""
