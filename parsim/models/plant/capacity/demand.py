"""How many lots a plant releases, and how often each does each step."""

import bisect
import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

from parsim.models.plant.spec import PlantSpec, Product, Release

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
        """Whether the release sets the plant's pace in the long run."""
        return self.times >= LASTING and self.last > self.first


class Demand(NamedTuple):
    """The lots that a plant is asked for."""

    mix: dict[tuple[int, int], float]
    """The lots of each product and number of wafers that start, for each good one that leaves."""
    rate: float
    """Good lots per unit of time. It is 0 if they all come at once."""
    lasting: bool
    """Whether `rate` is a long-run rate, and not the mean of a short schedule."""
    good: float = 1.0
    """The share of the released lots that leave as good ones."""


def window(release: Release, stretch: float) -> Window:
    """Return when a release is active."""
    if not release.interval:
        times = release.times or (0.0,)
        return Window(len(release.times), stretch * times[0], stretch * times[-1])
    count, gap = math.inf if release.repeats is None else release.repeats, release.gap
    first = gap if release.start is None else release.start
    return Window(count, stretch * first, stretch * (first + (count - 1) * gap if gap else first))


def delay(release: Release, stretch: float) -> float:
    """Return when a release begins, if it is held back by a schedule or a late start. Else 0."""
    prompt = release.interval and (release.start or 0) <= release.gap
    return 0.0 if prompt else window(release, stretch).first


def begun_by(plant: PlantSpec, time: float) -> PlantSpec:
    """Return a plant without the releases that are held back until after a time."""
    releases = tuple(r for r in plant.releases if delay(r, plant.stretch) <= time)
    return dataclasses.replace(plant, releases=releases)


def released(release: Release, stretch: float, time: float) -> float:
    """Return about how many lots a release has had by some time."""
    if not release.interval:
        return release.lots * bisect.bisect_right(release.times, time / stretch)
    times, first, _ = window(release, stretch)
    if time < first:
        return 0.0
    gap = stretch * release.gap
    return release.lots * min(times, 1 + (time - first) / gap if gap else times)


def demand(plant: PlantSpec) -> Demand:
    """Return the lasting releases' demand, once all have begun, or else the whole schedule's."""
    windows = [(release, window(release, plant.stretch)) for release in plant.releases]
    windows = [(release, own) for release, own in windows if own.times]
    if lasting := [(release, own) for release, own in windows if own.lasting]:
        begun = max(own.first for _, own in lasting)
        lots = [(r, r.lots / _gap(r, own, plant)) for r, own in lasting if own.last > begun]
        rate = sum(each for _, each in lots)
    else:
        lots, rate = [(release, release.lots * own.times) for release, own in windows], 0.0
        if windows and (span := max(w.last for _, w in windows) - min(w.first for _, w in windows)):
            listed = {time for release, _ in windows for time in release.times}
            moments = max(2, len(listed), *(own.times for r, own in windows if r.interval))
            rate = sum(each for _, each in lots) / span * (moments - 1) / moments

    kinds = [((release.product, release.wafers), each) for release, each in lots]
    kinds = kinds or [((lot.product, lot.wafers), 1.0) for lot in plant.initial]
    total, mix = sum(each for _, each in kinds), dict[tuple[int, int], float]()
    for kind, each in kinds:
        mix[kind] = mix.get(kind, 0.0) + each / total
    if not plant.scraps and not plant.components:
        return Demand(mix, rate, bool(lasting))
    made = [(p, share) for (p, _), share in mix.items() if p not in plant.components]
    good = sum(share * survival(plant.products[p]) for p, share in made) or 1.0
    for (product, _), share in [*mix.items()]:
        for release, lots_each in bill(plant, product):
            kind = release.product, release.wafers
            mix[kind] = mix.get(kind, 0.0) + share * lots_each
    return Demand(
        {kind: share / good for kind, share in mix.items()}, rate * good, bool(lasting), good
    )


def bill(plant: PlantSpec, product: int) -> Iterator[tuple[Release, float]]:
    """Yield the components that never starve, with how many start for each lot of a product."""
    route = plant.products[product].route
    if not plant.components or not any(step.takes for step in route):
        return
    for s, step in enumerate(route):
        # A lot is assembled once, if it gets this far. Rework further on cannot change that.
        reached = survival(Product("", route[:s])) if step.takes and plant.scraps else 1.0
        for store, needed in step.takes:
            suppliers = plant.stores[store].products
            for release in (r for r in plant.releases if r.pulled and r.product in suppliers):
                lots = reached * needed * release.share
                lots /= survival(plant.products[release.product])
                yield release, lots
                yield from ((part, lots * each) for part, each in bill(plant, release.product))


def _gap(release: Release, own: Window, plant: PlantSpec) -> float:
    if release.interval:
        return plant.stretch * release.gap
    return (own.last - own.first) / (own.times - 1)


def visits(product: Product) -> list[float]:
    """Return how often a lot that starts does each step, on average."""
    done, started = _visits_per_good_lot(product)
    return [count / started for count in done]


def survival(product: Product) -> float:
    """Return the share of a product's lots that are not scrapped."""
    return 1 / _visits_per_good_lot(product)[1]


def _visits_per_good_lot(product: Product) -> tuple[list[float], float]:
    """Return how often each step is done, and how many lots start, for each that is not scrapped.

    Lots cross each gap between steps forwards as often as they are sent back across it, and once
    more for each that ends beyond it. That gives each step's passes from those of the later ones,
    however the loops overlap.
    """
    route = product.route
    done, returning, back, ending = [0.0] * len(route), [0.0] * len(route), 0.0, 1.0
    for s in reversed(range(len(route))):
        step = route[s]
        again = step.sampled * step.rework.share if step.rework else 0.0
        passes = min(_MOST_PASSES, (ending + back) / (1 - again - step.sampled * step.scrap))
        done[s] = passes * step.sampled
        if step.rework:
            returning[step.rework.to] += passes * again
        back = max(0.0, back + passes * again - returning[s])
        ending += done[s] * step.scrap
    return done, ending


def sampled_time(product: Product, wafers: int) -> float:
    """Return the mean process time of all the steps, each weighted by its share of lots."""
    return sum(step.sampled * step.process_time(wafers) for step in product.route)
