"""The variants of a python model."""
