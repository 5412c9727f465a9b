"""The project's own model file, which is TOML: reading it and writing it."""
