"""What a procedure asks for, and what it is told."""

import math
from collections.abc import Generator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from parsim.stats import samples
from parsim.stats.samples import Reals

T = TypeVar("T")
DesignNumbers = NDArray[np.int64]
"""The numbers of some designs, in rising order."""
Counts = NDArray[np.int64]
"""How many observations, for each design."""

UNSEEN = 6
"""An event that is expected so many times in a sample is missed about once in 400."""
_GOLDEN = 0.618034


class Want(NamedTuple):
    """Some observations of some designs. Those with one number may share their random draws."""

    designs: DesignNumbers
    observations: range
    each: bool = False
    """Whether the values themselves are needed."""
    less: Reals | None = None
    """What to take from each design's values first."""
    sections: int = 64
    """More observations than this may be averaged in about so many sections, a value for each."""


class Seen(NamedTuple):
    """The answer to a `Want`, with a row for each design."""

    means: Reals
    squares: Reals
    """The sum of the squared deviations from the mean."""
    values: Reals
    """The values themselves. There are no columns unless `each` was wanted."""
    skewness: Reals
    """The skewness of the differences, if `less` was given. Otherwise it is 0."""
    slack: Reals
    """How far each mean could be off, apart from what the spread of its values shows."""
    fewest: Reals
    """How many observations it takes to show the rare events, or the tail, that the mean needs."""


class Forecast(NamedTuple):
    """How many observations a procedure expects to need."""

    more: float = 0.0
    """The observations of all the designs, from this step on."""
    least: float = 0.0
    """The observations of one design, from the start, if things go well."""
    tied: float = 0.0
    """The observations of one design if the leaders are tied. They grow as 1 / delta squared."""


class Step(NamedTuple):
    """The observations that a procedure needs next."""

    wants: Sequence[Want]
    forecast: Forecast = Forecast()


class Choice(NamedTuple):
    """The design that is selected, and any others that may be the best."""

    winner: int
    subset: DesignNumbers | None = None
    within: float | None = None
    """The most that the best leads the winner by, if a budget ended it short of its delta."""


Steps = Generator[Step, Sequence[Seen], T]


def among(designs: DesignNumbers, steps: Steps[Choice]) -> Steps[Choice]:
    """Run a procedure on some designs, which it knows by their places, from 0."""
    answers: Any = None
    while True:
        try:
            step = steps.send(answers)
        except StopIteration as stop:
            winner, subset, within = stop.value
            return Choice(int(designs[winner]), None if subset is None else designs[subset], within)
        wants = [want._replace(designs=designs[want.designs]) for want in step.wants]
        answers = yield step._replace(wants=wants)


def look(want: Want, forecast: Forecast | None = None) -> Steps[Seen]:
    """Take a step that wants one thing."""
    (seen,) = yield Step([want], forecast or Forecast())
    return seen


def top_up(
    had: Counts, wanted: Counts, means: Reals, squares: Reals, forecast: Forecast
) -> Steps[None]:
    """Bring each design up to a count of its own, and update its mean and squares in place."""
    short = np.flatnonzero(wanted > had)
    spans, which = np.unique(np.stack([had, wanted], axis=1)[short], axis=0, return_inverse=True)
    wants = [Want(short[which.ravel() == i], range(*span)) for i, span in enumerate(spans.tolist())]
    if wants:
        for (some, span, *_), seen in zip(wants, (yield Step(wants, forecast)), strict=True):
            before = means[some], squares[some], span.start
            means[some], squares[some] = joined(*before, seen.means, seen.squares, len(span))


def seen_of(
    values: Reals, each: bool = False, less: Reals | None = None, count: int | None = None
) -> Seen:
    """Sum up some values, of which each design has a row. They may stand for `count` in all."""
    means, errors, *_ = samples.means(values if less is None else values - less)
    squares, sections = (errors * errors).sum(axis=1), values.shape[1]
    if count and count > sections > 1:  # The mean is to have the same standard error.
        squares *= count * (count - 1) / (sections * (sections - 1))
    kept = values if each else values[:, :0].copy()
    skewness = np.zeros(len(means)) if less is None else samples.skewness(errors)
    slack, fewest = np.zeros((2, len(means)))
    return Seen(means, squares, kept, skewness, slack, fewest)


def joined(
    means: Reals, squares: Reals, count: int, later: Reals, later_squares: Reals, more: int
) -> tuple[Reals, Reals]:
    """Return the means and squares of `count` observations and `more`. Equal means stay exact."""
    share, move = more / (count + more), later - means
    return means + share * move, squares + later_squares + move * move * (count * share)


def power_of_two(least: float) -> int:
    """Return the first of 1, 2, 4 and so on that is not below a number."""
    return 1 << (max(1, math.ceil(least)) - 1).bit_length()


def scattered(count: int, most: int) -> DesignNumbers:
    """Return at most so many different numbers below `count`, in an order that jumps about."""
    stride = int(count * _GOLDEN) or 1
    while math.gcd(stride, count) > 1:
        stride += 1
    return np.arange(min(count, most)) * stride % count
