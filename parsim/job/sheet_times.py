"""The times that a sheet gives a job, written as the job would have them."""

from parsim.job import call, durations, values
from parsim.job.distribution_text import TIMES
from parsim.sheets.numbers import Unclear
from parsim.sheets.times import Time
from parsim.units import SECONDS


def with_unit(text: str, unit: str | None) -> str:
    """Give a distribution's bare times the unit of their heading. Raises `Unclear`."""
    parsed = call.parse(text)
    if unit not in SECONDS or not parsed or not parsed.arguments:
        return text
    arguments = []
    for name, value in parsed.arguments:
        number = values.number_in(value)
        if name in ("rate", "mu"):
            raise Unclear(f"has a {name}, which cannot take its heading's unit. Give it a mean.")
        bare = name in TIMES and number is not None
        arguments.append((name, Time(number or 0, unit).written() if bare else value))
    if parsed.name == "empirical":  # A path may need its quotes.
        return call.written(parsed.name, dict(arguments))
    return f"{parsed.name}({', '.join(map('='.join, arguments))})"


def is_bare(text: str) -> bool:
    """Tell whether a distribution has its times in numbers with no unit."""
    parsed = call.parse(text)
    if not parsed or parsed.name == "empirical":
        return False
    return not any(durations.has_unit(value) for _, value in parsed.arguments or ())


class Units:
    """Those that a sheet's times are in. A job that has none takes a sheet with only one."""

    def __init__(self, job_unit: str | None) -> None:
        self._job_unit = job_unit
        self.seen: dict[str | None, None] = {}

    def add(self, unit: str | None) -> None:
        """Count the unit of one time. Raises `Unclear`."""
        first = next(iter(self.seen), unit)
        if unit != first and not self._job_unit:
            own, other = (f"is in {name}s" if name else "has no unit" for name in (unit, first))
            raise Unclear(
                f'{own}, and an earlier time {other}. Add {durations.KEY} = "minute" at the top of '
                "the job: times are then converted to that, and bare numbers are in it."
            )
        self.seen[unit] = None


def took_bare(numbers: str, unit: str) -> str:
    """Say that some numbers were taken in the job's unit."""
    return (
        f"took {numbers} as {unit}s, the job's {durations.KEY}. To say which unit they are in, "
        "put it in the heading, as in (s)."
    )
