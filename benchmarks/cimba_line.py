"""The benchmark line in Cimba. It counts departures and nothing else.

It schedules events directly, which is about twice as fast as a process for each station with
stores between them. The first call compiles the model, for every size of line and horizon.
"""

from itertools import pairwise

import cimba as cb


class Station(cb.Model):
    """A machine and the waiting places before it. The ends of the line have one neighbour."""

    before: cb.Ref["Station"] | None = None
    after: cb.Ref["Station"] | None = None
    room: cb.Param[int]
    jobs: int = 0
    blocked: bool = False
    done: int = 0

    @cb.event
    def finish(self) -> None:
        """Pass the finished job on, or hold it until the next station has room."""
        after = self.after
        if after is None:
            self.done += 1
        elif after.jobs == after.room:
            self.blocked = True
            return
        else:
            after.jobs += 1
            if after.jobs == 1:
                cb.schedule(after.finish, cb.random.exponential(1.0))

        # The free place moves up the line, and each blocked station on its way starts again.
        station = self
        while True:
            before = station.before
            if before is not None and not before.blocked:
                station.jobs -= 1
                if station.jobs > 0:
                    cb.schedule(station.finish, cb.random.exponential(1.0))
                return
            cb.schedule(station.finish, cb.random.exponential(1.0))
            if before is None:
                return
            before.blocked = False
            station = before


class Line(cb.Model):
    """Stations in series, from empty until the horizon."""

    stations: list[Station]
    horizon: cb.Param[float]
    done: cb.Output[int]

    @cb.on_start
    def start(self) -> None:
        """Start the first job, and set the end of the run."""
        cb.schedule(self.stations[0].finish, cb.random.exponential(1.0))
        cb.schedule(self.stop, self.horizon)

    @cb.event
    def stop(self) -> None:
        """Report the departures, and end the run."""
        self.done = self.stations[len(self.stations) - 1].done
        cb.end_trial()


def departures(stations: int, buffer: int, horizon: float, seed: int = 1) -> int:
    """Return how many jobs leave a line of unit-rate stations by the horizon."""
    line = Line()
    line.horizon = horizon
    line.stations = [Station() for _ in range(stations)]
    for station in line.stations:
        station.room = buffer + 1
    for before, after in pairwise(line.stations):
        before.after, after.before = after, before
    results = cb.Experiment(line, seed=seed).run(workers=1, on_failure="raise")
    return int(results[line].done.values.item())
