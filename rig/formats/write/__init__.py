"""A result in, a file out."""
