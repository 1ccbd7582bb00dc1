"""Times and timetables in words, each in a unit that suits it."""

import itertools
import math
import statistics
from collections.abc import Callable, Collection, Iterable

from parsim.core.units import ratio
from parsim.core.words import some_of
from parsim.kernels.random.distributions import Distribution, constant
from parsim.models.plant.spec import Timetable

_SHORT = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
_MOST_SPANS = 12
_DAY = 24 * 60
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
"""Time 0 is the midnight at which Monday starts."""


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
        text += f". That is {168 * timetable.mean:.4g} working hours a week"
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
    if week := _by_day(timetable, unit, level):
        return week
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


def _by_day(timetable: Timetable, unit: str | None, level: Callable[[float], str] = str) -> str:
    """Return each span or shift by the clock, with its weekdays and breaks, if that can tell it."""
    written = timetable.as_written or timetable
    minute = float(ratio("minute", unit)) if unit else math.inf
    period = (written.every or 0) / minute
    if not any(math.isclose(period, count * _DAY) for count in (1, 7)):
        return ""
    days: dict[tuple[str, tuple[str, ...]], set[int]] = {}
    each = itertools.zip_longest(written.spans, written.levels)
    for span, own in sorted(each, key=lambda pair: round(pair[0][0] / minute, 6) % _DAY):
        edges = [span, *(_breaks(timetable, *span) if timetable.as_written else ())]
        (start, end), *breaks = ([round(edge / minute, 6) for edge in pair] for pair in edges)
        if start % 1 or end % 1 or end - start > _DAY:
            return ""
        text = _clock(start, end) if own is None else f"{level(own)} from {_clock(start, end)}"
        on = days.setdefault((text, tuple(_clock(a, b) for a, b in breaks if a < b)), set())
        on.update(range(int(start // _DAY), 7, round(period / _DAY)))
    parts = []
    for week in sorted({tuple(sorted(own)) for own in days.values()}):
        alike = [span for span, own in days.items() if own == {*week}]
        parts.append(f"{some_of([text for text, _ in alike], _MOST_SPANS)}, {_weekdays(week)}")
        if pauses := [pause for _, own in alike for pause in own]:
            parts[-1] += f", with {'breaks' if pauses[1:] else 'a break'} from "
            parts[-1] += some_of(pauses, _MOST_SPANS)
    return "; ".join(parts)


def _breaks(worked: Timetable, start: float, end: float) -> list[tuple[float, float]]:
    """Return the parts of a shift that are not worked. It may run into the next period."""
    spans = [(a + lap, b + lap) for lap in {0, worked.every or 0} for a, b in worked.spans]
    edges = [start, *(edge for a, b in sorted(spans) if start < b and a < end for edge in (a, b))]
    return [*zip(edges[::2], [*edges[1::2], end], strict=True)]


def _clock(start: float, end: float) -> str:
    """Return a span, whose times are minutes from a midnight."""
    edges = round(start) % _DAY, round(end) % _DAY or _DAY
    return " to ".join(f"{edge // 60:02}:{edge % 60:02}" for edge in edges)


def _weekdays(days: Collection[int]) -> str:
    if len(days) == 7:
        return "every day"
    first, *others = (day for day in days if (day - 1) % 7 not in days)
    if len(days) > 2 and not others:
        return f"{_WEEKDAYS[first]} to {_WEEKDAYS[(first + len(days) - 1) % 7]}"
    return some_of([_WEEKDAYS[day] for day in days], 7)


def _suited(time: float, unit: str) -> str:
    return ["second", *(name for name in _SHORT if 2 * ratio(name, unit) <= time)][-1]
