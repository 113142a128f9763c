"""Takes a rig, real or simulated, and reads its sensors."""
