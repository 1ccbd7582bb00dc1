"""A SimPy model of machines that break down, and the crew that repairs them. Times are in hours."""

import random
from collections.abc import Iterator

import simpy

WARMUP, HOURS = 200, 5_000


def simulate(rng: object, machines: int, crew: int, uptime: float, repair: float) -> dict:
    """Return the breakdowns per hour, and how long each one stopped its machine."""
    env = simpy.Environment()
    repairers = simpy.Resource(env, capacity=crew)
    stops = []

    def machine(draws: random.Random) -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(draws.expovariate(1 / uptime))
            broke, work = env.now, draws.expovariate(1 / repair)
            with repairers.request() as turn:
                yield turn
                yield env.timeout(work)
            if env.now > WARMUP:
                stops.append(env.now - broke)

    # With a generator each, a machine gets the same times in every scenario.
    for _ in range(machines):
        env.process(machine(random.Random(random.getrandbits(64))))
    env.run(until=WARMUP + HOURS)
    return {"breakdowns": len(stops) / HOURS, "downtime": stops}
