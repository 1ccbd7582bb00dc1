"""A run from end to end: its directory, its pool, its study and its result."""
