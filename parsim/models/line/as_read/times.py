"""Times and timetables in words, each in a unit that suits it."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterable

from parsim.core.units import ratio
from parsim.core.words import some_of
from parsim.kernels.random.distributions import Distribution, constant
from parsim.models.plant.spec import Timetable

_SHORT = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
_MOST_SPANS = 12
_DAY = 24 * 60


def writer(times: Iterable[Distribution], unit: str | None) -> Callable[[Distribution], str]:
    """Return what writes the means of a column, all in the one unit that suits them."""
    if not unit:
        return lambda time: f"{time.mean:.4g}"
    own = _suited(statistics.median(time.mean for time in times), unit)
    return lambda time: f"{time.mean / ratio(own, unit):.4g} {_SHORT[own]}"


def mean(time: Distribution, unit: str | None) -> str:
    """Return the mean of one time."""
    return writer([time], unit)(time)


def shifts(timetable: Timetable, unit: str | None) -> str:
    """Return a station's working times, and their sum if they go by the day or the week."""
    text = hours(timetable, unit)
    if unit and _by_day(timetable, unit):
        share = math.fsum(end - start for start, end in timetable.spans) / (timetable.every or 1)
        text += f". That is {168 * share:.4g} working hours a week"
    return text


def outages(timetable: Timetable, unit: str | None) -> str:
    """Return a station's outages. One that recurs is given by its length."""
    text = hours(timetable, unit)
    if timetable.every and len(timetable.spans) == 1 and not _by_day(timetable, unit):
        start, end = timetable.spans[0]
        length, every, first = (
            mean(constant(t), unit) for t in (end - start, timetable.every, start)
        )
        text = f"{length} every {every}, first at {first}"
    return f"{timetable.name}, {text}" if timetable.name else text


def hours(timetable: Timetable, unit: str | None, level: Callable[[float], str] = str) -> str:
    """Return a timetable's first spans, each after any `level`, and how they recur."""
    spans, every, levels, *_ = timetable
    if days := _by_day(timetable, unit, level):
        return _week(days)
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
    return f"{text}, every {write(every)}" if every else text


def _by_day(
    timetable: Timetable, unit: str | None, level: Callable[[float], str] = str
) -> list[str]:
    """Return the spans that start on each of seven days, by the clock, if that can tell them."""
    minute = float(ratio("minute", unit)) if unit else math.inf
    period = (timetable.every or 0) / minute
    if not any(math.isclose(period, count * _DAY) for count in (1, 7)):
        return []
    days: list[list[str]] = [[] for _ in range(round(period / _DAY))]
    for span, own in itertools.zip_longest(timetable.spans, timetable.levels):
        start, end = (round(edge / minute, 6) for edge in span)
        if start % 1 or end % 1 or end - start > _DAY:
            return []
        day, first = divmod(int(start), _DAY)
        text = f"from {_clock(first)} to {_clock(int(end) % _DAY or _DAY)}"
        days[day].append(text if own is None else f"{level(own)} {text}")
    return [some_of(texts, _MOST_SPANS) if texts else "" for texts in days] * (7 // len(days))


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _week(days: list[str]) -> str:
    """Return a week's days, with those that are alike taken together."""
    if len({*days}) == 1:
        return f"{days[0]}, every day"
    parts = []
    for text, alike in itertools.groupby(enumerate(days, 1), key=lambda pair: pair[1]):
        first, *later = (day for day, _ in alike)
        if text:
            parts.append(
                f"{text}, on {f'days {first} to {later[-1]}' if later else f'day {first}'}"
            )
    return f"{'; '.join(parts)} of the week"


def _suited(time: float, unit: str) -> str:
    return ["second", *(name for name in _SHORT if 2 * ratio(name, unit) <= time)][-1]
