"""The variants of a python model."""

from parsim.space import data as parameters  # Until reader.py has switched.

__all__ = ["parameters"]
