"""An event-driven model of a line with parallel machines, stops, conveyors and arrivals, on SimPy.

It shares no code with parsim's engine. SimPy processes do the work, the repairs and the arrivals,
but move no jobs. Jobs move only once every event due at the instant has run, so the order in which
SimPy runs simultaneous events decides nothing.
"""

import itertools
from collections import deque
from dataclasses import dataclass

import simpy


@dataclass
class Outcome:
    """What happened up to `until`. The fields from `busy` on are integrals from `since`."""

    departures: list
    frees: list
    exits: list
    entered: int
    busy: list
    down: list
    blocked: list
    starved: list
    queue: list
    changing: list
    carried: list
    wip: int


@dataclass
class Machine:
    life: int | None = None
    age: int = 0


@dataclass
class Job:
    """One job's visit to one station. `number` counts the starts at that station."""

    number: int
    entry: int
    machine: Machine
    finished: int | None = None


class Station:
    def __init__(self, env, index, machines, service, failures, handover):
        self.env, self.index, self.service, self.failures = env, index, service, failures
        self.transit, self.tool_change = handover or (0, lambda k: 0)
        self.frees = []
        ages = failures is not None and failures.first_life is not None
        self.free = deque(
            Machine(failures.first_life(m) if ages else None) for m in range(machines)
        )
        self.waiting = deque()
        self.held = []
        self.started = self.busy = self.down = self.changing = self.carried = 0

    def start(self, entry):
        self.env.process(self._work(Job(self.started, entry, self.free.popleft())))
        self.started += 1

    def release(self):
        """Free the machine of the finished job that is next to leave. Return its entry time."""
        job = min(self.held, key=lambda job: (job.finished, job.number))
        self.held.remove(job)
        stop = self.tool_change(job.number)
        self.frees.append(self.env.now + stop)
        if stop:
            self.changing += 1
            self.env.process(self._change_tool(job.machine, stop))
        else:
            self.free.append(job.machine)
        return job.entry

    def send(self, following):
        """Release the job that is next to leave, to another station."""
        if self.transit:
            self.carried += 1
            self.env.process(self._carry(self.release(), following))
        else:
            following.waiting.append(self.release())

    def _carry(self, entry, following):
        yield self.env.timeout(self.transit)
        self.carried -= 1
        following.waiting.append(entry)

    def _change_tool(self, machine, time):
        yield self.env.timeout(time)
        self.changing -= 1
        self.free.append(machine)

    def _work(self, job):
        env, failures, machine = self.env, self.failures, job.machine
        remaining = self.service(self.index, job.number)
        if failures is not None:
            if failures.first_life is None:
                machine.life = failures.fresh_life(job.number)
            elif hasattr(failures, "life_again"):
                machine.life = failures.life_again(job.number, machine, remaining)
            repairs = 0
            while machine.life < remaining:
                yield from self._run(machine.life)
                remaining -= machine.life
                self.down += 1
                yield env.timeout(failures.repair(job.number, repairs))
                self.down -= 1
                machine.life, machine.age = failures.next_life(job.number, repairs), 0
                repairs += 1
            machine.life -= remaining
            machine.age += remaining
        yield from self._run(remaining)
        job.finished = env.now
        self.held.append(job)

    def _run(self, time):
        self.busy += 1
        yield self.env.timeout(time)
        self.busy -= 1


class Line:
    def __init__(self, machines, buffers, service, gap, failures, handovers):
        n = len(machines)
        self.env = simpy.Environment()
        self.stations = [
            Station(
                self.env,
                j,
                machines[j],
                service,
                failures[j] if failures else None,
                handovers.get(j),
            )
            for j in range(n)
        ]
        self.buffers, self.saturated = buffers, gap is None
        self.outcome = Outcome(
            departures=[[] for _ in range(n)],
            frees=[station.frees for station in self.stations],
            exits=[],
            entered=0,
            busy=[0] * n,
            down=[0] * n,
            blocked=[0] * n,
            starved=[0] * n,
            queue=[0] * n,
            changing=[0] * n,
            carried=[0] * n,
            wip=0,
        )
        if gap is not None:
            self.env.process(self._arrive(gap))

    def _arrive(self, gap):
        for k in itertools.count():
            yield self.env.timeout(gap(k))
            self.stations[0].waiting.append(self.env.now)
            self.outcome.entered += 1

    def move_one_job(self):
        """Start a job or pass a finished one on. Return whether any could move."""
        now, outcome = self.env.now, self.outcome
        for j, station in enumerate(self.stations):
            if station.free and station.waiting:
                station.start(station.waiting.popleft())
                return True
            if station.free and j == 0 and self.saturated:
                station.start(now)
                outcome.entered += 1
                return True
            if not station.held:
                continue
            if station is self.stations[-1]:
                outcome.exits.append((station.release(), now))
            elif self._has_room_after(j):
                station.send(self.stations[j + 1])
            else:
                continue
            outcome.departures[j].append(now)
            return True
        return False

    def _has_room_after(self, j):
        station, following = self.stations[j : j + 2]
        if station.transit:
            return station.carried + len(following.waiting) < self.buffers[j]
        return len(following.waiting) < self.buffers[j] + len(following.free)

    def spend(self, time):
        outcome = self.outcome
        outcome.wip += time * (outcome.entered - len(outcome.exits))
        for j, station in enumerate(self.stations):
            outcome.busy[j] += time * station.busy
            outcome.down[j] += time * station.down
            outcome.blocked[j] += time * len(station.held)
            outcome.starved[j] += time * len(station.free)
            outcome.queue[j] += time * len(station.waiting)
            outcome.changing[j] += time * station.changing
            outcome.carried[j] += time * station.carried


def simulate(machines, buffers, service, until, gap=None, failures=None, since=0, handovers=()):
    """Run the line from empty through every event at a time up to and including `until`.

    `service(j, k)` is the work of the k-th job to start at station j, and `gap(k)` the time from
    the arrival before job k to its own. Without `gap`, station 0 never starves.

    `failures` holds, for each station, None or an object with:
    - `first_life(m)`, the initial life of machine m, or None if the station is memoryless;
    - `fresh_life(k)`, the life a memoryless machine has as it starts the station's k-th job;
    - `repair(k, f)`, the length of the f-th repair during the station's k-th job;
    - `next_life(k, f)`, the life after that repair;
    - optionally `life_again(k, machine, work)`, the life with which a machine starts the k-th job.

    `handovers` maps some stations to the transit after each, and a function of k: the time for
    which its machine stops once its k-th job has left.
    """
    line = Line(machines, buffers, service, gap, failures, dict(handovers))
    env = line.env
    while True:
        while line.move_one_job():
            pass
        upcoming = env.peek()
        line.spend(max(0, min(upcoming, until) - max(env.now, since)))
        if upcoming > until:
            return line.outcome
        while env.peek() == upcoming:
            env.step()
