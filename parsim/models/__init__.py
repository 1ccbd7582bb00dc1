"""The systems that parsim simulates. Each is a package, and none imports another.

- `line`: a serial line, with its engines.
- `factory`: products with re-entrant routes through groups of tools.
- `python`: a user's Python function. `events` has two notations to write one in.
- `plant`: what lines and factories share.

In each, start with `model`, which is what studies see: see `studies/model.py`. Its `reader` makes
that from a job's keys. A `spec` module is a model as plain data, a `cost` module estimates run
times, and a `run` module has the function that a task calls.
"""
