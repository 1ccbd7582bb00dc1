"""A small job on a `parsim.Pool`, beside `parsim.run` and the reusable pool that joblib uses."""

import functools
from collections.abc import Iterator

import loky
import numpy as np
from figure import Figure, ratios
from simpy_pool import timed

import parsim

REPLICATIONS, ROUNDS, STARTS = 20, 15, 3


def draw(rng: np.random.Generator) -> float:
    """A model that takes no time."""
    return rng.random()


def seeded(seed: int) -> float:
    """One replication of it, for loky."""
    return draw(np.random.default_rng(seed))


def kept_pool() -> Iterator[Figure]:
    """Twenty replications on two workers. The kept pools take turns."""
    study = parsim.ReplicateStudy(replications=REPLICATIONS)
    function = parsim.Job(model=parsim.PythonModel(function=draw), study=study)
    line = parsim.Job(
        model=parsim.Line(stations=5, rate=1, buffer=3),
        study=parsim.ReplicateStudy(replications=REPLICATIONS, jobs=1000),
    )
    designs = [{"buffer": places} for places in range(1, 11)]
    fresh = [timed(functools.partial(parsim.run, function, workers=2)) for _ in range(STARTS)]
    with parsim.Pool(workers=2) as pool, loky.get_reusable_executor(2) as peer:
        calls = (
            lambda: pool.run(function),
            lambda: [*peer.map(seeded, range(REPLICATIONS))],
            lambda: pool.run(line),
            lambda: pool.simulate(line, designs, range(REPLICATIONS, 2 * REPLICATIONS)),
        )
        _, *rounds = ([*map(timed, calls)] for _ in range(1 + ROUNDS))
    functions, peers, lines, simulated = ([*own] for own in zip(*rounds, strict=True))
    yield Figure("Python model, parsim.run, s", fresh)
    yield Figure("Python model, a later run on a Pool, s", functions)
    yield Figure("Python model, a later run on loky's pool, s", peers)
    yield Figure("Pool against parsim.run", ratios(fresh, functions[:STARTS]))
    yield Figure("Pool against loky", ratios(peers, functions))
    yield Figure("line, a later run on a Pool, s", lines)
    yield Figure("line, a later simulate of ten designs, s", simulated)
