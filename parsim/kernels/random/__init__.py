"""Counter-based random streams, and draws from them by inversion.

Start with `philox`, and then `draws`, which turns its words into the times of `distributions`. For
that, `inverse` builds tables and `cubic` reads them; `calls` makes the words in vector lanes.
`survival` has what is left of a life at some age.
`discrete` and `exponential` have the potential-event engine's draws, and a portable logarithm.
`shared` alone is about the generators of Python, NumPy and Numba themselves.
"""
