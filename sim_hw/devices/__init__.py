"""The devices, as servers on loopback sockets and serial ports."""
