"""Every design that a job's sources span. Only listing them depends on how many there are."""

import bisect
import functools
import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.limits import ScenarioLimit
from parsim.space.allocate import Shares
from parsim.space.allocations import Addition, Allocation
from parsim.space.axes import Axis
from parsim.space.design import Change, Design
from parsim.space.designs import Designs, changes_in
from parsim.space.keys import ScenarioKeys

Changes = Mapping[str, Change]
_SPARE_BYTES = 16
"""A draw has this many more than the size, so its remainder is uniform to 1 part in 2**128."""


class Space:
    """Every combination of a row of each axis, and a way to share each total."""

    def __init__(
        self,
        model: ScenarioKeys,
        axes: Sequence[Axis],
        shares: Sequence[Shares],
        counts: Mapping[str, int],
        limit: ScenarioLimit,
    ) -> None:
        """`counts` has how many designs each source makes by itself, by the source's key."""
        self.model, self._axes, self._shares = model, axes, shares
        self._counts, self._limit = counts, limit
        self._dimensions: list[Any] = [*(_Rows(model, axis) for axis in axes), *shares]
        """A design's independent choices. `_Rows` and `Shares` each have a form of position."""

    @functools.cached_property
    def size(self) -> int:
        """How many designs it has, exactly. That may be more than `len` could return."""
        return math.prod(dimension.size for dimension in self._dimensions)

    def listed(self) -> Designs:
        """Return all its designs. Raise `Fault` if they are over the job's limit."""
        if math.prod(self._counts.values()) > self._limit.scenarios:
            raise too_many(self._counts, self._shares, self._limit)
        axes = [*self._axes]
        for ways in self._shares:
            if ways.ways() * max(ways.shared.parts, len(ways.present or ())) > self._limit.stations:
                raise Fault(
                    f"allocate.{ways.key}",
                    f"is over the limit of {self._limit.stations:,} {ways.shared.noun}s in all its "
                    f"scenarios. Lower {_amount([ways])}, or narrow min and max.",
                )
            axes.append(Addition(ways) if ways.present else Allocation(ways))
        return Designs(self.model, axes)

    def check_parts(self, count: int, parts: str) -> None:
        """Refuse scenarios that have too many `parts`, such as "stations", between them."""
        if count > self._limit.stations:
            raise Fault(
                largest(self._counts),
                f"is over the limit of {self._limit.stations:,} {parts} in all its scenarios. "
                "Split the job.",
            )

    def design(self, given: Mapping[str, Any], where: str = "design") -> Design:
        """Check some keys, as a `[[scenario]]` gives them. The design need not be in the space.

        `{}` is the model as it is. A `Fault` names a key as a part of `where`.
        """
        model = self.model
        given = model.flattened(where, dict(given))
        model.check_keys(where, given)
        cells = model.read_all(where, given).items()
        return Design(model, {model.subject(k): Change([k], c, f"{where}.{k}") for k, c in cells})

    def nth(self, number: int) -> Design:
        """Return the design that `listed` would have at this position, counting from 0."""
        if not 0 <= number < self.size:
            raise IndexError(f"There is no design {number:,} in a space of {self.size:,}.")
        parts = []
        for dimension in reversed(self._dimensions):
            number, own = divmod(number, dimension.size)
            parts.append(dimension.at(dimension.nth(own)))
        return self._joined(parts[::-1])

    def sample(self, count: int, seed: int) -> list[Design]:
        """Draw designs uniformly and independently, so one may come twice.

        Each depends only on the seed and on its position: it is the same on any machine, and a
        larger sample starts with a smaller one.
        """
        length = math.ceil(self.size.bit_length() / 8) + _SPARE_BYTES
        draws = (hashlib.shake_256(f"{seed} {i}".encode()).digest(length) for i in range(count))
        return [self.nth(int.from_bytes(draw) % self.size) for draw in draws]

    def __contains__(self, design: Design) -> bool:
        return self._positions(design) is not None

    def neighbours(self, design: Design) -> list[Design]:
        """Return the designs of the space that are one step from one of its designs.

        A step is to the next or the previous `[[scenario]]`, row of the sheet or swept value, or it
        moves one unit of an allocation from one part to another. Each step can be taken back.
        """
        positions = self._positions(design)
        if positions is None:
            raise ValueError(f"{design} is not in the space, so it has no neighbours there.")
        pairs = [*zip(self._dimensions, positions, strict=True)]
        parts = [dimension.at(position) for dimension, position in pairs]
        return [
            self._joined([*parts[:k], dimension.at(step), *parts[k + 1 :]])
            for k, (dimension, position) in enumerate(pairs)
            for step in dimension.steps(position)
        ]

    def _positions(self, design: Design) -> list[Any] | None:
        """Return where a design is along each dimension, if it is in the space."""
        positions = [dimension.position(design) for dimension in self._dimensions]
        if None in positions:
            return None
        parts = [d.at(position) for d, position in zip(self._dimensions, positions, strict=True)]
        return positions if self._joined(parts) == design else None

    def _joined(self, parts: Sequence[Changes]) -> Design:
        return Design(self.model, {s: change for part in parts for s, change in part.items()})


class _Rows:
    """An axis, with the methods that `Shares` has as a dimension. A position is a row."""

    def __init__(self, model: ScenarioKeys, axis: Axis) -> None:
        self._model, self._axis, self.size = model, axis, len(axis)

    def nth(self, row: int) -> int:
        return row

    def at(self, row: int) -> Changes:
        return changes_in(self._model, self._axis, row)

    @functools.cached_property
    def _first_rows(self) -> dict[Design, int]:
        """Rows that set the same values are one choice, at the first of them."""
        return {Design(self._model, self.at(row)): row for row in reversed(range(self.size))}

    @functools.cached_property
    def _distinct(self) -> list[int]:
        return sorted(self._first_rows.values())

    def position(self, design: Design) -> int | None:
        own = {s: change for s, change in design.changes.items() if s in self._axis.columns}
        return self._first_rows.get(Design(self._model, own))

    def steps(self, row: int) -> Iterator[int]:
        rows, i = self._distinct, bisect.bisect_left(self._distinct, row)
        return (rows[to] for to in (i - 1, i + 1) if 0 <= to < len(rows))


def largest(counts: Mapping[str, int]) -> str:
    """Return the key of the source that makes the most designs."""
    return max(counts, key=counts.__getitem__)


def too_many(
    counts: Mapping[str, int], shares: Sequence[Shares], limit: ScenarioLimit, cut: bool = False
) -> Fault:
    """Return the fault of sources that are over the limit. One that was `cut` may have more."""
    source, count = largest(counts), math.prod(counts.values())
    made = f"at least {count:,}" if cut else f"{count:,}"
    if count > limits.VAST:
        made = f"over {limits.VAST:.0e}"
    fix = "Use fewer values"
    if source == "allocate":
        fix = f"Lower {_amount(shares)}, narrow min and max"
    return Fault(
        source,
        f"makes {made} scenarios, over the limit of {limit.scenarios:,}{limit.scope}. "
        f"{fix}, or split the job.",
    )


def _amount(shares: Sequence[Shares]) -> str:
    return "add" if all(ways.present for ways in shares) else "the total"
