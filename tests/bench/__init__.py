"""`make bench`: the real path, measured beside the peers. Nothing here is a test."""
