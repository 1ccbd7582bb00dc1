"""One long run of a plant, measured in periods."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.core import work
from parsim.kernels.arrays import Reals
from parsim.kernels.tally.sketch import Sketch
from parsim.models.event_engine.replications.quantiles import CycleTimes
from parsim.models.event_engine.replications.run import span_of, zeroed
from parsim.models.event_engine.replications.windows import Windows
from parsim.models.event_engine.simulation import Simulation
from parsim.models.event_engine.totals import Totals
from parsim.models.plant.capacity.waits import stall_times
from parsim.models.plant.spec import PlantSpec
from parsim.stats.batches import PERIODS

PATH_STREAM, CAPACITY_STREAM = 0, 2**32 - 2
"""A path is the first replication. A run that finds a capacity shares nothing with those."""
_JUST_PAST = 1 + 1e-9
"""A time is rounded as it leaves the ticks, and so much more is sure to reach it again."""


class LongRun(NamedTuple):
    """Each period's totals. Times are in ticks."""

    tick_power: int
    totals: Reals
    """A column for each period. The rows are those of `rows`."""
    sketches: list[Sketch]
    sums: dict[str, NDArray[np.int64]]
    """Those of all the periods together, as `Windows` has them for one scenario."""
    end: int

    @property
    def tick(self) -> Fraction:
        """The unit of its times."""
        return Fraction(10) ** self.tick_power

    def rows(self) -> list[list[int]]:
        """Return the time elapsed, the lots finished, the time that those were held, the area
        under wip, and then that under each group's queue.
        """
        return [[*map(int, row)] for row in self.totals]


def long_run(
    plant: PlantSpec, seed: int, stream: int, ends: tuple[float, float], in_jobs: bool, sketch: bool
) -> LongRun:
    """Run a plant. `ends` are those of its warm-up and of the run, in jobs or else in time.

    A path ends once the plant is full, and has no warm-up if that is within it. A run that finds a
    capacity goes on, as the lots that it turns away would only have waited.
    """
    warmup, end = ends
    span = span_of(plant, end) if in_jobs else end
    simulation = Simulation(plant, span, ends_full=stream == PATH_STREAM)

    def periods(warmup: float, end: float, in_jobs: bool) -> tuple[list[Totals], list[Sketch]]:
        simulation.start(seed, stream)
        times = CycleTimes(plant, [0.5]) if sketch else None
        return _periods(simulation, warmup, end, in_jobs, times)

    edges, sketches = periods(warmup, end, in_jobs)
    if simulation.ended_full:  # Run it again, in periods that divide the time for which it lasts.
        first, last = (float(edge.now * simulation.tick) for edge in (edges[0], edges[-1]))
        edges, sketches = periods(first if first < last else 0.0, _JUST_PAST * last, False)

    made = [i for i, product in enumerate(plant.sources) if product not in plant.components]
    windows = Windows(plant, simulation.tick, [], stall_times(plant))
    short = in_jobs and edges[-1].sources["finished"][made].sum() < end
    middle = edges[(len(edges) - 1) // 2]
    windows.add((edges[0], middle, edges[-1]), simulation.standstill(), short, None)
    since_start = [[t.now, *_lots(t, made), *t.groups["queue"]] for t in edges]
    return LongRun(
        len(str(simulation.tick.numerator)) - len(str(simulation.tick.denominator)),
        np.diff(since_start, axis=0).T.copy(),
        sketches,
        {name: sums[None] for name, sums in windows.results()[1].items()},
        edges[-1].now,
    )


def _periods(
    simulation: Simulation, warmup: float, end: float, in_jobs: bool, times: CycleTimes | None
) -> tuple[list[Totals], list[Sketch]]:
    """Return the totals at the periods' edges, and each period's sketch of any `times`."""

    def until(edge: float) -> Iterator[NDArray[Any]]:
        return (
            simulation.advance(lots=math.ceil(edge)) if in_jobs else simulation.advance(until=edge)
        )

    for _ in until(warmup) if warmup else ():
        pass
    edges, sketches = [simulation.totals() if warmup else zeroed(simulation.totals())], []
    count = int(min(PERIODS, end - warmup)) if in_jobs else PERIODS
    for period in range(1, count + 1):
        for departures in until(warmup + (end - warmup) * period / count):
            if times:
                times.add(departures)
        if times:
            times.close()
            sketches.append(times.sketches()[-1])
        edges.append(simulation.totals())
        if not simulation.ended_full:
            work.report(1 / count)
    return edges, sketches


def _lots(totals: Totals, made: list[int]) -> list[float]:
    """Return the lots of some sources that have finished, their time inside, and that of all."""
    sources = totals.sources
    return [*map(math.fsum, (sources["finished"][made], sources["held"][made], sources["area"]))]
