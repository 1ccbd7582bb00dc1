"""The recursion engine's draws, and the SimPy model run on them."""

import numba
import numpy as np

from parsim.kernels.random import draws
from parsim.models.line.recursion import failures
from parsim.models.line.recursion.streams import SAMPLERS, SERVICE, UPTIME
from tests.reference import simpy_line

STEPS = 800
"""More than three chunks."""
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


def simulated(line, streams, until, since=0):
    """Run SimPy on the engine's draws. Jobs well past `STEPS` never end, to bound the work."""
    jobs = STEPS + 100

    def times(sampler):
        given = first_draws(streams, sampler, jobs)
        return lambda k: given[k] if k < jobs else ENDLESS

    services = [times(SAMPLERS * j + SERVICE) for j in range(len(line.stations))]
    return simpy_line.simulate(
        [station.machines for station in line.stations],
        line.buffers,
        lambda j, k: services[j](k),
        until,
        gap=times(len(streams.samplers) - 1) if line.arrivals else None,
        failures=[
            GivenFailures(streams, SAMPLERS * j, station, jobs) if station.failures else None
            for j, station in enumerate(line.stations)
        ],
        since=since,
    )
