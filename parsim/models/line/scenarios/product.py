"""The scenarios of a line: checked shape by shape, and built one at a time on demand."""

import collections
import functools
import itertools
import math
import random
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys import limits
from parsim.keys.changes import Reached
from parsim.models.event_engine.model import PlantScenarios
from parsim.models.event_engine.run_limits import check_run
from parsim.models.line.folding import folded
from parsim.models.line.lowering import lowered
from parsim.models.line.scenarios.changes import Changer
from parsim.models.line.scenarios.varied import cell_of, in_terms_of, table_values, with_own_values
from parsim.models.line.spec import LineSpec
from parsim.models.plant.keys.scenarios import as_given
from parsim.models.plant.spec import PlantSpec
from parsim.space import data
from parsim.space.axes import NO_CODE, UNSET, Axis, Column, Each
from parsim.space.designs import Designs
from parsim.space.settings import Setting, content
from parsim.space.space import Space
from parsim.studies.replicate.spec import ReplicateSpec

if TYPE_CHECKING:
    import pyarrow as pa

    from parsim.models.line.lines import Lines
    from parsim.models.line.scenarios.arrays import LineArrays

FEW = 1000
"""Up to this many scenarios are looked at one by one, which is quicker than importing NumPy."""
_KEPT_PLANTS = 256
_NAMED_IN_IDENTITY = 10_000
"""Up to this many scenarios count as the lines that they are, however the job writes them."""


@dataclass(frozen=True)
class Scenario:
    """One variant of a line."""

    name: str
    given: LineSpec
    """The line as its keys give it."""
    varied: bool
    """Whether the job varies any key, so that a message has to name the scenario."""

    @functools.cached_property
    def line(self) -> LineSpec:
        """The line as the recursion takes it. Any `extras` that it still has need the events."""
        return folded(self.given)


