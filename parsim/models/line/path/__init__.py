"""One long run of a line, on either engine.

`markov` and `recursion` each complete `run.LinePath`: they run a length as periods, and `estimates`
turns those into a measurement. Only the recursion needs `trace`, `cells` and `stability`. For its
intervals, `estimates` asks `too_short`, `queues` and `unseen`.
"""
