"""Times and timetables in words, each in a unit that suits it."""

import math
import statistics
from collections.abc import Callable, Iterable

from parsim.core.units import SECONDS, ratio
from parsim.core.words import count, some_of
from parsim.kernels.random.distributions import Distribution
from parsim.models.plant.spec import Timetable

_SHORT = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
_MOST_SPANS = 6


def writer(times: Iterable[Distribution], unit: str | None) -> Callable[[Distribution], str]:
    """Return what writes the means of a column, all in the one unit that suits them."""
    if not unit:
        return lambda time: f"{time.mean:.4g}"
    own = _suited(statistics.median(time.mean for time in times), unit)
    return lambda time: f"{time.mean / ratio(own, unit):.4g} {_SHORT[own]}"


def mean(time: Distribution, unit: str | None) -> str:
    """Return the mean of one time."""
    return writer([time], unit)(time)


def hours(timetable: Timetable, unit: str | None, level: Callable[[float], str] = str) -> str:
    """Return a timetable's first spans, each after any `level`, and how they recur."""
    timetable, days = _by_day(timetable, unit)
    spans, every, levels, *_ = timetable
    longest = every or max(edge for span in spans for edge in span if edge < math.inf)

    def write(time: float) -> str:
        if not unit:
            return f"{time:,.12g}"
        own = _suited(longest, unit).replace("day", "hour")
        return f"{time / ratio(own, unit):,.6g} {_SHORT[own]}"

    texts = [
        f"from {write(start)} {'on' if end == math.inf else f'to {write(end)}'}"
        for start, end in spans
    ]
    if levels:
        texts = [f"{level(own)} {text}" for own, text in zip(levels, texts, strict=True)]
    text = some_of(texts, _MOST_SPANS)
    if every:
        text += f", every {write(every)}"
    return text if days == 7 else f"{text}, on {count(days, 'day')} in 7"


def _by_day(week: Timetable, unit: str | None) -> tuple[Timetable, int]:
    """Return one day and the number of days, if a week begins with days that are all alike.

    Any other timetable is returned as it is, with 7.
    """
    if not week.every or (unit and not math.isclose(week.every * SECONDS[unit], SECONDS["week"])):
        return week, 7
    day = week.every / 7
    first = tuple(span for span in week.spans if span[0] < day)
    days = len(week.spans) // len(first) if first else 0
    edges = [edge for span in week.spans for edge in span]
    alike = [edge + n * day for n in range(days) for span in first for edge in span]
    levels = week.levels[: len(first)]
    same = len(edges) == len(alike) and all(map(math.isclose, edges, alike))
    if same and 1 < days < 7 and week.levels == levels * days:
        return Timetable(first, day, levels), days
    return week, 7


def _suited(time: float, unit: str) -> str:
    return ["second", *(name for name in _SHORT if 2 * ratio(name, unit) <= time)][-1]
