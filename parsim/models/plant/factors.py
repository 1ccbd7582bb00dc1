"""The factors that lines and factories have alike. Nothing here is slow to import."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys.changes import Reached
from parsim.keys.distribution import Times
from parsim.models.plant.capacity import loading
from parsim.models.plant.spec import PlantSpec
from parsim.studies.rounding import rounded
from parsim.studies.sensitivity.capability import DELAY_STEP, STEP, Factor, Family

_SPARE_STEPS = 3
"""A step takes at most this part of the capacity that releases leave spare."""


class PlantFactors:
    """Makes a factor of each key that a plant has. Each method yields nothing for one it lacks."""

    def __init__(self, plant: PlantSpec, reach: Callable[[str], Reached], times: Times) -> None:
        self._plant, self._reach, self._times = plant, reach, times
        usages = loading(plant).usages[: len(plant.groups)]
        self.loads = {usage.name: usage.load for usage in usages}

    def scaled(
        self, key: str, label: str, group: str = "", family: Family = "delay", helps: int = -1
    ) -> Factor:
        """Return the factor of a time. Its step does not overload its group."""
        step, load = STEP if family == "process" else DELAY_STEP, self.loads.get(group, 0.0)
        if 0 < load < 1 and not self._plant.pulled:
            step = rounded(step * min(1.0, (1 / load - 1) / _SPARE_STEPS / STEP))
        return Factor(key, label, family, step, helps=helps)

    def time(self, key: str, label: str, group: str = "", helps: int = -1) -> Iterator[Factor]:
        """Yield the factor of a delay, unless it takes no time."""
        time = self._checked(key)
        mean = time.mean if isinstance(time, Distribution) else time
        if isinstance(mean, int | float) and 0 < mean < math.inf:
            yield self.scaled(key, label, group, helps=helps)

    def count(self, key: str, label: str, family: Family) -> Iterator[Factor]:
        """Yield the factor of a count, unless it is unlimited or follows a timetable."""
        if type(count := self._checked(key)) is int:
            yield Factor(key, label, family, 1, count, helps=1)

    def stops(self, table: str, group: str, at: str) -> Iterator[Factor]:
        """Yield the factors of a group's breakdowns and maintenance. `at` is as "at Mill"."""
        for own, which in [(table, ""), *self.tables(f"{table}.breakdowns", numbered=True)]:
            if self._checked(f"{own}.uptime"):
                label = f"time between failures{which} {at}"
                yield from self.time(f"{own}.uptime", label, group, helps=1)
                yield from self.time(f"{own}.repair", f"repair time{which} {at}", group)
        for own, which in self.tables(f"{table}.maintenance"):
            yield from self.time(f"{own}.time", f"maintenance time{which} {at}", group)

    def crews(self) -> Iterator[Factor]:
        """Yield the size of each crew."""
        for crew in self._plant.crews:
            label = f'person in the crew "{crew.name}"'
            yield from self.count(f"crews.{crew.name}.count", label, "machine")

    def tables(self, key: str, *, numbered: bool = False) -> list[tuple[str, str]]:
        """Return the dotted name of each of a key's tables, and what tells it from the others."""
        own = self._reach(key).own
        count = len(own) if isinstance(own, list) else int(isinstance(own, dict))
        if count == 1 and (isinstance(own, dict) or not numbered):
            return [(key, " (breakdowns)" if numbered else "")]
        return [(f"{key}.{k}", f" (no. {k})") for k in range(1, count + 1)]

    def _checked(self, key: str) -> Any:
        try:
            value, own, _ = self._reach(key)
        except Fault:
            return None
        return None if own is None else value.check(key, own, self._times)
