"""Event graphs and activity scanning, on one calendar. Nothing here imports Numba or Arrow.

Start with `model`, which makes a `kit` for each replication: a `graph`, or a `network` that
`scanning` runs. Users hold these objects, and those of `tallies` and `resources`, so any attribute
of theirs without an underscore is public. Those with one are for parsim, in any of its modules.
`models/python/event_kits.py` fits such a model into a job.
"""
