"""Ways to write small factories as jobs, and to run them on the engine."""

import numpy as np

from parsim.job.reader import read_job
from parsim.models.event_engine.simulation import Simulation
from parsim.models.event_engine.totals import DEPARTURE

SHARES = ("busy", "setup", "down", "maintenance", "closed", "waiting")
TIMES = {*SHARES, "blocked", "queue", "area", "held", "on_shift", "outside", "kept_out"}
"""The totals that are in ticks."""


def on(tool, time, **keys):
    return {"tool": tool, "time": time, **keys}


def lots(schedule, *route, **keys):
    """A product whose lots are released at these times."""
    return {"schedule": schedule, "route": list(route), **keys}


def stream(arrivals, *route, **keys):
    return {"arrivals": arrivals, "route": list(route), **keys}


def factory_job(tools, *products, seed=1, study=None, **model):
    """`tools` has each group's keys by its name. Products with no name are P1, P2..."""
    return {
        "seed": seed,
        "model": {
            "kind": "factory",
            "tools": [{"name": name, **keys} for name, keys in tools.items()],
            "products": [{"name": f"P{p}", **keys} for p, keys in enumerate(products, 1)],
            **model,
        },
        "study": {"kind": "replicate", **(study or {"horizon": 100, "warmup": 0})},
    }


def factory_of(tools, *products, **model):
    return read_job(factory_job(tools, *products, **model)).scenarios.plant(0)


def started(factory, seed=1, **stream):
    simulation = Simulation(factory)
    simulation.start(seed, **stream)
    return simulation


def through(simulation, **end):
    """Advance, and return the lots that left."""
    parts = [part.copy() for part in simulation.advance(**end)]
    return np.concatenate([np.empty(0, DEPARTURE), *parts])


class Timeline:
    """A run of a factory from time 0. Its times are in the model's unit."""

    def __init__(self, tools, *products, until=100, seed=1, replication=0, **model):
        self.factory = factory_of(tools, *products, **model)
        self.simulation = started(self.factory, seed, replication=replication)
        self._gone = np.sort(through(self.simulation, until=until), order=["source", "number"])
        self._unit = int(1 / self.simulation.tick)

    @property
    def left(self):
        """When each finished lot left, by its release as listed and then its number."""
        return (self._gone["left"] / self._unit).tolist()

    @property
    def released(self):
        return (self._gone["released"] / self._unit).tolist()

    @property
    def cycle_times(self):
        return (self._gone["left"] - self._gone["released"]) / self._unit

    @property
    def allowed(self):
        """The time from each finished lot's release until it was due."""
        return (self._gone["due"] - self._gone["released"]) / self._unit

    def _totals(self, table, i, names):
        totals = getattr(self.simulation.totals(), table)
        found = [totals[name][i] / (self._unit if name in TIMES else 1) for name in names]
        return tuple(found) if len(found) > 1 else found[0]

    def tool(self, name, *totals):
        return self._totals("groups", [g.name for g in self.factory.groups].index(name), totals)

    def source(self, i, *totals):
        return self._totals("sources", i, totals)

    def crew(self, i, *totals):
        return self._totals("crews", i, totals)

    def limit(self, i, *totals):
        return self._totals("limits", i, totals)
