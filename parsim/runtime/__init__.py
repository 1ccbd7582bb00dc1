"""Pools that run tasks: in this process, or on long-lived Ray actors. They know nothing of models.

A run goes through these in order:

1. `start` opens a pool. Only it imports `on_ray`, the package that holds all that knows Ray.
2. `pool` says what a pool is, drives a procedure on one, and performs a task.
3. `growing` begins in process and moves to remote workers. `remote` schedules tasks on those.

On a cluster, `versions` checks each node's software and `files` sends it a model's data. `cores`
counts a machine's CPUs.
"""
