"""The scenarios of a line: checked shape by shape, and built one at a time on demand."""

import collections
import functools
import itertools
import math
import random
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys import limits
from parsim.keys.distribution import Times
from parsim.models.line import keys as line
from parsim.models.line.keys import Setting, Settings
from parsim.models.line.scenarios.varied import Varied
from parsim.models.line.spec import LineSpec
from parsim.space.axes import NO_CODE, UNSET, Axis, Column, Each
from parsim.space.product import Product
from parsim.space.scenarios import LineScenarios, Scenario

if TYPE_CHECKING:
    import pyarrow as pa

    from parsim.models.line.lines import Lines
    from parsim.models.line.scenarios.arrays import LineArrays

FEW = 1000
"""Up to this many are looked at one by one, which is sooner done than importing NumPy."""
_NAMED_IN_IDENTITY = 10_000
"""Up to this many count as the lines that they are, however the job writes them."""


class LineProduct(Product, LineScenarios):
    """Every combination of some changes to a line."""

    def __init__(
        self, axes: Sequence[Axis], base: Settings, times: Times, source: str, most_stations: int
    ) -> None:
        super().__init__(axes)
        self.base, self._times = base, times
        self._built: dict[int, Scenario] = {}
        self.longest = self._check_shapes(source, most_stations)
        """The most stations that any has."""

    @overload
    def __getitem__(self, i: int) -> Scenario: ...
    @overload
    def __getitem__(self, i: slice) -> list[Scenario]: ...
    def __getitem__(self, i: int | slice) -> Scenario | list[Scenario]:
        if isinstance(i, slice):
            return [self[number] for number in range(len(self))[i]]
        i = range(len(self))[i]
        if scenario := self._built.get(i):
            return scenario
        rows = self.rows(i)
        spec = self._line(rows)
        varied = {column.key: column.at(rows[k], spec) for k, column in self.varied}
        scenario = Scenario(self.name(i), spec, varied)
        if len(self._built) < limits.SCENARIOS:
            self._built[i] = scenario
        return scenario

    def lines(self, numbers: Any) -> "Lines":
        return self.arrays.lines(numbers)

    def builder(self, numbers: Any) -> "Callable[[], Lines]":
        if len(numbers) < self.arrays.bulk:
            return super().builder(numbers)
        return functools.partial(self.arrays.lines, numbers)

    def sample(self, most: int) -> list[int]:
        count = len(self)
        if count <= most:
            return list(range(count))
        # One at random from each stretch: a fixed step could be a multiple of an axis's length.
        jitter, stretches = random.Random(0), most - 3
        spread = (int((k + jitter.random()) * count / stretches) for k in range(stretches))
        return sorted({0, count - 1, self._roomiest, *spread})

    def varied_columns(self) -> "dict[str, pa.ChunkedArray]":
        return {column.key: self.arrays.column(column) for _, column in self.varied}

    def identity(self) -> Iterator[Any]:
        if len(self) <= _NAMED_IN_IDENTITY:
            yield from ([scenario.name, scenario.line.identity()] for scenario in self)
            return
        yield {subject: _identity(self.base[subject].value) for subject in sorted(self.base)}
        for axis in self.axes:
            yield [axis.keys, axis.digest(lambda entry: _identity(entry.value))]

    @functools.cached_property
    def varied(self) -> list[tuple[int, Varied]]:
        """Each varied key's column, and the number of its axis."""
        return [
            (k, Varied(key, axis.columns[subject], self.base.get(subject), self._times))
            for k, axis in enumerate(self.axes)
            for key, subject in zip(axis.keys, map(line.subject, axis.keys), strict=True)
        ]

    @functools.cached_property
    def arrays(self) -> "LineArrays":
        """The same scenarios, for NumPy."""
        from parsim.models.line.scenarios.arrays import LineArrays

        return LineArrays(self, self.base, self.longest)

    @functools.cached_property
    def _roomiest(self) -> int:
        if len(self) > FEW:
            return self.arrays.roomiest()
        return max(range(len(self)), key=lambda i: self[i].line.places)

    def _line(self, rows: Sequence[int]) -> LineSpec:
        settings = dict(self.base)
        for axis, row in zip(self.axes, rows, strict=True):
            for subject, column in axis.columns.items():
                if (cell := column[row]) is not UNSET:
                    value = tuple(e.value for e in cell) if isinstance(cell, Each) else cell.value
                    settings[subject] = Setting(subject, column.where(row), None, value)
        return line.build_line(settings)

    def _check_shapes(self, source: str, most_stations: int) -> int:
        """Build one line of each shape. Return the most stations that any has."""
        longest = stations = 0
        for parts in itertools.product(*map(_shapes, self.axes)):
            rows = [row for row, _ in parts]
            try:
                length = len(self._line(rows).stations)
            except Fault as fault:
                context = f" This is in the scenario {shown(self.name(self.number(rows)))}."
                raise Fault(fault.key, fault.message + context * bool(parts)) from None
            longest = max(longest, length)
            stations += length * math.prod(count for _, count in parts)
            if stations > most_stations:
                raise Fault(
                    source,
                    f"is over the limit of {most_stations:,} stations in all its scenarios. "
                    "Split the job.",
                )
        return longest


def _shapes(axis: Axis) -> list[tuple[int, int]]:
    """Group the rows that fit with other settings alike. Return each group's first, and size."""

    def shapes() -> Iterator[Hashable]:
        traits = (trait for item in axis.columns.items() for trait in _traits(*item))
        return zip(itertools.repeat(None, len(axis)), *traits, strict=True)

    counts = collections.Counter(shapes())
    firsts: dict[Hashable, int] = {}
    for row, shape in enumerate(shapes()):
        firsts.setdefault(shape, row)
        if len(firsts) == len(counts):
            break
    return [(row, counts[shape]) for shape, row in firsts.items()]


def _traits(subject: str, column: Column) -> Iterator[Iterable[Hashable]]:
    """Yield, row by row, each thing about a column that `build_line` can object to."""
    rows, entries = range(len(column.sizes)), column.entries
    yield column.sizes
    if column.has_gaps:
        yield (column.codes_of(row)[:1].count(NO_CODE) for row in rows)
    if subject == "stations":
        yield (cell.value if isinstance(cell := column[r], Setting) else None for r in rows)
    if subject == "uptime" and not all(entry.value for entry in entries):
        failing = {code for code, entry in enumerate(entries) if entry.value}
        yield (failing.isdisjoint(column.codes_of(row)) for row in rows)


def _identity(value: Any) -> Any:
    if isinstance(value, tuple):
        return [*map(_identity, value)]
    return value.identity() if isinstance(value, Distribution) else value
