"""`[vary]`: keys that may take any value between bounds."""

import functools
import itertools
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from parsim.core.words import count, shown
from parsim.errors import Fault
from parsim.keys import changes, durations, limits, takes, values
from parsim.keys.declared import form_of
from parsim.keys.given import Given
from parsim.space.axes import Each
from parsim.space.declarations import Vary
from parsim.space.design import Change
from parsim.space.keys import ScenarioKeys
from parsim.space.numbers import Numbers, Part
from parsim.space.variables import Changes, Point, Variable, decimal

_GRID_DIGITS = 3
"""A real number with no step of its own has from 10**3 to 10**4 steps."""
_INEXACT = 1e-9
"""Steps may miss a max by this share of one, as 20 s is not exact in minutes."""
_KEPT_ENTRIES = 2**14


class Range:
    """A dimension: one key of `[vary]`, with a variable for each part that is not left alone."""

    def __init__(
        self, key: str, subject: str, numbers: Numbers, varied: Mapping[int, Variable], steps: bool
    ) -> None:
        """`varied` has the variables, by their places among the parts."""
        self.key, self.subject, self.numbers = key, subject, numbers
        self.where = f"vary.{key}"
        self.has_steps = steps
        """Whether its values are the job's own choice, and not a fine grid."""
        self._places, self.variables = [*varied], [*varied.values()]
        self._entry = functools.lru_cache(_KEPT_ENTRIES)(self._read)

    @property
    def size(self) -> int:
        """How many points it has."""
        return math.prod(variable.size for variable in self.variables)

    @property
    def start(self) -> Point:
        """The model's own values as far as they are within bounds, and else the middle."""
        return tuple(
            one.nearest((one.low + one.high) / 2 if one.present is None else one.present)
            for one in self.variables
        )

    def points(self) -> Iterator[Point]:
        """Yield every combination of values."""
        return itertools.product(*(map(one.value, range(one.size)) for one in self.variables))

    def extremes(self) -> Iterator[Point]:
        """Yield the least values, and the largest."""
        yield tuple(variable.low for variable in self.variables)
        yield tuple(variable.high for variable in self.variables)

    def at(self, point: Point) -> Changes:
        """Return what a design sets."""
        parts = self.numbers.parts
        entries = [part.kept for part in parts]
        for place, value in zip(self._places, point, strict=True):
            entries[place] = self._entry(_as_given(parts[place], value))
        cell = Each(entries) if self.numbers.noun else entries[0]
        return {self.subject: Change([self.key], cell, self.where)}

    def _read(self, given: float | str) -> Any:
        return self.numbers.entry(self.where, given)

    def _shown(self, point: Sequence[float | None]) -> Any:
        every = [part.own for part in self.numbers.parts]
        for place, value in zip(self._places, point, strict=True):
            every[place] = value
        return every if self.numbers.noun else every[0]

    def label(self, point: Point) -> str:
        """Return the key and its value. A list has the parts that are left alone too."""
        if not self.numbers.noun:
            return f"{self.key}={_exact(point[0])}"
        return f"{self.key}=[{', '.join(map(_exact, self._shown(point)))}]"

    def brief(self, point: Point) -> str:
        """Return the sum of a list of counts, or the range of any other."""
        if len(point) == 1:
            return f"{self.variables[0].name}={values.text(point[0])}"
        if self.variables[0].kind == "whole":
            return f"{self.key}={sum(point):,} in all"
        return f"{self.key}={min(point):.4g} to {max(point):.4g}"

    def columns(self, points: Sequence[Sequence[float | None]]) -> dict[str, list[Any]]:
        """Return its values if any is reached by scaling, of which the model has only per cents."""
        scaled = any(self.numbers.parts[place].scaled for place in self._places)
        return {self.key: [*map(self._shown, points)]} if scaled else {}


def _exact(value: float | None) -> str:
    """Return a value as it stands in a name, with all the digits that set it apart."""
    return "-" if value is None else repr(value).removesuffix(".0")


