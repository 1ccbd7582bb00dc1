"""Compiling, and what every engine's kernels share. Only this package knows Numba's internals."""
