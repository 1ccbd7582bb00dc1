"""A line on the event engine: its `model`, its `path` and its `curve`."""