def _as_given(part: Part, value: float) -> float | str:
    """Return what a scenario would write, to give a part some value."""
    return f"{100 * (value / part.own - 1):+.15f}%" if part.scaled and part.own else value


def flattened(given: Any, prefix: str = "") -> Any:
    """Return `[vary]`, with the dotted names that TOML has made into tables joined again."""
    if not isinstance(given, dict):
        return given
    flat: dict[str, Any] = {}
    for key, value in given.items():
        nests = isinstance(value, dict) and any(isinstance(one, dict) for one in value.values())
        found = flattened(value, f"{prefix}{key}.") if nests else {prefix + key: value}
        if twice := next((name for name in found if name in flat), None):
            raise Fault(f"vary.{values.key_shown(twice)}", "is given twice. Keep one of the two.")
        flat |= found
    return flat


def read_ranges(model: ScenarioKeys, vary: Mapping[str, Any], unit: str | None) -> list[Range]:
    """Check `[vary]`, whose keys are known. A key for one part overrides that for them all."""
    tables = {key: Given(form_of(Vary), f"vary.{key}", given) for key, given in vary.items()}
    numbers = {key: model.numbers(key, f"vary.{key}") for key in vary}
    within = {part.name for own in numbers.values() if own.noun for part in own.parts}
    ranges = []
    for key in (key for key in vary if key not in within):
        if other := next((one for one in vary if model.subject(one) in model.wider(key)), None):
            raise Fault(f"vary.{key}", f"is also set by vary.{other}. Vary it in one place.")
        own, varied = numbers[key], dict[int, Variable]()
        bounds = _Bounds(tables[key], own, unit)
        steps = bounds.has_steps
        for place, part in enumerate(own.parts):
            if own.noun and part.name in vary:
                alone = _Bounds(tables[part.name], numbers[part.name], unit)
                varied[place], steps = alone.variable(0), steps and alone.has_steps
            elif not _is_left_alone(own, part, tables[key]):
                varied[place] = bounds.variable(place)
        if not varied:
            cause = f"has nothing to vary, as no {own.noun} has a finite number of its own."
            fix = "Give a min too." if own.places else "Give the model one, or name a single one."
            raise Fault(tables[key].where, f"{cause} {fix}")
        ranges.append(Range(key, model.subject(key), own, varied, steps))
    return ranges


def _is_left_alone(numbers: Numbers, part: Part, given: Given) -> bool:
    """Tell whether a key for every part passes over one, such as a station that never fails."""
    if not numbers.noun or part.present is not None or part.kept is None:
        return False
    return not (numbers.places and "min" in given)


