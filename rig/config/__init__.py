"""The TOML configs: their keys, and loading them."""
