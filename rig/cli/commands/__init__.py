"""One module a command or group. Heavy imports wait until the command runs."""
