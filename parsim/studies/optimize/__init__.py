"""The best design among more than can be listed."""
