"""Takes possession of a rig, real or simulated, and reads its sensors."""
