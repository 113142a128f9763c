"""What earlier runs, tests and jobs say of the sled's next launch."""
