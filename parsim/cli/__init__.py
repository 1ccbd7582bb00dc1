"""The `parsim` command."""
