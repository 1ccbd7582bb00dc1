"""A serial production line with blocking after service. Start with `spec`.

`keys` declares what a job may say, `settings` makes a `LineSpec` of that, and `features` says which
engine can run it. `markov` and `recursion` are the two engines for one long path. `replications`
runs many short ones on the recursion, and takes its lines as the arrays of `lines`.
"""
