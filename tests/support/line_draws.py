"""The recursion engine's draws, and the SimPy model run on them."""

import functools

import numba
import numpy as np

from parsim.kernels.random import draws, survival
from parsim.kernels.random.philox import uniform63
from parsim.models.line.recursion import failures, wear
from parsim.models.line.recursion.streams import SAMPLERS, SERVICE, UPTIME, stretch_of
from tests.reference import simpy_line

STEPS = 800
"""More than one chunk, and three stretches of a machine that ages."""
ENDLESS = 2**100


@numba.njit
def drawn_failure(streams, sampler, job, number):
    return failures.failure(streams, sampler, job, number)


@numba.njit
def all_drawn(streams, sampler, out):
    for index in range(len(out)):
        out[index] = draws.draw(
            streams.tables, streams.samplers[sampler], index, streams.replication
        )


def first_draws(streams, sampler, count):
    out = np.zeros(count, np.int64)
    all_drawn(streams, sampler, out)
    return out.tolist()


class GivenFailures:
    def __init__(self, streams, sampler, station, jobs):
        self.streams, self.sampler, self.jobs = streams, sampler, jobs
        lives = [max(1, life) for life in first_draws(streams, sampler + UPTIME, jobs)]
        self.first_life = lives.__getitem__ if station.ages else None
        self.fresh_life = lambda k: lives[k] if k < jobs else ENDLESS

    def repair(self, k, f):
        return drawn_failure(self.streams, self.sampler, k, f)[0] if k < self.jobs else ENDLESS

    def next_life(self, k, f):
        return drawn_failure(self.streams, self.sampler, k, f)[1]


@numba.njit
def life_left(streams, uptime, age, uniform, most):
    return survival.life_left(streams.tables.rows, streams.samplers[uptime], age, uniform, most)


@numba.njit
def uniforms(streams, uptime, job):
    """Return the draws with which a job gives a single machine its life, and one of several."""
    key, replication = streams.samplers[uptime].key, streams.replication
    word = draws.call(key, job >> 2, replication)[job & 3]
    return uniform63(key, job, replication) * 2.0**-63, 1 - (word + 0.5) * 2.0**-32


class CountedFailures(GivenFailures):
    def __init__(self, streams, sampler, station, jobs):
        super().__init__(streams, sampler, station, jobs)
        self.count, self.stretch = 0, stretch_of(station)

    def life_again(self, k, machine, work):
        if not k or k % self.stretch or k >= self.jobs:
            return machine.life
        self.count, uptime = k * wear.COUNTS_PER_JOB, self.sampler + UPTIME
        uniform = uniforms(self.streams, uptime, k)[0]
        return life_left(self.streams, uptime, machine.age, uniform, wear.ENDLESS)

    def repair(self, k, f):
        drawn = drawn_failure(self.streams, self.sampler, self.count, 0)[0]
        return drawn if k < self.jobs else ENDLESS

    def next_life(self, k, f):
        self.count += 1
        return drawn_failure(self.streams, self.sampler, self.count - 1, 0)[1]


class HazardFailures(GivenFailures):
    def life_again(self, k, machine, work):
        if k >= self.jobs:
            return ENDLESS
        uniform = uniforms(self.streams, self.sampler + UPTIME, k)[1]
        return life_left(self.streams, self.sampler + UPTIME, machine.age, uniform, work)


def tool_change(changes, drawn, k):
    """Return how long a machine stops for after its k-th job, given each kind's draws."""
    counts = (divmod(k + 1 - change.first, change.every) for change in changes)
    return sum(times(n) for (n, rest), times in zip(counts, drawn, strict=True) if not rest)


def simulated(line, streams, until, since=0, path=True):
    """Run SimPy on the draws of a path, or else of a replication.

    Jobs well past `STEPS` never end, to bound the work.
    """
    jobs = STEPS + 100

    def failing(j, station):
        kind = GivenFailures
        if path and station.ages and station.machines == 1:
            kind = CountedFailures
        elif path and station.forgets_age:
            kind = HazardFailures
        return kind(streams, SAMPLERS * j, station, jobs) if station.failures else None

    def times(sampler):
        given = first_draws(streams, sampler, jobs)
        return lambda k: given[k] if k < jobs else ENDLESS

    handovers, sampler = {}, SAMPLERS * len(line.stations)
    for j, station in enumerate(line.stations):
        if station.hands_over:
            drawn = [times(sampler + 1 + 2 * i) for i in range(len(station.changes))]
            transit = int(streams.samplers[sampler]["shift"])
            handovers[j] = transit, functools.partial(tool_change, station.changes, drawn)
            sampler += 1 + 2 * len(drawn)

    services = [times(SAMPLERS * j + SERVICE) for j in range(len(line.stations))]
    return simpy_line.simulate(
        [station.machines for station in line.stations],
        line.buffers,
        lambda j, k: services[j](k),
        until,
        gap=times(len(streams.samplers) - 1) if line.arrivals else None,
        failures=[failing(j, station) for j, station in enumerate(line.stations)],
        since=since,
        handovers=handovers,
    )
