"""The benchmark line in SimPy, as a user would write it. It counts departures and nothing else."""

import random
from collections.abc import Iterator

import simpy


def departures(stations: int, buffer: int, horizon: float, seed: int = 1) -> int:
    """Return how many jobs leave a line of unit-rate stations by the horizon."""
    env, rng = simpy.Environment(), random.Random(seed)
    gaps = [simpy.Store(env, capacity=buffer) for _ in range(stations - 1)]
    done = 0

    def station(source: simpy.Store | None, sink: simpy.Store | None) -> Iterator[simpy.Event]:
        nonlocal done
        while True:
            if source is not None:
                yield source.get()
            yield env.timeout(rng.expovariate(1))
            if sink is None:
                done += 1
            else:
                yield sink.put(None)

    for source, sink in zip([None, *gaps], [*gaps, None], strict=True):
        env.process(station(source, sink))
    env.run(until=horizon)
    return done
