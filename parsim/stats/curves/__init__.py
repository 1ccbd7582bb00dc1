"""Cycle time against load: its formulas, their designs, bands, and where to spend effort.

Start with `band`, which draws a curve through points. It follows a `formula` between them, which
`misfit` tests. `allocation` and `design` plan the runs.

All of it is sums, products and square roots. BLAS, LAPACK and NumPy's logarithms are left out,
as their last bits depend on the CPU.
"""
