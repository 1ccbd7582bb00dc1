"""Selection procedures, run on draws that cost next to nothing."""

import numpy as np

from parsim.stats.selection.steps import seen_of
from parsim.studies.replicate.keys import FEWEST_CALLS
from parsim.studies.select.pooling import Measure, Sample, pooled


class Normals:
    """Designs with normal observations. Those of one number have this correlation."""

    def __init__(self, rng, means, sds, correlation=0.0):
        self.rng, self.correlation = rng, correlation
        self.means, self.sds = np.broadcast_arrays(np.array(means, float), np.array(sds, float))
        self.shared = np.zeros(0)
        self.counts = np.zeros(len(self.means), int)

    def __call__(self, designs, observations):
        assert (np.diff(designs) > 0).all()
        noise = self.rng.standard_normal((len(designs), len(observations)))
        if self.correlation:
            more = self.rng.standard_normal(max(0, observations.stop - len(self.shared)))
            self.shared = np.concatenate([self.shared, more])
            noise *= (1 - self.correlation) ** 0.5
            noise += self.correlation**0.5 * self.shared[observations.start : observations.stop]
        self.counts[designs] += len(observations)
        return self.means[designs, None] + self.sds[designs, None] * noise


def plain(values, want):
    return seen_of(values, want.each, want.less)


def as_calls(values, want):
    """Sum some values up as the select study does those that a python model returns."""
    sample = Sample(
        values, np.ones_like(values), [], np.ones(len(values)), np.zeros((len(values), 2))
    )
    seen = pooled(
        sample, Measure(1, True, None, None), values.shape[1], 1, want.each, want.less
    ).seen
    return seen._replace(fewest=np.maximum(seen.fewest, FEWEST_CALLS))


def play(steps, observe, summed=plain):
    """Answer a procedure's steps with `observe(designs, observations)`, and return its choice."""
    answers = None
    try:
        while True:
            wants = steps.send(answers).wants
            answers = [summed(observe(w.designs, w.observations), w) for w in wants]
    except StopIteration as stop:
        return stop.value
