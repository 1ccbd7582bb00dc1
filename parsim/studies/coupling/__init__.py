"""The `coupling` study: how long a model takes to forget how it started."""
