"""The operator console in the browser."""
