"""A user's SimPy model on two workers, beside a plain loop and `multiprocessing`."""

import multiprocessing.pool
import random
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import simpy
from figure import Figure, ratios

import parsim

SECONDS, REPLICATIONS, ROUNDS = 0.05, 160, 15


def simulate(rng: object, customers: int) -> float:
    """Return the mean time in an M/M/1 queue."""
    env = simpy.Environment()
    desk, times = simpy.Resource(env), []

    def customer() -> Iterator[simpy.Event]:
        came = env.now
        with desk.request() as turn:
            yield turn
            yield env.timeout(random.expovariate(1))
        times.append(env.now - came)

    def source() -> Iterator[simpy.Event]:
        for _ in range(customers):
            yield env.timeout(random.expovariate(0.8))
            env.process(customer())

    env.process(source())
    env.run()
    return statistics.fmean(times)


def seeded(seed: int, customers: int) -> float:
    """One turn of a hand-made loop."""
    random.seed(seed)
    return simulate(None, customers)


def timed(work: Callable[[], object]) -> float:
    """Return how long a call takes."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def one_round(peer: multiprocessing.pool.Pool, out: str) -> tuple[float, float, float]:
    """Return the seconds of a loop, the peer and parsim. The first two run before and after it."""
    trial = statistics.median(timed(lambda: seeded(0, 5_000)) for _ in range(5))
    customers = round(SECONDS * 5_000 / trial)
    half = [(seed, customers) for seed in range(REPLICATIONS // 2)]
    job = parsim.Job(
        model=parsim.PythonModel(
            function=f"{Path(__file__).resolve()}:simulate", parameters={"customers": customers}
        ),
        study=parsim.ReplicateStudy(replications=REPLICATIONS),
    )
    loop = timed(lambda: [seeded(*call) for call in half])
    pooled = timed(lambda: peer.starmap(seeded, half))
    own = parsim.run(job, out=out, workers=2).info["timings"]["seconds"]
    pooled += timed(lambda: peer.starmap(seeded, half))
    return loop + timed(lambda: [seeded(*call) for call in half]), pooled, own


def simpy_pool() -> Iterator[Figure]:
    """Replications of 50 ms, in interleaved rounds. Neither pool's start is counted."""
    with multiprocessing.get_context("spawn").Pool(2) as peer:
        peer.starmap(seeded, [(0, 5_000)] * 40)
        rounds = [one_round(peer, f"simpy-{turn}") for turn in range(ROUNDS)]
    loops, peers, own = zip(*rounds, strict=True)
    yield Figure("SimPy, ms a replication", [1e3 * loop / REPLICATIONS for loop in loops])
    for name, slow, quick in (
        ("two workers against a plain loop", loops, own),
        ("multiprocessing against a plain loop", loops, peers),
        ("two workers against multiprocessing", peers, own),
    ):
        yield Figure(name, ratios(slow, quick))
