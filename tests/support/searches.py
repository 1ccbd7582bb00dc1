"""Small spaces whose every design is solved exactly, and jobs that search them."""

import functools
import itertools

from tests.reference.chain import steady_state

RATES = (1, 0.8, 1.2, 0.9)


def search_job(model, sources, seed=1, **study):
    kind = "python" if "function" in model else "line"
    return {
        "seed": seed,
        "model": {"kind": kind, **model},
        "study": {"kind": "optimize", **study},
        **sources,
    }


def line_search(sources, seed=1, **study):
    return search_job({"rate": [*RATES], "buffer": 1}, sources, seed, **study)


@functools.cache
def solved(buffers, machines=(1, 1, 1, 1), rates=RATES):
    return steady_state(rates, machines, buffers)


def every_line(most):
    """Each way to give the three gaps up to so many places."""
    return [*itertools.product(range(most + 1), repeat=3)]


def winner(result):
    """Its row of `scenarios`."""
    name = result.info["execution"]["selection"]["winner"]
    (row,) = (row for row in result.table("scenarios").to_pylist() if row["scenario"] == name)
    return row


def buffers_of(row):
    return tuple(map(int, row["buffer"]))


def searched(result):
    return result.info["execution"]["search"]


def valley(x, y, z):
    """Its least value is 10, at (13, 4, 7). A step along its floor costs little."""
    return 10 + 0.05 * (x - 2 * y - 5) ** 2 + 0.02 * (y - 4) ** 2 + 0.1 * abs(z - 7)


def noisy_valley(rng, x=0, y=0, z=0):
    """Its noise depends on the design, so that common numbers do not cancel it."""
    return {"loss": valley(x, y, z) + rng.normal(0, 0.2, 7)[(x + 3 * y + z) % 7]}


def risk(stock):
    """It passes 1 between a stock of 19 and 20, and the stocks just under that nearly do."""
    return 1 + 0.004 * (19.5 - stock)


def noisy_risk(rng, stock=0):
    return {"risk": risk(stock) + rng.exponential(0.3, 3)[stock % 3] - 0.3}
