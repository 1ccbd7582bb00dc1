"""A factor's effect, from the difference between two designs on common random numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parsim.core import portable
from parsim.stats.samples import Estimates, Reals, unseen_chance
from parsim.studies.replicate.metrics import Metric, Shortfall
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.sensitivity.capability import Factor
from parsim.studies.sensitivity.factors import Move, Moves

_CLEAR = 1.5
"""A bend is taken to be real if it is so many times the half-width of its interval."""
_HALVINGS = 3
_SHARP, _STILL = 0.1, 0.75
"""At a kink the bend is at least this share of the slope, and half the step leaves this of it."""
_FEWEST_CHANGES = 10
"""If fewer replications differ between two designs, their spread says too little by itself."""
_TICKS = 1e-7
"""Values that differ by under this share do so only by rounding."""


class Probe(NamedTuple):
    """How a factor is measured. A scaled one is multiplied and divided by 1 + `step`."""

    factor: Factor
    step: float
    side: int = 0
    """1 if it is only raised, -1 if it is only lowered, and 0 for a central difference."""
    bend: float = 0.0
    """What the bend was at twice the step."""

    @classmethod
    def of(cls, factor: Factor) -> "Probe":
        """Return the first way to measure a factor."""
        return cls(factor, factor.step, 0 if factor.scaled else 1)

    @property
    def ends(self) -> tuple[Moves, Moves]:
        """The design with less of the factor, and the one with more."""
        if not self.factor.scaled:
            return (), (Move(self.factor),)
        less, more = Move(self.factor, 1 / (1 + self.step)), Move(self.factor, 1 + self.step)
        return (less,) if self.side <= 0 else (), (more,) if self.side >= 0 else ()

    @property
    def width(self) -> float:
        """How far apart those are: in the logarithm of a scaled factor, and else in steps."""
        return (1 if self.side else 2) * portable.log1p(self.step) if self.factor.scaled else 1.0

    @property
    def method(self) -> str:
        """Its name in the table."""
        if not self.factor.scaled:
            return "difference"
        return "one-sided difference" if self.side else "central difference"

    def refined(self, slope: float, bend: float) -> "Probe":
        """Return a better probe, as this one's bend biases it. It is the same if there is none."""
        if self.bend and bend > max(_STILL * self.bend, _SHARP * abs(slope)):
            return self._replace(side=self.factor.helps or 1)
        if self.step <= self.factor.step / (1 << _HALVINGS):
            return self
        return self._replace(step=self.step / 2, bend=bend)


class Effects(NamedTuple):
    """The effects of some probes on one metric, with a row for each."""

    metric: Metric
    """Its `slack` has the bias."""
    bends: Reals
    """Half the gap between the two one-sided slopes, where that is clear of chance."""
    biases: Reals


def designs_of(probes: Sequence[Probe]) -> list[Moves]:
    """Return the designs that some probes need, besides the model as it is."""
    return [end for probe in probes for end in probe.ends if end]


def effects(study: ReplicateSpec, probes: Sequence[Probe], metric: Metric) -> Effects:
    """Return the effects on a metric, whose rows are the model as it is and then `designs_of`."""
    rows = {moves: row for row, moves in enumerate([(), *designs_of(probes)])}
    less, more = np.array([[rows[end] for end in probe.ends] for probe in probes]).T
    values, errors, slack, grain = metric.estimates
    widths = np.array([probe.width for probe in probes])
    scaled = np.array([probe.factor.scaled for probe in probes])
    own = Estimates(*(part[:1] for part in metric.estimates))
    clear = not abs(values[0]) <= own.half_widths(study.confidence)[0] and values[0] != 0
    level = abs(values[0]) if clear else np.nan
    per = 1 / np.where(scaled, widths * level, widths)

    slopes = per * (values[more] - values[less])
    of_level = np.where(scaled, slopes / (values[0] or 1), 0.0)  # It is an estimate too.
    of_slopes = per[:, None] * (errors[more] - errors[less]) - of_level[:, None] * errors[0]

    none = np.zeros(len(probes))
    bent = Estimates(
        per * (values[more] + values[less] - 2 * values[0]),
        per[:, None] * (errors[more] + errors[less] - 2 * errors[0]),
        none,
        none,
    )
    central = np.array([not probe.side for probe in probes])
    sizes, chance = np.where(central, np.abs(bent.values), 0.0), bent.half_widths(study.confidence)
    halved = np.array([probe.bend > 0 for probe in probes])  # These are known to bend sharply.
    bends = np.where(sizes > np.where(halved, 1, _CLEAR) * chance, sizes, 0.0)
    biases = np.where(central, _biases(np.abs(slopes), sizes - chance / 2, widths / 2), 0.0)
    biases = np.where(halved, np.maximum(biases, sizes), biases)

    changes = metric.each[more] - metric.each[less]
    differs = ~np.isclose(metric.each[more], metric.each[less], _TICKS, 0, equal_nan=True)
    seldom = differs.sum(axis=1) < min(_FEWEST_CHANGES, differs.shape[1] / 2)
    unseen = np.where(seldom, _unseen(study, metric, changes), 0.0)
    fixed = (slack + grain)[more] + (slack + grain)[less]
    shortfalls = []
    for growth, withheld, cause in metric.shortfalls:
        most = np.maximum(growth[more], growth[less])
        shortfalls.append(Shortfall(most, withheld[more] | withheld[less] | withheld[0], cause))
    estimates = Estimates(slopes, of_slopes, biases + per * (fixed + unseen), none)
    return Effects(Metric(changes, estimates, "", tuple(shortfalls), aside=seldom), bends, biases)


def _biases(slopes: Reals, bends: Reals, steps: Reals) -> Reals:
    """Return how far some central differences may be from the true slopes, given their sizes.

    A true slope lies between the two one-sided ones. But as far as a power law would bend, the two
    sides' errors nearly cancel.
    """
    powers = np.maximum(1.0, slopes) * steps / 2
    return np.asarray(slopes * powers * powers + np.maximum(0.0, bends - slopes * powers))


def _unseen(study: ReplicateSpec, metric: Metric, changes: Reals) -> Reals:
    """Return what changes that were too rare to be seen could add, on average.

    Each is taken to be as large as any that was seen, or as the metric's whole range.
    """
    spread = np.fmax.reduce(metric.each[0]) - np.fmin.reduce(metric.each[0])
    if metric.trials is not None and metric.trials[0]:
        spread = 1.0
    largest = np.nan_to_num(np.fmax(spread, np.fmax.reduce(np.abs(changes), axis=1)))
    return np.asarray(largest * unseen_chance(changes.shape[1], study.confidence))
