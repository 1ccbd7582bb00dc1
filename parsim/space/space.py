"""Every design that a job's sources span. Only listing them depends on how many there are."""

import functools
import hashlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.limits import ScenarioLimit
from parsim.space.allocate import Shares
from parsim.space.allocations import Addition, Allocation
from parsim.space.axes import Axis
from parsim.space.design import Change, Design
from parsim.space.designs import BASE, SEPARATOR, Designs
from parsim.space.keys import ScenarioKeys
from parsim.space.options import Options
from parsim.space.rows import Rows
from parsim.space.settings import value_of
from parsim.space.variables import Dimension, Point, Variable
from parsim.space.vary import Range

T = TypeVar("T")
COST = "cost"
"""The name of a design's cost, as a metric and as a column."""
SEARCH = ' Or search them, with a study of kind = "optimize".'
_LONGEST_NAME, _LONGEST_BRIEF, _HASH_DIGITS = 100, 70, 12


class Space:
    """Every combination of a row of each axis, a way to share each total, values and options.

    A design of it is a `Point`, with a value for each of the `variables`. The methods that take one
    also take values that are out of bounds.
    """

    def __init__(
        self,
        model: ScenarioKeys,
        rows: Sequence[Rows],
        shares: Sequence[Shares],
        ranges: Sequence[Range],
        options: Options | None,
        counts: Mapping[str, int],
        limit: ScenarioLimit,
    ) -> None:
        """`counts` has how many designs each source makes by itself, by the source's key."""
        self.model, self._counts, self._limit = model, counts, limit
        self._rows, self._shares, self._ranges = rows, shares, ranges
        self._bought: list[Dimension] = [*ranges, *([options] if options else [])]
        self.dimensions: Sequence[Dimension] = [*rows, *shares, *self._bought]
        self._has_prices = any(one.price for own in self._bought for one in own.variables)

    # As variables.

    @functools.cached_property
    def variables(self) -> Sequence[Variable]:
        """Those of `[[scenario]]`, the sheet, `[sweep]`, `[allocate]`, `[vary]`, `[[option]]`."""
        found = []
        for dimension in self.dimensions:
            places = isinstance(dimension, Range) and dimension.numbers.places
            found += [
                one._replace(price=1)
                if not self._has_prices and (places or one.gap is not None)
                else one
                for one in dimension.variables
            ]
        return found

    @functools.cached_property
    def totals(self) -> Sequence[int]:
        """What the values of each `group` of variables sum to."""
        return [shares.whole_total for shares in self._shares]

    @functools.cached_property
    def size(self) -> int:
        """How many designs it has, exactly. That may be more than `len` could return."""
        return math.prod(dimension.size for dimension in self.dimensions)

    @property
    def rough_size(self) -> int:
        """Its size, which is quick to find, but may be too low if it is past `limits.VAST`."""
        return math.prod(self._counts.values())

    @functools.cached_property
    def start(self) -> Point:
        """The present design if that is in the space, and else one that is near it."""
        return tuple(value for dimension in self.dimensions for value in dimension.start)

    @functools.cached_property
    def present(self) -> Point:
        """The model's own values, within bounds or not, and the `start` of any that it lacks."""
        pairs = zip(self.variables, self.start, strict=True)
        return tuple(start if one.present is None else one.present for one, start in pairs)

    def present_design(self) -> Designs:
        """Return the one design that is the model as it is, or as near to that as can be."""
        if all(one.present is not None for one in self.variables):
            return Designs(self.model, [])
        return Designs.of(self.model, [self.design_at(self.present)], [BASE])

    def points(self) -> Iterator[Point]:
        """Yield every point, in the order of `listed`."""
        return _combinations(self.dimensions)

    def design_at(self, point: Sequence[float]) -> Design:
        """Return the design that has these values."""
        point = self._tidy(point)
        parts = (dimension.at(own) for dimension, own in self._split(point))
        return Design(self.model, {s: c for part in parts for s, c in part.items()}, point)

    def name_at(self, point: Sequence[float]) -> str:
        """Return a design's name. One that would be long is a summary, and a hash of the values."""
        point = self._tidy(point)
        name = SEPARATOR.join(dimension.label(own) for dimension, own in self._split(point))
        if len(name) <= _LONGEST_NAME:
            return name or BASE
        brief = SEPARATOR.join(dimension.brief(own) for dimension, own in self._split(point))
        if len(brief) > _LONGEST_BRIEF:
            brief = f"{brief[:_LONGEST_BRIEF].rsplit(SEPARATOR, 1)[0]}..."
        return f"{brief} #{hashlib.sha256(repr(point).encode()).hexdigest()[:_HASH_DIGITS]}"

    def _tidy(self, point: Sequence[float]) -> Point:
        return tuple(one.tidy(value) for one, value in zip(self.variables, point, strict=True))

    def _split(self, point: tuple[T, ...]) -> Iterator[tuple[Dimension, tuple[T, ...]]]:
        """Yield each dimension, with its own values."""
        values = iter(point)
        for dimension in self.dimensions:
            yield dimension, tuple(itertools.islice(values, len(dimension.variables)))

    # Costs.

    @property
    def priced(self) -> bool:
        """Whether designs have a cost: something has a price, or else a buffer varies."""
        return any(variable.price for variable in self.variables)

    @property
    def counts_places(self) -> bool:
        """Whether the cost is the number of places in the varied buffers, for want of prices."""
        return self.priced and not self._has_prices

    def cost_at(self, point: Sequence[float]) -> float:
        """Return the price of each unit above its `low`, or else the number of places."""
        terms = (
            one.price * max(one.tidy(value) - (one.low if self._has_prices else 0), 0)
            for one, value in zip(self.variables, point, strict=True)
            if one.price
        )
        return float(f"{math.fsum(terms):.14g}")  # So that three at 0.1 are within a limit of 0.3.

    @property
    def cost_range(self) -> tuple[float, float]:
        """The costs of its cheapest design and its dearest. All ways to share a total tie."""
        pairs = [*zip(self.variables, self.start, strict=True)]
        lows = [one.low if one.group is None else own for one, own in pairs]
        highs = [one.high if one.group is None else own for one, own in pairs]
        return self.cost_at(lows), self.cost_at(highs)

    @property
    def present_cost(self) -> float | None:
        """The cost of the model as it is, if it has a number for all that has a price."""
        if any(one.price and one.present is None for one in self.variables):
            return None
        return self.cost_at([one.present or 0 for one in self.variables])

    def columns(self, points: Sequence[Point | None]) -> dict[str, list[Any]]:
        """Return its own columns of the `scenarios` table. None is the present design."""
        present = tuple(variable.present for variable in self.variables)
        found: dict[str, list[Any]] = {}
        for pairs in zip(*(self._split(point or present) for point in points), strict=True):
            found |= pairs[0][0].columns([own for _, own in pairs])
        if self.priced:
            found[COST] = [self.cost_at(p) if p else self.present_cost for p in points]
        return found

    # As designs.

    def design(self, given: Mapping[str, Any], where: str = "design") -> Design:
        """Check some keys, as a `[[scenario]]` gives them. The design need not be in the space.

        `{}` is the model as it is. A `Fault` names a key as a part of `where`.
        """
        model = self.model
        given = model.flattened(where, dict(given))
        model.check_keys(where, given)
        cells = model.read_all(where, given).items()
        return Design(model, {model.subject(k): Change([k], c, f"{where}.{k}") for k, c in cells})

    def designs_at(self, points: Sequence[Sequence[float]]) -> Designs:
        """Return the designs at some points, with their names."""
        if not self.dimensions:
            return Designs(self.model, [])
        return Designs.of(self.model, [*map(self.design_at, points)], [*map(self.name_at, points)])

    def extremes(self) -> Designs:
        """Return the designs that stand for all: `start`, and each dimension's extremes."""
        starts = [dimension.start for dimension in self.dimensions]
        points = (
            tuple(itertools.chain(*starts[:k], own, *starts[k + 1 :]))
            for k, dimension in enumerate(self.dimensions)
            for own in dimension.extremes()
        )
        return self.designs_at([*dict.fromkeys([self.start, *points])])

    def listed(self) -> Designs:
        """Return all its designs. Raise `Fault` if they are over the job's limit."""
        limit = self._limit
        if real := next((own for own in self._ranges if not own.has_steps), None):
            cause = "is a real number, whose values cannot be listed."
            raise Fault(real.where, f"{cause} Give it a step.{SEARCH}")
        if self._bought and limit.scenarios > limits.SCENARIOS:
            scope = " with [vary] or [[option]]"
            limit = limit._replace(scenarios=limits.SCENARIOS, scope=scope)
        if self.rough_size > limit.scenarios:
            raise too_many(self._counts, self._shares, limit)
        axes = [rows.axis for rows in self._rows]
        for ways in self._shares:
            if ways.ways() * max(ways.shared.parts, len(ways.present or ())) > limit.stations:
                raise Fault(
                    f"allocate.{ways.key}",
                    f"is over the limit of {limit.stations:,} {ways.shared.noun}s in all its "
                    f"scenarios. Lower {_amount([ways])}, or narrow min and max.{SEARCH}",
                )
            axes.append(Addition(ways) if ways.present else Allocation(ways))
        axes += map(self._axis, self._bought)
        return Designs(self.model, axes, [*self.points()] if self._bought else None)

    def _axis(self, dimension: Dimension) -> Axis:
        points = [*dimension.points()]
        designs = [Design(self.model, dimension.at(point)) for point in points]
        return Designs.of(self.model, designs, [*map(dimension.label, points)]).axes[0]

    def check_parts(self, count: int, parts: str) -> None:
        """Refuse scenarios that have too many `parts`, such as "stations", between them."""
        if count > self._limit.stations:
            raise Fault(
                largest(self._counts),
                f"is over the limit of {self._limit.stations:,} {parts} in all its scenarios. "
                "Split the job.",
            )

    def identity(self) -> Iterator[Any]:
        """Yield, as pieces of JSON, what its `extremes` do not tell of it."""
        yield [self.variables, self.totals]
        for rows in self._rows:
            yield rows.axis.digest(lambda entry: self.model.identity(value_of(entry)))