class _Bounds:
    """One entry of `[vary]`, which is read part by part."""

    def __init__(self, given: Given, numbers: Numbers, unit: str | None) -> None:
        given.need("max")
        self._given, self._numbers, self._unit = given, numbers, unit
        whole = numbers.whole
        if whole is None:
            written = [given.written.get(name) for name in ("min", "max", "step")]
            every = [one for own in written for one in (own if isinstance(own, list) else [own])]
            every += [part.present for part in numbers.parts]
            whole = not any(isinstance(n, float) for n in every)
        self._whole, self.has_steps = whole, whole or "step" in given

    def variable(self, place: int) -> Variable:
        """Return the variable of one part."""
        given, part = self._given, self._numbers.parts[place]
        at = f" at {part.name}" if self._numbers.noun else ""
        if "min" not in given and part.present is None:
            cause = f"is missing, and the model has no finite number of its own{at} to start from."
            raise Fault(given.at("min"), f"{cause} Add it, as in {given.form.example}.")
        low = self._number("min", place) if "min" in given else part.present or 0
        high = self._number("max", place)
        if low > high:
            origin = "" if "min" in given else ", the model's own value,"
            cause = f"has a min of {_text(low)}{origin} over a max of {_text(high)}{at}."
            fix = "Lower min" if "min" in given else "Give a lower min"
            raise Fault(given.where, f"{cause} {fix}, or raise max.")
        for name, value in (("min", low), ("max", high)):
            self._numbers.entry(given.at(name), _as_given(part, value))
        low, high, step = (self._stepped if "step" in given else self._grid)(place, low, high)
        _, price = self._of_part("cost", given["cost"], place)
        if self._whole:
            return Variable(part.name, "whole", low, high, step, price, part.present, part.gap)
        return Variable(
            part.name, "real", float(low), float(high), float(step), price, part.present
        )

    def _grid(self, place: int, low: float, high: float) -> tuple[float, float, float]:
        """Return the first value, the last and the step, where the job gives no step.

        Real values are round numbers, unless they start from the model's own.
        """
        if self._whole or low == high:
            return low, high, 1
        first, span = decimal(low), decimal(high) - decimal(low)
        step = Decimal(1).scaleb(max(span.adjusted() - _GRID_DIGITS, sys.float_info.min_10_exp))
        if low != self._numbers.parts[place].present and span > step:
            first = math.ceil(first / step) * step
        return float(first), float(first + (decimal(high) - first) // step * step), float(step)

    def _stepped(self, place: int, low: float, high: float) -> tuple[float, float, float]:
        """Return the first value, the last and the job's own step."""
        where, step = self._given.at("step"), self._number("step", place)
        if step <= 0:
            raise Fault(where, f"is {_text(step)}. Give more than zero.")
        if (steps := (decimal(high) - decimal(low)) / decimal(step)) > limits.VAST:
            fix = "Give a longer one, or leave it out."
            raise Fault(where, f"makes over {limits.VAST:.0e} values. {fix}")
        if not self._whole and abs(steps - round(steps)) < _INEXACT:
            return low, high, step
        last = type(step)(decimal(low) + int(steps) * decimal(step))
        if last != high and self._is_written_out(place):
            cause = f"of {_text(step)} from {_text(low)} misses the max of {_text(high)}."
            fix = f"Give a max of {_text(last)} or {_text(last + step)}, or another step."
            raise Fault(where, f"{cause} {fix}")
        return low, last, step

    def _is_written_out(self, place: int) -> bool:
        """Tell whether both bounds are the job's own numbers, and owe nothing to the model's."""
        written = self._given.written
        bounds = (self._of_part(name, written.get(name), place)[1] for name in ("min", "max"))
        return not any(bound is None or values.is_percentage(bound) for bound in bounds)

    def _of_part(self, name: str, written: Any, place: int) -> tuple[str, Any]:
        """Return where a key gives one part its value, and that value."""
        where, numbers = self._given.at(name), self._numbers
        if not isinstance(written, list | tuple):
            return where, written
        if not numbers.noun:
            raise Fault(where, "is a list, but the key is one number. Give one.")
        if len(written) != len(numbers.parts):
            parts = count(len(numbers.parts), numbers.noun)
            fix = "Give one for each, or one number for all."
            raise Fault(where, f"has {count(len(written), 'value')} for {parts}. {fix}")
        return f"{where}, entry {place + 1}", written[place]

    def _number(self, name: str, place: int) -> float:
        """Return a part's min, max or step, as a bare number in the job's unit."""
        where, given = self._of_part(name, self._given.written[name], place)
        part, unit = self._numbers.parts[place], self._numbers.unit
        if name != "step" and (percent := changes.percent_in(where, given, takes.SHARE)):
            if part.present is None:
                raise changes.nothing_to_scale(where)
            scaled = float(f"{part.present * percent.factor:.12g}")
            return math.floor(scaled + 0.5) if self._whole else scaled
        if unit:
            given = durations.bare(where, given, self._unit, rate=unit == "rate")
        elif durations.has_unit(given):
            raise Fault(where, f"{shown(given)} has a unit, but the key takes none. Remove it.")
        number = values.numeric(where, given, "a whole number" if self._whole else "a number")
        if abs(number) > limits.BOUND:
            raise Fault(where, f"{shown(number)} is over the limit of {limits.BOUND:g}. Give less.")
        if self._whole and number != int(number):
            raise Fault(
                where, f"{shown(number)} is not a whole number, as the key needs. Give one."
            )
        return int(number) if self._whole else float(number)


def _text(number: float) -> str:
    return f"{float(number):,.12g}"
