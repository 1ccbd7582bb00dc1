"""Batches of replications of lines, on the recursion, with no Python for each.

A **group** of replications of one line runs in step: a vector's worth, one in each lane, or a
single one on the path's own kernels. Both give the same bits, and `driver` steers both.

Start with `run`. It works out the lines' `traits`, packs them into a `batch`, and calls the driver,
which readies each group by `start` and `phases`, steps it by `lanes`, and records its `results`.
"""
