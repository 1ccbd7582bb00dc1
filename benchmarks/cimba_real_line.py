"""The real benchmark line in Cimba, by events. It counts departures and nothing else.

Repairs are added to a job's time. Uptimes have no memory, so a station's machines share one life.
"""

from itertools import pairwise

import cimba as cb
import numba
from simpy_real_line import MU, SIGMA

MACHINES = 2


@numba.njit(inline="always")
def job_time(station: "Station") -> float:
    """Draw a job's process time, with its repairs."""
    time: float = cb.random.lognormal(MU, SIGMA)
    station.life -= time
    while station.life < 0:
        time += cb.random.exponential(10.0)
        station.life += cb.random.exponential(100.0)
    return time


class Station(cb.Model):
    """Some machines and the waiting places before them."""

    before: cb.Ref["Station"] | None = None
    after: cb.Ref["Station"] | None = None
    room: cb.Param[int]
    jobs: int = 0
    blocked: int = 0
    life: float = 0.0
    done: int = 0

    @cb.event
    def finish(self) -> None:
        """Pass the finished job on, or hold it until the next station has room."""
        after = self.after
        if after is None:
            self.done += 1
        elif after.jobs == after.room:
            self.blocked += 1
            return
        else:
            after.jobs += 1
            if after.jobs <= MACHINES:
                cb.schedule(after.finish, job_time(after))

        # The free place moves up the line, and each blocked machine on its way starts again.
        station = self
        while True:
            before = station.before
            if before is not None and not before.blocked:
                station.jobs -= 1
                if station.jobs >= MACHINES:
                    cb.schedule(station.finish, job_time(station))
                return
            cb.schedule(station.finish, job_time(station))
            if before is None:
                return
            before.blocked -= 1
            station = before


class Line(cb.Model):
    """Stations in series, from empty until the horizon."""

    stations: list[Station]
    horizon: cb.Param[float]
    done: cb.Output[int]

    @cb.on_start
    def start(self) -> None:
        """Start the first jobs, and set the end of the run."""
        for _ in range(MACHINES):
            cb.schedule(self.stations[0].finish, job_time(self.stations[0]))
        cb.schedule(self.stop, self.horizon)

    @cb.event
    def stop(self) -> None:
        """Report the departures, and end the run."""
        self.done = self.stations[len(self.stations) - 1].done
        cb.end_trial()


def departures(stations: int, buffer: int, horizon: float, seed: int = 1) -> int:
    """Return how many jobs leave a line with two failing machines at each station."""
    line = Line()
    line.horizon = horizon
    line.stations = [Station() for _ in range(stations)]
    for station in line.stations:
        station.room = buffer + MACHINES
    for before, after in pairwise(line.stations):
        before.after, after.before = after, before
    results = cb.Experiment(line, seed=seed).run(workers=1, on_failure="raise")
    return int(results[line].done.values.item())
