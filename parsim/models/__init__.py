"""The systems that parsim simulates, and their engines."""
