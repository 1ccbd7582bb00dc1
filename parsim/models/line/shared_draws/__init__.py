"""Replications of many designs of a line, which share one set of random draws.

A **sequence** is a run of times that many designs can read: the draws of one shape, which each
design scales and shifts, or the process times and repairs of one failing machine. A **stage** is
a station or the arrivals, which act as a station before an unlimited buffer.

Start with `run`. `cost` says which lines can share draws, and `batch` packs those. The `driver`
draws a `matrix` of sequences, and runs each `pair` of designs over it, in an `unrolled` loop or in
the `general` one.
"""
