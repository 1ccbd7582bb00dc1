"""Independent lognormal observations, in place of a factory's cycle times."""

from typing import Any

from numpy.random import Generator


def sample(
    rng: Generator, mu: float, sigma: float, threshold: float, size: int = 100_000
) -> dict[str, Any]:
    """Return observations whose excess over the threshold has a normal logarithm."""
    return {"time": threshold + rng.lognormal(mu, sigma, size)}
