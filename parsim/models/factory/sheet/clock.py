"""How long a sheet's days and weeks are, by the job's `week` or the factory's `shifts`."""

import math
from fractions import Fraction
from typing import Any

from parsim.core.units import WorkingUnit, ratio
from parsim.errors import Fault
from parsim.keys.given import Given
from parsim.models.plant.spec import Timetable
from parsim.sheets.times import Time

_LONG = ("day", "week", "year")


class Clock:
    """In a shop's sheets, days, weeks and years are working ones."""

    def __init__(self, model: Given, unit: str) -> None:
        self.unit = unit
        self.shifts: Timetable | None = model["shifts"]
        self.is_known = bool(self.shifts) or isinstance(unit, WorkingUnit)
        """Whether the job says how much of the time is worked."""
        self.days = ratio("week", unit) / ratio("day", unit)
        """The working days in a week."""
        self._open = Fraction(1)
        if shifts := self.shifts:
            self._open = Fraction(shifts.mean).limit_denominator(10**9)
            if not self._open:
                fix = 'Add every, as in { spans = [["6 h", "22 h"]], every = "24 h", days = 5 }.'
                raise Fault(model.at("shifts"), f"do not recur, but the demand does. {fix}")
            if shifts.every and math.isclose(shifts.every, ratio("week", unit)):
                starts = {start // float(ratio("day", unit)) for start, _ in shifts.spans}
                self.days = Fraction(model.written["shifts"].get("days", len(starts)))

    def worked(self, period: str) -> Fraction:
        """Return the working time in a unit of time or a month, in the job's unit."""
        if period == "month":
            return self.worked("year") / 12
        if period == "day":
            return self.worked("week") / self.days
        return ratio(period, self.unit) * (self._open if period in _LONG else 1)

    def work(self, time: Time) -> Time:
        """Return a time that passes only while the shop works."""
        if self.shifts and (own := time.unit or self.unit) in _LONG:
            return Time(time.number * float(self.worked(own)), None)
        return time

    def elapsed(self, time: Time, *, calendar: bool = False) -> Time:
        """Return a time that passes by the job's clock. Its days may be those of the `calendar`."""
        as_the_clock_has_them = calendar != isinstance(self.unit, WorkingUnit)
        if (time.unit or self.unit) != "day" or as_the_clock_has_them:
            return time
        return Time(time.number / float(7 if calendar else self.days), "week")

    def orders(self, rate: Fraction) -> Any:
        """Return random `arrivals`, at a rate in working time."""
        gaps = f"exponential(rate={float(rate)!r})"
        if not self.shifts or not self.shifts.every:
            return gaps
        return {"spans": [[*span, gaps] for span in self.shifts.spans], "every": self.shifts.every}

    def gap(self, rate: Fraction) -> float:
        """Return the mean time by the job's clock between orders, at a rate in working time."""
        return float(1 / rate / self._open)
