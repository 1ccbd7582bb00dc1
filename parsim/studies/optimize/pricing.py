"""What one more place in each gap adds to each metric, near buffers that need not be whole."""

import dataclasses
from typing import NamedTuple

import numpy as np

from parsim.core.work import Procedure
from parsim.space.variables import Point
from parsim.stats.samples import Reals
from parsim.studies.optimize.buffers import Buffers
from parsim.studies.optimize.capability import PricesPlaces
from parsim.studies.optimize.trials import Trials

_WIDE_DIFFERENCE = 4
"""A difference is taken over this part of a buffer, and at least one step."""


class Priced(NamedTuple):
    """A metric's value at the buffers, and its prices."""

    value: float
    prices: Reals


class Turn(NamedTuple):
    """One step of a search, which has its own draws."""

    title: str
    number: int
    replications: int


def on_path(
    trials: Trials, buffers: Buffers, centre: Point, turn: Turn, stage: str
) -> Procedure[dict[str, Priced]]:
    """Price throughput from the critical path of one design."""
    point = buffers.whole(centre, turn.number)
    line = trials.model_at([point])
    assert isinstance(line, PricesPlaces)
    runs = dataclasses.replace(trials.short_runs, replications=turn.replications)
    throughput, gains = yield from line.place_prices(trials.seed(turn[:2]), runs, stage)
    trials.count([point], turn.replications)
    prices = np.array(gains)[buffers.gaps]
    rounding = buffers.of(centre) - buffers.of(point)
    return {"throughput": Priced(throughput + float((prices * rounding).sum()), prices)}


def designs_for(gaps: int) -> int:
    """Return how many designs `by_differences` runs: the first power of two above the gaps."""
    return 1 << gaps.bit_length()


def by_differences(
    trials: Trials, buffers: Buffers, centre: Point, turn: Turn, stage: str
) -> Procedure[dict[str, Priced]]:
    """Price every metric from an orthogonal array, in which each buffer is high in half the rows.

    Any change makes a plant's runs drift apart, by about as much as many changes do. So a price is
    far better known from all the designs than from a pair that differs in one gap.
    """
    sizes, step = buffers.of(centre), buffers.step
    wide = np.maximum(1, sizes // step // _WIDE_DIFFERENCE) * step
    lower = buffers.low + (sizes - buffers.low - (wide - step) / 2) // step * step
    lower = np.maximum(buffers.low, np.minimum(lower, buffers.high - wide))
    upper = np.minimum(buffers.high, lower + wide)
    is_high = _orthogonal(len(sizes), trials.seed(turn[:2]))
    points = [buffers.put(centre, map(int, row)) for row in np.where(is_high, upper, lower)]
    seen = yield from trials.look(points, turn.replications, turn[:2], stage)
    found = {}
    for name in trials.question.simulated:
        values = np.array([seen[point][name] for point in points])[:, None]
        effects = 2 * np.where(is_high, values, -values).sum(axis=0) / len(points)
        prices = np.nan_to_num(effects / np.maximum(step, upper - lower))
        value = values.mean() + (prices * (sizes - (lower + upper) / 2)).sum()
        found[name] = Priced(float(value), prices)
    return found


def _orthogonal(gaps: int, seed: int) -> np.ndarray:
    """Return columns of a Hadamard matrix. Each turn has others, so that no interaction stays."""
    draws, rows = np.random.default_rng(seed), np.arange(designs_for(gaps))
    columns = draws.permutation(rows[1:])[:gaps]
    return np.asarray(
        (np.bitwise_count(rows[:, None] & columns) + draws.integers(2, size=gaps)) % 2 == 1
    )
