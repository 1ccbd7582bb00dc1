"""Distributions fitted to measured times.

Start at `ranking`: it fits each of the `candidates` to the `measured` times, and has `goodness`
test it, by the distribution functions in `cdfs`. `notation` writes a fit for a job. `diagnostics`
looks at the times alone, for outliers, two humps and correlation.
"""
