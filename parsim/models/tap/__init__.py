"""What is kept of any model's raw observations: moments, or the observations themselves."""
