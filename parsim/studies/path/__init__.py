"""The `path` study: one long run, split by time."""
