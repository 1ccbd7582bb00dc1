"""The real benchmark line in SimPy. It counts departures and nothing else.

Repairs are added to a job's time, which is quicker than interrupting it.
"""

import math
import random
from collections.abc import Iterator

import simpy

SIGMA = math.sqrt(math.log(1.25))
MU = math.log(2) - SIGMA**2 / 2


def departures(stations: int, buffer: int, horizon: float, seed: int = 1) -> int:
    """Return how many jobs leave a line with two failing machines at each station."""
    env, rng = simpy.Environment(), random.Random(seed)
    gaps = [simpy.Store(env, capacity=buffer) for _ in range(stations - 1)]
    done = 0

    def machine(source: simpy.Store | None, sink: simpy.Store | None) -> Iterator[simpy.Event]:
        nonlocal done
        life = rng.expovariate(1 / 100)
        while True:
            if source is not None:
                yield source.get()
            time = rng.lognormvariate(MU, SIGMA)
            life -= time
            while life < 0:
                time += rng.expovariate(1 / 10)
                life += rng.expovariate(1 / 100)
            yield env.timeout(time)
            if sink is None:
                done += 1
            else:
                yield sink.put(None)

    for source, sink in 2 * [*zip([None, *gaps], [*gaps, None], strict=True)]:
        env.process(machine(source, sink))
    env.run(until=horizon)
    return done
