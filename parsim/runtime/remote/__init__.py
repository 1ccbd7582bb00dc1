"""Scheduling tasks on workers in other processes. Nothing here knows Ray.

`pool` hands each list of tasks to `dispatch`, which takes batches from the `backlog` and sends them
to the `workers`. Those are `actors`, and `batches` is what they run. On a cluster, `share` says how
many workers to have.
"""
