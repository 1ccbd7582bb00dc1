"""Replications of plants, and pilot runs of them.

Start with `run`, which passes the totals to `windows`, and the cycle times to `quantiles`.
"""
