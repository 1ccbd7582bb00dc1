"""Accumulators that kernels can call, and whose totals do not depend on the order."""
