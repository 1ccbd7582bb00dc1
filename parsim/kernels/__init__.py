"""Compiling, and what every engine's kernels share. Only this package knows Numba's internals.

- `jit` has the decorators. They compile with `compiler`, and keep machine code in the `cache`
  under a `fingerprint` of all that went into it. `aside` compiles on a second core.
- `simd`, `doubles`, `registers` and `structs` give kernels types and instructions of their own.
- `random` draws, `tally` adds up exactly, and `tap` keeps what a study wants of raw observations.
"""

DOUBLE_LANES = 8
"""The lanes in a vector of `doubles`. It is here so that planning a job need not import Numba."""
