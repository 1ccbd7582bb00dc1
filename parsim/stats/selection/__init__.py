"""Ranking and selection: procedures that look for the design with the greatest mean.

Each is a generator of `Step`s that knows nothing of models, so it runs on plain normal draws too.
Start with `steps`. A design is what a job calls a scenario, and an observation stands for a
batch of its replications. The manual gives the methods and their guarantees.
"""
