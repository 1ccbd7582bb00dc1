"""The version of parsim, and of the numbers that it produces."""

VERSION = "0.1.0"

ENGINE = 4
"""Raised by any change that alters a bit of some job's tables."""
