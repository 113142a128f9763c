"""What the pages show, worked out away from the event loop. Most of it returns finished JSON."""
