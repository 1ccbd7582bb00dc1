"""The `replicate` study: means and differences, over independent runs."""
