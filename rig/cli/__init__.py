"""The `rig` command."""

from rig.cli.app import main

__all__ = ["main"]