def _combinations(dimensions: Sequence[Dimension]) -> Iterator[Point]:
    """Yield the product of some dimensions, none of which need fit in memory."""
    if not dimensions:
        yield ()
        return
    for first in dimensions[0].points():
        yield from (first + rest for rest in _combinations(dimensions[1:]))


def largest(counts: Mapping[str, int]) -> str:
    """Return the key of the source that makes the most designs."""
    return max(counts, key=counts.__getitem__)


def too_many(
    counts: Mapping[str, int], shares: Sequence[Shares], limit: ScenarioLimit, cut: bool = False
) -> Fault:
    """Return the fault of sources that are over the limit. One that was `cut` may have more."""
    source, count = largest(counts), math.prod(counts.values())
    made = f"over {limits.VAST:.0e}"
    if count <= limits.VAST:
        made = f"at least {count:,}" if cut else f"{count:,}"
    fix = {
        "allocate": f"Lower {_amount(shares)}, narrow min and max",
        "vary": "Narrow min and max, give a longer step",
        "option": "Use fewer options",
    }.get(source, "Use fewer values")
    advice = SEARCH if source in ("allocate", "vary", "option") else ""
    return Fault(
        source,
        f"makes {made} scenarios, over the limit of {limit.scenarios:,}{limit.scope}. "
        f"{fix}, or split the job.{advice}",
    )


def _amount(shares: Sequence[Shares]) -> str:
    return "add" if all(ways.present for ways in shares) else "the total"
