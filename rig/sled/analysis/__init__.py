"""A sled test's recording in, its figures and verdicts out."""
