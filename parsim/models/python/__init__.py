"""A user's own Python function as a model. Its modules load no Numba, SciPy or Arrow on import.

The model runs in a child process that parsim owns, so that no replication depends on the caller,
on the pool, or on the replications before it.

- In a job: start with `model`, which `reader` makes from the job's `keys`. `event_kits` checks a
  model of `parsim.events`. `replicator`, `observer` and `curve` serve the studies, and `replay` the
  commands that look at one scenario.
- The caller's side: `spec` checks a function, `run` asks for replications, and `process` keeps the
  child. `sources` finds a file's code; `copies`, `canonical` and `bytecode` pickle and hash a
  callable. `ownership` tells the user's code from a library's.
- The child's side: `child` takes the requests, `loaded` holds the model, and `calls` runs it.
  `folder` imports its files, `snapshot` puts its state back, `seeds` and `constant_seeds` see to
  its random numbers, and `opened` notes the files that it reads. `studies/replicate/returns.py`
  finds the metrics in what it returns.
"""
