"""How many lots a factory releases, and how often each does each step."""

import bisect
import dataclasses
import math
from typing import NamedTuple

from parsim.models.factory.spec import FactorySpec, Product, Release

LASTING = 1000
"""A release that recurs this often counts as if it never ended. Data sets write theirs so."""
_MOST_PASSES = 1e100


class Window(NamedTuple):
    """How often a release recurs, and about when it does so first and last."""

    times: float
    first: float
    last: float

    @property
    def lasting(self) -> bool:
        """Whether the release sets the factory's pace in the long run."""
        return self.times >= LASTING and self.last > self.first


class Demand(NamedTuple):
    """The lots that a factory is asked for."""

    mix: dict[tuple[int, int], float]
    """The share of lots of each product and number of wafers."""
    rate: float
    """Lots per unit of time. It is 0 if they all come at once."""
    lasting: bool
    """Whether `rate` is a long-run rate, and not the mean of a short schedule."""


def window(release: Release, stretch: float) -> Window:
    """Return when a release is active."""
    if not release.interval:
        times = release.times or (0.0,)
        return Window(len(release.times), stretch * times[0], stretch * times[-1])
    count, gap = math.inf if release.repeats is None else release.repeats, release.interval.mean
    first = gap if release.start is None else release.start
    return Window(count, stretch * first, stretch * (first + (count - 1) * gap if gap else first))


def delay(release: Release, stretch: float) -> float:
    """Return when a release begins, if it is held back by a schedule or a late start. Else 0."""
    prompt = release.interval and (release.start or 0) <= release.interval.mean
    return 0.0 if prompt else window(release, stretch).first


def begun_by(factory: FactorySpec, time: float) -> FactorySpec:
    """Return a factory without the releases that are held back until after a time."""
    releases = tuple(r for r in factory.releases if delay(r, factory.stretch) <= time)
    return dataclasses.replace(factory, releases=releases)


def released(release: Release, stretch: float, time: float) -> float:
    """Return about how many lots a release has had by some time."""
    if not release.interval:
        return release.lots * bisect.bisect_right(release.times, time / stretch)
    times, first, _ = window(release, stretch)
    if time < first:
        return 0.0
    gap = stretch * release.interval.mean
    return release.lots * min(times, 1 + (time - first) / gap if gap else times)


def demand(factory: FactorySpec) -> Demand:
    """Return the lasting releases' demand, once all have begun, or else the whole schedule's."""
    windows = [(release, window(release, factory.stretch)) for release in factory.releases]
    windows = [(release, own) for release, own in windows if own.times]
    if lasting := [(release, own) for release, own in windows if own.lasting]:
        begun = max(own.first for _, own in lasting)
        lots = [(r, r.lots / _gap(r, own, factory)) for r, own in lasting if own.last > begun]
        rate = sum(each for _, each in lots)
    else:
        lots, rate = [(release, release.lots * own.times) for release, own in windows], 0.0
        if windows and (span := max(w.last for _, w in windows) - min(w.first for _, w in windows)):
            listed = {time for release, _ in windows for time in release.times}
            moments = max(2, len(listed), *(own.times for r, own in windows if r.interval))
            rate = sum(each for _, each in lots) / span * (moments - 1) / moments

    kinds = [((release.product, release.wafers), each) for release, each in lots]
    kinds = kinds or [((lot.product, lot.wafers), 1.0) for lot in factory.initial]
    total, mix = sum(each for _, each in kinds), dict[tuple[int, int], float]()
    for kind, each in kinds:
        mix[kind] = mix.get(kind, 0.0) + each / total
    return Demand(mix, rate, bool(lasting))


def _gap(release: Release, own: Window, factory: FactorySpec) -> float:
    if release.interval:
        return factory.stretch * release.interval.mean
    return (own.last - own.first) / (own.times - 1)


def visits(product: Product) -> list[float]:
    """Return how often a lot does each step, on average.

    Lots cross each gap between steps forwards once more than they are sent back across it. That
    gives each step's passes from those of the later ones, however the loops overlap.
    """
    route = product.route
    done, returning, back = [0.0] * len(route), [0.0] * len(route), 0.0
    for s in reversed(range(len(route))):
        step = route[s]
        again = step.sampled * step.rework.share if step.rework else 0.0
        passes = min(_MOST_PASSES, (1 + back) / (1 - again))
        done[s] = passes * step.sampled
        if step.rework:
            returning[step.rework.to] += passes * again
        back = max(0.0, back + passes * again - returning[s])
    return done


def sampled_time(product: Product, wafers: int) -> float:
    """Return the mean process time of all the steps, each weighted by its share of lots."""
    return sum(step.sampled * step.process_time(wafers) for step in product.route)
