"""The block line in SimPy, as a user would write it. It counts good parts and nothing else.

It has all that parsim's job has. Closed time is added to a task's length by arithmetic, which is
quicker than interrupting it.
"""

import bisect
import functools
import itertools
import random
import re
from collections.abc import Callable, Iterator
from typing import Any

import simpy

DAY, WEEK = 86_400, 7 * 86_400
Process = Iterator[simpy.Event]


class Calendar:
    """A week's open spans."""

    def __init__(self, shifts: dict[str, Any]) -> None:
        edges = [shifts["spans"][0][0], *itertools.chain(*shifts["breaks"]), shifts["spans"][-1][1]]
        self.edges = [day * DAY + edge for day in range(shifts["days"]) for edge in edges]

    def after(self, now: float, work: float) -> float:
        """Return how long it takes from now to do some work, with the closed time on the way."""
        week, time = divmod(now, WEEK)
        at = bisect.bisect_right(self.edges, time)
        while True:
            if at == len(self.edges):
                week, at = week + 1, 0
            if at % 2 == 0:
                time, at = self.edges[at], at + 1
            if time + work <= self.edges[at]:
                return week * WEEK + time + work - now
            work, at = work - (self.edges[at] - time), at + 1


class Conveyor:
    """Places, each held from entering until the next station takes the part."""

    def __init__(self, env: simpy.Environment, places: int, transit: float) -> None:
        self.env, self.transit = env, transit
        self.places, self.arrived = simpy.Container(env, places, places), simpy.Store(env)

    def carry(self, part: Any) -> None:
        """Move a part that has been given a place."""
        self.env.timeout(self.transit).callbacks.append(lambda _: self.arrived.put(part))


class BlockLine:
    """A line, from the `[model]` of its job. A part is its number."""

    def __init__(self, model: dict[str, Any], seed: int) -> None:
        self.env, self.rng, self.done = simpy.Environment(), random.Random(seed), 0
        self.model, self.calendar = model, Calendar(model["shifts"])
        self.technicians = simpy.Resource(self.env, model["crews"][0]["count"])
        self.rig, loop = simpy.Resource(self.env), model["pallets"]
        self.way_back = Conveyor(self.env, loop["buffer"], loop["return"])
        self.way_back.arrived.items += [None] * loop["count"]
        self.surplus = loop["count"]
        self.way_back.places.get(loop["buffer"])
        self.run_ends = [*itertools.accumulate(product["run"] for product in model["products"])]
        names = model["stations"]
        inputs: dict[str, list[Conveyor]] = {name: [] for name in names}
        for j, name in enumerate(names):
            keys, output, count = model["station"][name], None, itertools.count()
            if name != names[-1]:
                output = Conveyor(self.env, keys["buffer"], keys["transit"])
                inputs[keys.get("feeds", names[j + 1])].append(output)
            for _ in range(keys["machines"]):
                self.env.process(self.machine(j, keys, inputs[name], output, count))

    def sampler(self, time: Any) -> Callable[[], float]:
        """Return what draws a time, as the job writes it."""
        if not isinstance(time, str):
            return lambda: time
        mean, cv = [*map(float, re.findall(r"=([\d.]+)", time)), 0.0][:2]
        if cv:
            return functools.partial(self.rng.gammavariate, cv**-2, mean * cv**2)
        return functools.partial(self.rng.expovariate, 1 / mean)

    def machine(
        self, j: int, keys: dict[str, Any], inputs: list[Conveyor], output: Any, count: Any
    ) -> Process:
        """Run one machine."""
        env, name, loop = self.env, self.model["stations"][j], self.model["pallets"]
        times = [self.sampler(product["service"][j]) for product in self.model["products"]]
        uptime, repair = self.sampler(keys["uptime"]), self.sampler(keys["repair"])
        (tool,), scrap = keys.get("maintenance", [None]), keys.get("scrap", 0)
        life, run, made = uptime(), (0, 0), 0
        while True:
            part, placed = (None, True) if inputs else (next(count), False)
            if inputs:
                part, placed = yield inputs[0].arrived.get()
            for feeder in inputs[1:]:
                yield feeder.arrived.get()
            if name == loop["from"]:
                yield self.way_back.arrived.get()
                self.surplus -= 1
                if self.surplus < loop["buffer"]:
                    self.way_back.places.put(1)
            for conveyor in inputs if placed else ():
                conveyor.places.put(1)

            cycle, turn = divmod(part, self.run_ends[-1])
            product = bisect.bisect_right(self.run_ends, turn)
            work = times[product]()
            if (cycle, product) > run:
                run, work = (cycle, product), work + keys.get("changeover", 0)
            while life < work:
                yield env.timeout(self.calendar.after(env.now, life))
                with self.technicians.request() as technician:
                    yield technician
                    yield env.timeout(repair())
                work, life = work - life, uptime()
            life -= work
            yield env.timeout(self.calendar.after(env.now, work))

            fate = self.rng.random() if scrap else 1.0
            if scrap <= fate < scrap + keys.get("rework", {}).get("share", 0):
                env.process(self.rework(part, keys["rework"]["time"], inputs[0]))
            elif fate >= scrap and output:
                yield output.places.get(1)
                output.carry((part, True))
            elif fate >= scrap:
                self.done += 1
                yield self.way_back.places.get(1)
                self.way_back.carry(None)
            made += 1
            if tool and made % tool["every_jobs"] == 0:
                yield env.timeout(tool["time"])

    def rework(self, part: int, time: float, conveyor: Conveyor) -> Process:
        """Mend a part off the line, and put it first in its queue."""
        with self.rig.request() as rig:
            yield rig
            yield self.env.timeout(self.calendar.after(self.env.now, time))
        waiting = conveyor.arrived
        if waiting.items:
            waiting.items.insert(0, (part, False))
        else:
            waiting.put((part, False))


def good_parts(model: dict[str, Any], horizon: float, seed: int = 1) -> int:
    """Return how many good parts leave the line by the horizon."""
    line = BlockLine(model, seed)
    line.env.run(until=horizon)
    return line.done
