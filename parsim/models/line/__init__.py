"""A serial production line with blocking after service."""
