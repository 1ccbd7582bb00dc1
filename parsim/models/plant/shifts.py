"""A plant's shifts and working days, as its people count them. Nothing here is slow to import."""

import itertools
import math
from typing import NamedTuple

from parsim.core.units import WorkingUnit, ratio
from parsim.models.plant.spec import PlantSpec, Timetable
from parsim.studies.replicate.plan import SHIFT_HOURS, shift_length


class Shift(NamedTuple):
    """One shift, with its breaks."""

    start: float
    length: float


class Roster(NamedTuple):
    """The shifts that start in one cycle of a plant's calendar, in order."""

    shifts: list[Shift]
    every: float

    @property
    def starts(self) -> list[float]:
        """When each shift starts."""
        return [shift.start for shift in self.shifts]

    @property
    def opening(self) -> float:
        """When work starts after its longest rest, as on a Monday morning."""
        pairs = zip([self.shifts[-1], *self.shifts], self.starts, strict=False)
        rests = {
            start: (start - before.start) % self.every - before.length for before, start in pairs
        }
        return max(rests, key=lambda start: round(rests[start] / self.every, 9))

    def days(self, day: float) -> list[float]:
        """Return when the first shift of each working day starts.

        A day turns at the hour that makes the fewest of them, so a night belongs to one day.
        """

        def turning_at(hour: float) -> list[float]:
            firsts: dict[int, float] = {}
            for start in sorted(self.starts, key=lambda start: since(hour, start)):
                firsts.setdefault(math.floor(since(hour, start)), start)
            return sorted(firsts.values())

        def since(hour: float, start: float) -> float:
            return round((start - hour) / day, 9) % round(self.every / day)

        return min(map(turning_at, sorted({start % day for start in self.starts})), key=len)


def roster(plant: PlantSpec, unit: str | None) -> Roster | None:
    """Return the shifts in which a plant's output is finished, if it has any that recur."""
    timetable = _working_hours(plant)
    if not timetable or not timetable.every or isinstance(unit, WorkingUnit):
        return None
    hour, shifts = float(ratio("hour", unit)) if unit else 0.0, {}
    for start, end in _stretches(timetable) if timetable.levels else timetable.spans:
        unbroken = hour and (timetable.levels or round((end - start) / hour, 6) >= 24)
        count = max(1, round((end - start) / hour / SHIFT_HOURS)) if unbroken else 1
        for k in range(count):
            shifts[(start + k * (end - start) / count) % timetable.every] = (end - start) / count
    return Roster([*itertools.starmap(Shift, sorted(shifts.items()))], timetable.every)


def first_shift(plant: PlantSpec, unit: str | None, after: float = 0.0) -> Shift | None:
    """Return the first shift that starts at a time or later. Without shifts it is 8 hours."""
    if not (own := roster(plant, unit)):
        return Shift(after, shift_length(unit)) if unit else None
    return min(
        Shift(start + own.every * math.ceil(round((after - start) / own.every, 9)), length)
        for start, length in own.shifts
    )


def _working_hours(plant: PlantSpec) -> Timetable | None:
    """Return the shifts that are nearest to the end of a route, or else the hours of its work."""
    routes = (own.route for p, own in enumerate(plant.products) if p not in plant.components)
    found = []
    for route in routes:
        groups = [plant.groups[step.group] for step in reversed(route)]
        crews = [plant.crews[c] for group in groups for c in sorted(group.operators.for_lots())]
        shifts = [*(group.shifts for group in groups), *(crew.shifts for crew in crews)]
        changing = [*(group.in_use for group in groups), *(crew.present for crew in crews)]
        changing += [release.pace for release in plant.releases]
        timetables = [own.as_written or own for own in shifts if own]
        timetables += [own for own in changing if own and 0 < _open_share(own) < 1]
        found += [own for own in timetables if own.every][:1]
    return max(found, key=_open_share, default=None)


def _open_share(timetable: Timetable) -> float:
    return round(timetable._replace(levels=tuple(map(bool, timetable.levels))).mean, 9)


def _stretches(timetable: Timetable) -> list[tuple[float, float]]:
    """Return the spans in which a quantity is above 0 throughout. The last may pass the period."""
    spans: list[tuple[float, float]] = []
    for start, end in itertools.compress(timetable.spans, timetable.levels):
        spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, end))
    if spans[0][0] == 0 and spans[-1][1] == timetable.every:
        return [*spans[1:-1], (spans[-1][0], spans[-1][1] + spans[0][1])]
    return spans
