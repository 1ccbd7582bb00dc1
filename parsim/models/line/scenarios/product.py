"""The scenarios of a line: checked shape by shape, and built one at a time on demand."""

import collections
import functools
import itertools
import math
import random
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.distribution import Times
from parsim.models.line import keys as line
from parsim.models.line.scenarios.varied import Varied
from parsim.models.line.spec import LineSpec
from parsim.space.axes import NO_CODE, Axis, Column, Each
from parsim.space.designs import Designs
from parsim.space.scenarios import Scenarios
from parsim.space.settings import Setting, Settings, content
from parsim.space.space import Space

if TYPE_CHECKING:
    import pyarrow as pa

    from parsim.models.line.lines import Lines
    from parsim.models.line.scenarios.arrays import LineArrays

FEW = 1000
"""Up to this many are looked at one by one, which is sooner done than importing NumPy."""
_NAMED_IN_IDENTITY = 10_000
"""Up to this many count as the lines that they are, however the job writes them."""


@dataclass(frozen=True)
class Scenario:
    """One variant of a line."""

    name: str
    line: LineSpec
    varied: dict[str, Any] = field(default_factory=dict)
    """Its value of each key that the job varies."""


class LineScenarios(Scenarios, Sequence[Scenario]):
    """The variants of a line."""

    def __init__(self, space: Space, designs: Designs, base: Settings, times: Times) -> None:
        super().__init__(space, designs)
        self.base, self._times = base, times
        self._built: dict[int, Scenario] = {}
        self.longest = self._check_shapes()
        """The most stations that any scenario has."""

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
        rows, spec = self.designs.rows(i), self._line(i)
        varied = {column.key: column.at(rows[k], spec) for k, column in self.varied}
        scenario = Scenario(self.name(i), spec, varied)
        if len(self._built) < limits.SCENARIOS:
            self._built[i] = scenario
        return scenario

    def lines(self, numbers: Any) -> "Lines":
        """Return the scenarios with these numbers, as arrays."""
        return self.arrays.lines(numbers)

    def builder(self, numbers: Any) -> "Callable[[], Lines]":
        """Return a call that gives `lines`, which a worker can make to spare the driver."""
        if len(numbers) < self.arrays.bulk:
            lines = self.lines(numbers)
            return lambda: lines
        return functools.partial(self.arrays.lines, numbers)

    def sample(self, most: int) -> list[int]:
        """Return all their numbers, or at most `most` that are spread over them, in order.

        The first, the last and the one with the most places are always there.
        """
        count = len(self)
        if count <= most:
            return list(range(count))
        # One at random from each stretch: a fixed step could be a multiple of an axis's length.
        jitter, stretches = random.Random(0), most - 3
        spread = (int((k + jitter.random()) * count / stretches) for k in range(stretches))
        return sorted({0, count - 1, self._with_most_places, *spread})

    def varied_columns(self) -> "dict[str, pa.ChunkedArray]":
        return {column.key: self.arrays.column(column) for _, column in self.varied}

    def identity(self) -> Iterator[Any]:
        if len(self) <= _NAMED_IN_IDENTITY:
            yield from ([scenario.name, scenario.line.identity()] for scenario in self)
            return
        yield {subject: content(self.base[subject].value) for subject in sorted(self.base)}
        for axis in self.designs.axes:
            yield [axis.keys, axis.digest(lambda entry: content(entry.value))]

    def identity_of(self, i: int) -> Any:
        """It is the whole line, since `identity` may leave out what every scenario replaces."""
        return self[i].line.identity()

    @functools.cached_property
    def varied(self) -> list[tuple[int, Varied]]:
        """Each varied key's column, and the number of its axis."""
        return [
            (k, Varied(key, axis.columns[subject], self.base.get(subject), self._times))
            for k, axis in enumerate(self.designs.axes)
            for key, subject in zip(axis.keys, map(line.subject, axis.keys), strict=True)
        ]

    @functools.cached_property
    def arrays(self) -> "LineArrays":
        """The same scenarios, for NumPy."""
        from parsim.models.line.scenarios.arrays import LineArrays

        return LineArrays(self.designs, self.base, self.longest)

    @functools.cached_property
    def _with_most_places(self) -> int:
        if len(self) > FEW:
            return self.arrays.with_most_places()
        return max(range(len(self)), key=lambda i: self[i].line.places)

    def _line(self, i: int) -> LineSpec:
        settings = dict(self.base)
        for subject, where, cell in self.designs.cells(i):
            value = tuple(entry.value for entry in cell) if isinstance(cell, Each) else cell.value
            settings[subject] = Setting(subject, where, None, value)
        return line.build_line(settings)

    def _check_shapes(self) -> int:
        """Build one line of each shape. Return the most stations that any scenario has."""
        longest = stations = 0
        for parts in itertools.product(*map(_shapes, self.designs.axes)):
            number = self.designs.number(row for row, _ in parts)
            try:
                length = len(self._line(number).stations)
            except Fault as fault:
                raise self.fault_in(number, fault) from None
            longest = max(longest, length)
            stations += length * math.prod(count for _, count in parts)
            self.space.check_parts(stations, "stations")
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
        yield (NO_CODE in column.codes_of(row) for row in rows)
    if subject == "stations":
        yield (cell.value if isinstance(cell := column[r], Setting) else None for r in rows)
    if subject == "uptime" and not all(entry.value for entry in entries):
        failing = {code for code, entry in enumerate(entries) if entry.value}
        yield (failing.isdisjoint(column.codes_of(row)) for row in rows)


LineProduct = LineScenarios  # Until the files that import this name have switched.
