"""The task that runs replications of plants."""

import math
import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.core import work
from parsim.kernels.random.draws import antithetic
from parsim.kernels.tally.block import Block
from parsim.kernels.tap.plan import Tapping
from parsim.kernels.tap.taps import Taps
from parsim.models.event_engine import simulation
from parsim.models.event_engine.periods import as_planned
from parsim.models.event_engine.replications.ages import at_random_ages
from parsim.models.event_engine.replications.quantiles import CycleTimes
from parsim.models.event_engine.replications.windows import Windows, labels
from parsim.models.event_engine.simulation import Simulation
from parsim.models.event_engine.totals import DEPARTURE, Totals
from parsim.models.plant.capacity import loading
from parsim.models.plant.capacity.cost import time_for
from parsim.models.plant.capacity.waits import stall_times
from parsim.models.plant.spec import PlantSpec
from parsim.studies.replicate.plan import Plan

_QUIET_LOTS = 100
"""A replication reports its progress once it has finished more than this."""
_SPAN_MARGIN = 16
"""The clock of a run of so many jobs can go this many times as far as it should need to."""


def load_kernels() -> None:
    """Compile, or load from the cache, every kernel that replications use."""
    simulation.load_kernels()
    times = CycleTimes(PlantSpec((), (), ()), [0.5])
    times.add(np.zeros(0, DEPARTURE))
    times.close()


def replicate(
    plants: Sequence[PlantSpec],
    plan: Plan,
    scenarios: range,
    replications: range,
    tapping: Tapping | None = None,
) -> Block:
    """Run some replications of each plant. They are those of the job's `scenarios`.

    `Windows` says what the values and sums are. Sketches are in units of the value "tick".
    A plant that is measured in `Periods` has their mean length as "period".
    `tapping` needs some quantiles.
    """
    values: dict[str, NDArray[Any]] = {}
    sums: list[dict[str, NDArray[np.int64]]] = []
    sketches: dict[str, list[Any]] = {}
    taps = Taps(tapping, scenarios, replications) if tapping else None
    for row, (plant, scenario) in enumerate(zip(plants, scenarios, strict=True)):
        runner = _Runner(plant, plan, 0 if plan.common else scenario)
        names = [f"cycle_time{label}" for label in labels(plant)]
        if taps and runner.times:
            runner.times.taps = [*map(taps.open, range(len(names)))]
        for column, replication in enumerate(replications):
            tapped = runner.times.taps if runner.times else []
            for tap, name in zip(tapped, names, strict=False):
                tap.start(row, name, runner.tick)
            runner.run(replication)
            for tap in tapped:
                tap.close(column)
        own, totals = runner.windows.results()
        if runner.periods:
            own["period"] = np.full(len(replications), runner.periods.mean)
        sums.append(totals)
        for name, each in own.items():
            if name not in values:
                values[name] = np.full((len(scenarios), len(replications)), np.nan)
            values[name][row] = each
        if runner.times:
            for name, one in zip(names, runner.times.sketches(), strict=True):
                sketches.setdefault(name, [None] * len(scenarios))[row] = one
    stacked = {name: _stacked([own[name] for own in sums]) for name in sums[0]}
    return Block(scenarios, replications, values, stacked, sketches, 0, taps.tapped if taps else {})


class Planned:
    """A plant's simulation, which a plan starts. One that is traced has room for some `rows`."""

    def __init__(self, plant: PlantSpec, plan: Plan, stream: int, rows: int = 0) -> None:
        self._plan, self._stream = plan, stream
        self.periods = as_planned(plant, plan)
        self._end = span = plan.length + (self.periods.reach if self.periods else 0)
        if plan.jobs:
            span = span_of(plant, max(span, plan.reach))
        started = at_random_ages(plant) if plan.stagger else plant
        self.simulation = Simulation(started, span, ends_full=True, rows=rows)
        self.tick = self.simulation.tick
        self._tick = float(self.tick)

    def start(self, replication: int) -> tuple[float, float]:
        """Go back to time 0. Return a replication's own warm-up, and its length."""
        plan, observation = self._plan, replication
        if plan.antithetic:
            observation, replication = replication // 2, antithetic(replication)
        self.simulation.start(plan.seed, self._stream, replication)
        warmup, length = plan.warmup + self._extra_warmup(observation), plan.jobs or plan.horizon
        assert length
        return self.periods.window(warmup, observation) if self.periods else (warmup, length)

    def _extra_warmup(self, observation: int) -> float:
        """Return the part of the stagger that a replication, or an antithetic pair, takes."""
        plan = self._plan
        if not plan.stagger:
            return 0
        draw = random.Random(f"{plan.seed} {self._stream} {observation}").random
        extra = plan.stagger * (draw() + draw() + draw() + draw()) / 4
        return int(extra) if plan.jobs else round(extra / self._tick) * self._tick


class _Runner(Planned):
    """Runs one plant's replications."""

    def __init__(self, plant: PlantSpec, plan: Plan, stream: int) -> None:
        super().__init__(plant, plan, stream)
        levels = sorted(plan.quantiles)
        self.times = CycleTimes(plant, levels) if levels else None
        self.windows = Windows(plant, self.tick, levels, stall_times(plant))
        self._empty = zeroed(self.simulation.totals())
        self._reported, self._finished = 0.0, 0

    def run(self, replication: int) -> None:
        plan, simulation = self._plan, self.simulation
        warmup, length = self.start(replication)
        self._reported, self._finished = 0.0, 0
        first = self._until(warmup, None) if warmup else self._empty
        # A batch may have taken the warm-up past its count of jobs. A staggered window ignores
        # that, so that both its edges fall at random among the lots.
        start = self._finished if plan.jobs and not plan.stagger else warmup
        if simulation.ended_full:  # Only the warm-up is left to measure.
            self.start(replication)
            first, self._finished = self._empty, 0
        middle = self._until(start + length / 2, self.times)
        last = self._until(start + length, self.times)
        short = bool(plan.jobs and self._finished < start + length)
        quantiles = self.times.close() if self.times else None
        self.windows.add((first, middle, last), simulation.standstill(), short, quantiles)
        work.report(1 - self._reported)

    def _until(self, end: float, times: CycleTimes | None) -> Totals:
        for departures in self._advance(end):
            if not len(departures):
                continue
            self._finished += len(departures)
            if times:
                times.add(departures)
            if self._finished > _QUIET_LOTS:
                at = self._finished if self._plan.jobs else int(departures["left"][-1]) * self._tick
                done = min(1.0, at / self._end)
                work.report(done - self._reported)
                self._reported = done
        return self.simulation.totals()

    def _advance(self, end: float) -> Iterator[NDArray[Any]]:
        if not self._plan.jobs:
            return self.simulation.advance(until=end)
        if self._finished >= end:
            return iter(())
        return self.simulation.advance(lots=math.ceil(end))


def span_of(plant: PlantSpec, lots: float) -> float:
    """Return how far the clock of a run of so many lots must be able to go."""
    return _SPAN_MARGIN * time_for(plant, loading(plant), lots)


def zeroed(totals: Totals) -> Totals:
    """Return the totals from before anything has happened, even at time 0."""
    _, *parts = totals
    return Totals(0, *({name: 0 * each for name, each in part.items()} for part in parts))


def _stacked(arrays: list[NDArray[np.int64]]) -> NDArray[np.int64]:
    """Stack the sums of several plants, with zeros after those that have fewer parts."""
    whole = np.zeros((len(arrays), *np.max([a.shape for a in arrays], axis=0)), np.int64)
    for row, array in enumerate(arrays):
        whole[row, :, : array.shape[1]] = array
    return whole
