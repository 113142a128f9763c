"""A file in, a recording out."""
