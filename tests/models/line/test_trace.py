"""The recursion's trace, row by row against SimPy on the same draws."""

import math
from collections import defaultdict
from unittest import mock

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from parsim.kernels.random.distributions import constant
from parsim.kernels.random.draws import in_ticks
from parsim.models.line.recursion.streams import streams_of
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.replications import run as replications
from parsim.models.line.replications.plan import Plan
from parsim.models.line.stream_keys import PATH_STREAM
from parsim.models.line.trace.run import trace
from parsim.models.plant import spec
from parsim.studies.trace.terms import FirstRun, Span
from tests.reference import simpy_line
from tests.support.line_draws import STEPS, simulated
from tests.support.line_specs import EVERYTHING, PHASES, STUCK, lines, seeds
from tests.support.traces import assert_well_formed, rows_of


class Logged(simpy_line.Station):
    """Notes each visit's machine, entry and times, and each stop's machine and times."""

    visits, stops = {}, defaultdict(int)

    def __init__(self, *args):
        super().__init__(*args)
        self.numbers = {id(machine): number for number, machine in enumerate(self.free, 1)}

    def _work(self, job):
        visit = self.visits[self.index, job.number] = {"released": job.entry, "job": job}
        visit |= {"machine": self.numbers[id(job.machine)], "start": self.env.now}
        repairs, resumed = visit.setdefault("repairs", []), self.down
        for event in super()._work(job):
            if self.down > resumed:  # Nothing else has run since it was resumed.
                repairs.append((self.env.now, self.env.now + event._delay))
            yield event
            resumed = self.down

    def release(self):
        held = [*self.held]
        entry = super().release()
        (job,) = (job for job in held if not any(job is other for other in self.held))
        self.visits[self.index, job.number] |= {"left": self.env.now, "free": self.frees[-1]}
        return entry


def names_of(line):
    """Return a plant that has only what a trace names."""
    groups = []
    for name, station in zip(line.names, line.stations, strict=True):
        stops = [spec.Stop(True, "working", *station.failures)] if station.failures else []
        stops += [spec.Stop(False, "lots", constant(c.every), c.time) for c in station.changes]
        groups.append(spec.Group(name, stops=tuple(stops)))
    return spec.PlantSpec(tuple(groups), (spec.Product("", ()),), ())


def assert_like_simpy(line, seed, path, share):
    """The window is the last part of a run in which under `STEPS` parts can enter."""
    length = float(math.floor(STEPS / 4 * line.entry_pace))
    plan = Plan(seed, None, length * (1 - share), length * share)
    tick = tick_of(line) if path else replications.begun(line, plan, 0)[2]
    run = FirstRun(plan, path, round(math.log10(tick)))
    found = trace(line, names_of(line), 0, run, Span(math.inf))
    assert found[1:] == (plan.warmup, length, False)
    rows = rows_of(found.table)
    assert_well_formed(rows, plan.warmup, length)

    since, until = in_ticks(plan.warmup, tick), in_ticks(length, tick)
    Logged.visits.clear()
    with mock.patch.object(simpy_line, "Station", Logged):
        outcome = simulated(line, streams_of(line, seed, PATH_STREAM, tick), until, since, path)
    if outcome.entered >= STEPS:
        return

    def time(ticks):
        return math.inf if ticks is None or ticks > until else float(ticks * tick)

    visits, repairs, changing = [], [], defaultdict(int)
    for (j, _), visit in Logged.visits.items():
        place, left = (str(j), visit["machine"]), visit.get("left", math.inf)
        if left > (since or -1):
            times = visit["released"], visit["start"], visit["job"].finished, left
            visits.append((*place, *map(time, times)))
        own = (ends for ends in visit["repairs"] if ends[1] > (since or -1) and ends[1] > ends[0])
        repairs += [(*place, *map(time, ends)) for ends in own]
        changing[str(j)] += max(0, min(visit.get("free", 0), until) - max(left, since))

    def traced(kind, *names):
        own = (row for row in rows if row["kind"] == kind and row["start"] < math.inf)
        own = (row for row in own if kind == "part" or row["finish"] > row["start"])
        return sorted(tuple(row[name] for name in ("station", "machine", *names)) for row in own)

    assert traced("part", "released", "start", "finish", "left") == sorted(visits)
    assert traced("down", "start", "finish") == sorted(repairs)
    for station, _, start, finish in traced("maintenance", "start", "finish"):
        changing[station] -= round((min(finish, length) - max(start, plan.warmup)) / tick)
    assert not any(changing.values())
    for j, queue in enumerate(outcome.queue):
        own = (row for row in rows if row["kind"] == "part" and row["station"] == str(j))
        waits = (min(row["start"], length) - max(row["arrived"], plan.warmup) for row in own)
        assert sum(max(0, wait) for wait in waits) == pytest.approx(float(queue * tick), abs=1e-6)


@pytest.mark.parametrize("count", [2, pytest.param(300, marks=pytest.mark.slow)])
def test_each_visit_and_stop_is_that_of_simpy(count):
    @settings(max_examples=count, phases=PHASES)
    @example(EVERYTHING, 1, True, 0.5)
    @example(STUCK, 2, False, 0.5)
    @given(lines(), seeds, st.booleans(), st.sampled_from([0.0, 0.5]))
    def check(line, seed, path, share):
        assert_like_simpy(line, seed, path, share)

    check()
