"""Fitting distributions to measured times, for a job: what `parsim fit` finds, in words."""
