"""An M/M/1 queue as an event graph and as an activity network, beside the same in SimPy."""

import collections
import random
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import simpy
from figure import Figure, ratios

import parsim
from parsim.events import ActivityNetwork, EventGraph, activity_network, event_graph

RATE, HORIZON, REPLICATIONS, ROUNDS = 0.8, 25_000, 5, 9


@event_graph
def graph(g: EventGraph) -> None:
    """The textbook's three events."""
    s, line, cycle_time = g.state, collections.deque[float](), g.observations("cycle_time")
    s.idle = True

    @g.event
    def arrive() -> None:
        line.append(g.now)

    @g.event
    def begin() -> None:
        s.idle = False

    @g.event
    def leave() -> None:
        s.idle = True
        cycle_time.add(g.now - line.popleft())

    g.start(arrive)
    g.schedule(arrive, arrive, delay=f"exponential(rate={RATE})")
    g.schedule(arrive, begin, when=lambda: s.idle, priority=1)
    g.schedule(begin, leave, delay="exponential(mean=1)")
    g.schedule(leave, begin, when=lambda: line, priority=1)
    g.run_for(HORIZON)


@activity_network
def network(n: ActivityNetwork) -> None:
    """Two conditional activities."""
    cycle_time = n.observations("cycle_time")
    for name, count in {"door": 1, "line": 0, "server": 1}.items():
        n.queue(name, count)
    n.activity("arrive", f"exponential(rate={RATE})", takes="door", makes="line")
    n.activity(
        "serve",
        "exponential(mean=1)",
        takes=["line", "server"],
        then={"line": None},
        on_end=lambda task: cycle_time.add(n.now - task["line"].born),
    )
    n.run_for(HORIZON)


def with_a_resource() -> float:
    """SimPy's usual form: a process for each job."""
    env = simpy.Environment()
    server, times = simpy.Resource(env), []

    def job() -> Iterator[simpy.Event]:
        came = env.now
        with server.request() as turn:
            yield turn
            yield env.timeout(random.expovariate(1))
        times.append(env.now - came)

    def source() -> Iterator[simpy.Event]:
        while True:
            env.process(job())
            yield env.timeout(random.expovariate(RATE))

    env.process(source())
    env.run(HORIZON)
    return statistics.fmean(times)


def with_a_store() -> float:
    """A leaner form: two processes in all."""
    env = simpy.Environment()
    line, times = simpy.Store(env), []

    def server() -> Iterator[simpy.Event]:
        while True:
            came = yield line.get()
            yield env.timeout(random.expovariate(1))
            times.append(env.now - came)

    def source() -> Iterator[simpy.Event]:
        while True:
            line.put(env.now)
            yield env.timeout(random.expovariate(RATE))

    env.process(server())
    env.process(source())
    env.run(HORIZON)
    return statistics.fmean(times)


KITS = ("graph", "network")
PEERS = {peer.__name__: peer for peer in (with_a_resource, with_a_store)}


def cycle_time(name: str, seed: int) -> float:
    """Return the mean of some replications. parsim's are a whole job."""
    if name in PEERS:
        random.seed(seed)
        return statistics.fmean(PEERS[name]() for _ in range(REPLICATIONS))
    job = parsim.Job(
        model=parsim.PythonModel(function=f"{Path(__file__).resolve()}:{name}"),
        study=parsim.ReplicateStudy(replications=REPLICATIONS),
        seed=seed,
    )
    return float(parsim.run(job, workers=1).summary["estimate"][0].as_py())


def event_kits() -> Iterator[Figure]:
    """Interleaved rounds, after one that is not counted."""
    names = [*KITS, *PEERS]
    seconds, means = collections.defaultdict(list), collections.defaultdict(list)
    for seed in range(ROUNDS + 1):
        for name in names:
            began = time.perf_counter()
            means[name].append(cycle_time(name, seed))
            if seed > 0:
                seconds[name].append(time.perf_counter() - began)
    for name in names:
        if abs(statistics.fmean(means[name]) * (1 - RATE) - 1) > 0.05:
            sys.exit(f"{name} gives a cycle time of {statistics.fmean(means[name])}.")
        jobs = RATE * HORIZON * REPLICATIONS
        yield Figure(f"{name}, µs a part", [1e6 * each / jobs for each in seconds[name]])
    for own in KITS:
        for peer in PEERS:
            faster = ratios(seconds[peer], seconds[own])
            yield Figure(f"{own}, times as fast as {peer}", faster)
