"""The units in which a plant's answer gives its rates and times."""

import math
from collections.abc import Mapping
from typing import Any

from parsim.core.figures import plain
from parsim.core.units import SECONDS, seconds_in, unit_named

_EVERYDAY = "second", "minute", "hour", "day", "week", "year"
_FEWEST = {"second": 0, "minute": 2, "hour": 2, "day": 4, "week": 20, "year": 2}
"""A time is said in the longest unit of which it has so many."""
_MOST_KEPT = 200
"""The job's own unit is kept for a time from 1 up to this."""
_MANY_WEEKS = 20


class Units:
    """A job's unit of time, and the others that suit its figures. It may have none."""

    def __init__(self, job: Mapping[str, Any], unit: str) -> None:
        self.unit = unit
        self._seconds = {name: seconds_in(name, job) for name in SECONDS}
        self._working = "week" in job
        """Whether its clock counts only working time."""
        self.of_lead_times = unit
        self.has_shifts = has_shifts(job["model"])
        self.by_week = self._working or (self.has_shifts and self._covers_weeks(job["study"]))
        """Whether its output is counted by the week, as a rate by the clock would mislead."""
        self.per = unit_named(str(job["model"].get("per", ""))) or self._usual_per()
        """The unit of time of its rates."""

    def _covers_weeks(self, study: Mapping[str, Any]) -> bool:
        """Tell whether a study measures all parts of the week alike, and not one stretch of it."""
        warmup, horizon = study.get("warmup"), study.get("horizon")
        if warmup is None or not horizon:
            return True
        if isinstance(horizon, str):  # It is in shifts, which take turns after any warm-up.
            return bool(warmup)
        weeks = horizon / self.length("week")
        return weeks > _MANY_WEEKS or _is_whole(weeks)

    def _usual_per(self) -> str:
        least = "week" if self.by_week else "hour"
        return least if self.unit and self.length(least) > 1 else self.unit

    def length(self, unit: str) -> float:
        """Return how many of the job's units another one is."""
        return float(self._seconds[unit] / self._seconds[self.unit]) if self.unit else 1.0

    def rate(self) -> str:
        """Return the words that follow a count in a rate, such as "an hour"."""
        if not self.unit:
            return "per unit of time"
        if self.has_shifts and self.length(self.per) < self.length("week"):
            return f"a calendar {self.per}"
        return "an hour" if self.per == "hour" else f"a {self.per}"

    def plural(self, unit: str) -> str:
        """Return the words that follow a time."""
        if self._working and unit in ("hour", "day"):
            return f"working {unit}s"
        return f"{unit}s" if self.unit else "units of time"

    def suited_to(self, time: float) -> str:
        """Return the unit in which people would say a time."""
        if not self.unit or not time or 1 <= time <= _MOST_KEPT or time < self.length("second"):
            return self.unit
        return next(u for u in reversed(_EVERYDAY) if time >= _FEWEST[u] * self.length(u))

    def about(self, time: float) -> str:
        """Return a measured time, to sensible digits."""
        unit = self.suited_to(time)
        return self._said(plain(time / self.length(unit)), unit)

    def exactly(self, time: float) -> str:
        """Return a time as it was likely typed: in the longest unit that divides it."""
        longer = (u for u in reversed(_EVERYDAY) if self.unit and time and self.length(u) > 1)
        unit = next((u for u in longer if _is_whole(time / self.length(u))), self.unit)
        return self._said(f"{time / self.length(unit):,.12g}", unit)

    def _said(self, number: str, unit: str) -> str:
        if not self.unit:
            return number
        words = self.plural(unit)
        return f"{number} {words.removesuffix('s') if number == '1' else words}"


def _is_whole(number: float) -> bool:
    return math.isclose(number, round(number))


def has_shifts(keys: Any) -> bool:
    """Tell whether a model, or any table inside it, has shifts."""
    if isinstance(keys, Mapping):
        return bool(keys.get("shifts")) or any(map(has_shifts, keys.values()))
    return isinstance(keys, list) and any(map(has_shifts, keys))
