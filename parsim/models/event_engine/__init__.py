"""The event engine, which runs any plant: every factory, and the lines that no faster one covers.

`simulation` drives the `kernels` in the memory of `build`. `model` is what studies see of it,
through `replicator`, `observer` and `curve`, whose tasks are in `replications`.
"""
