"""One long run of a plant, measured in periods."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.core import work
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


class LongRun(NamedTuple):
    """Each period's totals. Times are in ticks."""

    tick: Any
    elapsed: list[int]
    finished: list[int]
    held: list[int]
    areas: list[int]
    queues: list[list[int]]
    """For each group."""
    sketches: list[Sketch]
    sums: dict[str, NDArray[np.int64]]
    """Those of all the periods together, as `Windows` has them for one scenario."""
    end: int


def long_run(
    plant: PlantSpec, seed: int, stream: int, ends: tuple[float, float], in_jobs: bool, sketch: bool
) -> LongRun:
    """Run a plant. `ends` are those of its warm-up and of the run, in jobs or else in time."""
    warmup, end = ends
    simulation = Simulation(plant, span_of(plant, end) if in_jobs else end)
    times = CycleTimes(plant, [0.5]) if sketch else None
    empty = zeroed(simulation.totals())
    simulation.start(seed, stream)

    def until(edge: float) -> Iterator[NDArray[Any]]:
        return (
            simulation.advance(lots=math.ceil(edge)) if in_jobs else simulation.advance(until=edge)
        )

    for _ in until(warmup) if warmup else ():
        pass
    edges, sketches = [simulation.totals() if warmup else empty], []
    count = int(min(PERIODS, end - warmup)) if in_jobs else PERIODS
    for period in range(1, count + 1):
        for departures in until(warmup + (end - warmup) * period / count):
            if times:
                times.add(departures)
        if times:
            times.close()
            sketches.append(times.sketches()[-1])
        edges.append(simulation.totals())
        work.report(1 / count)

    made = [i for i, product in enumerate(plant.sources) if product not in plant.components]
    windows = Windows(plant, simulation.tick, [], stall_times(plant))
    short = in_jobs and edges[-1].sources["finished"][made].sum() < end
    windows.add((edges[0], edges[count // 2], edges[-1]), simulation.standstill(), short, None)
    return LongRun(
        simulation.tick,
        np.diff([totals.now for totals in edges]).tolist(),
        _gains(edges, "finished", made),
        _gains(edges, "held", made),
        _gains(edges, "area", [*range(len(plant.sources))]),
        [[*map(int, row)] for row in np.diff([t.groups["queue"] for t in edges], axis=0).T],
        sketches,
        {name: sums[None] for name, sums in windows.results()[1].items()},
        edges[-1].now,
    )


def _gains(edges: list[Totals], kind: str, sources: list[int]) -> list[int]:
    """Return what each period adds to one of the sums, over some sources."""
    return [*map(int, np.diff([math.fsum(totals.sources[kind][sources]) for totals in edges]))]
