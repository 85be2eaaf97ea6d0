"""Build the built-in worlds from their sources."""
