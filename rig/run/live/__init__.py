"""What works in the rig's own process."""
