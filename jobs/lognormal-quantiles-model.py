"""Independent lognormal observations, in place of a factory's cycle times."""


def sample(rng, mu, sigma, threshold, size=100_000):
    """Return observations whose excess over the threshold has a normal logarithm."""
    return {"time": threshold + rng.lognormal(mu, sigma, size)}
