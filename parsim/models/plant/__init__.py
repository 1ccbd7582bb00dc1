"""What lines and factories share: warm-ups, steady states and rare failures."""
