"""A user's own Python function as a model. Nothing here imports Numba, SciPy or Arrow."""
