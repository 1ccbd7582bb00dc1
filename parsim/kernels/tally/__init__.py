"""Results that add up to the same bits in any order.

Kernels add to the sums of `wide` and to a `sketch`. A task returns its replications as a `block`.
"""
