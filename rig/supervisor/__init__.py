"""States, interlocks and sequences: events in, commands out. No I/O and no clock."""
