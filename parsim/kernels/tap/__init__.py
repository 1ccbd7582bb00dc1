"""What is kept of any model's raw observations: moments, or the observations themselves.

Start with `plan`, which says what to keep, and `taps`. What they keep is in `tapped`.
"""
