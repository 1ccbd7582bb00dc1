"""The `coupling` study: how long a model's bounding paths take to meet."""
