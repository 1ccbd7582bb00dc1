"""The variants of a line."""
