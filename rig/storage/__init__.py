"""Run logs, and the lab's history."""