class LineScenarios(PlantScenarios, Sequence[Scenario]):
    """The variants of a line."""

    def __init__(self, space: Space, designs: Designs, changer: Changer) -> None:
        super().__init__(space, designs)
        self._changer, self.base, self.form = changer, changer.base, changer.form
        self._lowered = functools.lru_cache(_KEPT_PLANTS)(self._lower)
        self._built: dict[int, Scenario] = {}
        self.longest = 0
        """The most stations that any scenario has."""
        self.extras: dict[str, int] = {}
        """Each of the form's `extras` that any scenario uses, and the first scenario to use it."""
        self.unfolded: dict[str, int] = {}
        """Those of them that `folding` leaves in any scenario, and the first such scenario."""
        self._in_columns = self._is_plain()
        self.plain = self._in_columns and not changer.overlay
        """Whether each line is in series, and has just the buffers that its key `buffer` gives."""
        if not self._in_columns and len(self) > limits.SCENARIOS:
            raise Fault(
                "model",
                f"has {len(self):,} scenarios, over the limit of {limits.SCENARIOS:,} for a line "
                "with more than machines, buffers, uptimes and arrivals, or whose scenarios scale "
                "or name a part. Use fewer.",
            )
        self._check_shapes()

    @overload
    def __getitem__(self, i: int) -> Scenario: ...
    @overload
    def __getitem__(self, i: slice) -> list[Scenario]: ...
    def __getitem__(self, i: int | slice) -> Scenario | list[Scenario]:
        if isinstance(i, slice):
            return [self[number] for number in range(len(self))[i]]
        i = range(len(self))[i]  # It may count from the end, or be out of range.
        if scenario := self._built.get(i):
            return scenario
        scenario = Scenario(self.designs.name(i), self._line(i), bool(self.keys))
        if len(self._built) < limits.SCENARIOS:
            self._built[i] = scenario
        return scenario

    def lines(self, numbers: Any) -> "Lines":
        """Return the scenarios with these numbers, as arrays. None may have `extras`."""
        if self._in_columns:
            return self.arrays.lines(numbers)
        from parsim.models.line.lines import lines_of

        return lines_of([self[int(number)].line for number in numbers])

    def plant(self, i: int) -> PlantSpec:
        return self._lowered(range(len(self))[i])

    def reach(self, key: str) -> Reached:
        """Find a key of the model as it is, by its dotted name."""
        return self._changer.reach(key, key)

    def _lower(self, i: int) -> PlantSpec:
        with self.naming(i):
            return lowered(self[i].given, self.form.times.unit)

    def check(self, study: ReplicateSpec) -> None:
        for i in range(len(self)):
            plant = self.plant(i)
            with self.naming(i):
                check_run(plant, study)

    @property
    def one_by_one(self) -> bool:
        """Whether they are best looked at singly, and not as arrays."""
        return len(self) <= FEW or not self._in_columns

    def builder(self, numbers: Any) -> "Callable[[], Lines]":
        """Return a call that gives `lines`, which a worker can make to spare the driver."""
        if not self._in_columns or len(numbers) < self.arrays.bulk:
            lines = self.lines(numbers)
            return lambda: lines
        return functools.partial(self.arrays.lines, numbers)

    def sample(self, most: int) -> list[int]:
        """Return the numbers of all the scenarios, or of `most` spread over them, in order.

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
        columns = {}
        for axis, rows in self.designs.row_arrays():
            for key in axis.keys:
                subject = self.space.model.subject(key)
                if key not in self.form.keys:
                    own = Setting(key, key, self._kept(key), None)
                    cells = (
                        own if cell is UNSET else in_terms_of(key, cell)
                        for cell in axis.columns[subject]
                    )
                    found = [as_given(cell, self.form.times) for cell in cells]
                    columns[key] = data.column(found).take(rows)
                    continue
                column, kept = axis.columns[subject], self._changer.overlay.get(subject, {})
                found = table_values(
                    key, column, self.base.get(subject), self.form, kept=bool(kept)
                )
                columns[key] = self.arrays.column(subject, found)
                if kept:
                    of_stations = {j: found[len(column.entries) + j] for j in kept}
                    cells = (column[int(row)] for row in rows)
                    columns[key] = with_own_values(columns[key], cells, of_stations)
        return columns

    def _kept(self, name: str) -> Any:
        """Return the model's value of a dotted name, or None if its whole key varies too."""
        subject = self.form.subject(self._changer.target(name, name).key)
        varies = any(subject in axis.columns for axis in self.designs.axes)
        return None if varies else self._changer.reach(name, name).own

    def identity(self) -> Iterator[Any]:
        if len(self) <= _NAMED_IN_IDENTITY:
            yield from ([scenario.name, scenario.given.identity()] for scenario in self)
            return
        yield {subject: content(self.base[subject].value) for subject in sorted(self.base)}
        for axis in self.designs.axes:
            yield [axis.keys, axis.digest(lambda entry: content(entry.value))]

    def identity_of(self, i: int) -> Any:
        """Return the whole line, since `identity` may leave out what every scenario replaces."""
        return self[i].given.identity()

    @functools.cached_property
    def arrays(self) -> "LineArrays":
        """The scenarios as NumPy arrays."""
        from parsim.models.line.scenarios.arrays import LineArrays

        return LineArrays(self.designs, self.base, self.form, self.longest)

    @functools.cached_property
    def _with_most_places(self) -> int:
        if not self.one_by_one:
            return self.arrays.with_most_places()
        return max(range(len(self)), key=lambda i: self[i].line.places)

    def _is_plain(self) -> bool:
        """Tell whether every line is its columns' values, with nothing that arrays cannot hold."""
        given = {subject: [cell_of(setting)] for subject, setting in self.base.items()}
        for axis in self.designs.axes:
            for subject, column in axis.columns.items():
                own = self._changer.overlay
                if subject not in self.form.subjects or (own and subject in ("stations", *own)):
                    return False
                given.setdefault(subject, []).extend(column.entries)
        for subject, cells in given.items():
            checked = (
                e.value for cell in cells for e in (cell if isinstance(cell, Each) else [cell])
            )
            if subject in self.form.extras:
                plain = all(value == self.form.default(subject) for value in checked)
            elif subject == "machines":
                plain = all(type(value) is int for value in checked)
            else:
                plain = all(isinstance(v, int | float | str | Distribution | None) for v in checked)
            if not plain:
                return False
        return True

    def _line(self, i: int) -> LineSpec:
        if not self._in_columns:
            return self._changer.line(self.designs.cells(i))
        settings = dict(self.base)
        for subject, where, cell in self.designs.cells(i):
            value = tuple(entry.value for entry in cell) if isinstance(cell, Each) else cell.value
            settings[subject] = Setting(subject, where, None, value)
        return self.form.build(settings)

    def _check_shapes(self) -> None:
        """Build one line of each shape, and so check them all. Find `longest` and `extras` too."""
        stations = 0
        for groups in itertools.product(*map(self._shapes, self.designs.axes)):
            number = self.designs.number(row for row, _ in groups)
            with self.naming(number):
                scenario = self[number]
            line = scenario.given
            self.longest = max(self.longest, len(line.stations))
            for extra in line.extras:
                self.extras.setdefault(extra.key, number)
            for extra in scenario.line.extras:
                self.unfolded.setdefault(extra.key, number)
            stations += len(line.stations) * math.prod(count for _, count in groups)
            self.space.check_parts(stations, "stations")

    def _shapes(self, axis: Axis) -> list[tuple[int, int]]:
        """Group an axis's rows by their `_traits`. Return each group's first row, and its size."""
        if not self._in_columns:
            return [(row, 1) for row in range(len(axis))]

        def shapes() -> Iterator[Hashable]:
            traits = (trait for item in axis.columns.items() for trait in self._traits(*item))
            return zip(itertools.repeat(None, len(axis)), *traits, strict=True)

        counts = collections.Counter(shapes())
        firsts: dict[Hashable, int] = {}
        for row, shape in enumerate(shapes()):
            firsts.setdefault(shape, row)
            if len(firsts) == len(counts):
                break
        return [(row, counts[shape]) for shape, row in firsts.items()]

    def _traits(self, subject: str, column: Column) -> Iterator[Iterable[Hashable]]:
        """Yield, row by row, each thing about a column that can decide whether a line is valid."""
        rows = range(len(column))
        yield column.sizes
        if column.has_gaps:
            yield (NO_CODE in column.codes_of(row) for row in rows)
        if subject == "stations":
            yield (cell.value if isinstance(cell, Setting) else None for cell in column)
        if subject == "uptime":  # A row that has one needs a repair.
            default = self.form.default(subject)
            used = {code for code, entry in enumerate(column.entries) if entry.value != default}
            if len(used) < len(column.entries):
                yield (used.isdisjoint(column.codes_of(row)) for row in rows)
