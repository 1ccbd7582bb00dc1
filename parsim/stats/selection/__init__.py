"""Ranking and selection: procedures that look for the design with the greatest mean.

Each is a generator of `Step`s that knows nothing of models, so it runs on plain normal draws too.
docs/selection.md gives the methods and their guarantees.
"""
