"""The `quantiles` study: the distribution of cycle time, over independent runs."""
