"""A series' recording in, its μ out."""
