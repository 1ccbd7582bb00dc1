"""The questions that parsim answers. No study imports a model.

Start with `study` and `model`, which say what a study is and what it may ask of a model. A checked
`job` holds one of each, and a study's procedure returns the `Output` of `outputs`.

Each study is a package. Its `spec` is the `Study`, its `keys` read that, and its `procedure` runs
it. If it needs more of a model than replications, its `capability` says what. `parsim check`
imports all of those but the procedure, so they must not load NumPy or Arrow.

`coupling` is the shortest. It and `path` take `each` scenario by itself. `replicate` takes them all
together, and `quantiles`, `select` and `curve` build on it.
"""
