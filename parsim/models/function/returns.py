"""Turns what a model returns into metrics, and refuses what would spoil an average."""

import array
import collections
import dataclasses
import math
import numbers
import reprlib
from collections.abc import Mapping, ValuesView
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.models.function import reals
from parsim.tally.block import quantile_name

MOST_METRICS = 1000
TOO_MANY = (
    f"It returned over {MOST_METRICS:,} metrics. Return fewer, under the same names each time, "
    "and give many observations of one thing as a list."
)
_NUMBERS = (float, int, np.bool_, numbers.Real, Decimal)
_SEQUENCES = (list, tuple, collections.deque, range, array.array, ValuesView)


class BadReturn(Exception):
    """The message is a sentence on what the model returned, and one on what to do."""


class Metrics(NamedTuple):
    """What one replication measured."""

    values: dict[str, float]
    observations: dict[str, NDArray[np.float64]]
    sizes: dict[str, int]
    """The length of each sequence."""
    shape: dict[str, bool]
    """For each name that the model returned, whether it is a sequence."""


def read(returned: Any, quantiles: tuple[float, ...]) -> Metrics:
    """Return the metrics in a model's return value, or raise `BadReturn`."""
    entries = _entries(returned)
    metrics = Metrics({}, {}, {}, {})
    for name, entry in entries.items():
        name = _name(name)
        observations = None if isinstance(entry, _NUMBERS) else _observations(name, entry)
        metrics.shape[name] = observations is not None
        if observations is None:
            metrics.values[name] = _number(name, entry)
            continue
        metrics.values[name] = _mean(observations.tolist())
        metrics.sizes[name] = observations.size
        if quantiles:
            metrics.observations[name], observations = observations, np.sort(observations)
        for level in quantiles:
            if (label := quantile_name(name, level)) in entries:
                raise BadReturn(
                    f'It returned "{label}", which is also the name of a quantile of "{name}". '
                    "Rename it, or leave it out."
                )
            metrics.values[label] = float(observations[reals.rank(level, observations.size) - 1])
    if len(metrics.values) > MOST_METRICS:
        raise BadReturn(TOO_MANY)
    return metrics


def difference(shape: dict[str, bool], other: dict[str, bool], replication: int) -> str:
    """Say how a replication's metrics differ from those of another of its scenario."""
    name = next(name for name in other | shape if shape.get(name) != other.get(name))
    words = {None: "nothing", False: "a number", True: "a sequence"}
    return (
        f'It returned {words[shape.get(name)]} for "{name}", but {words[other.get(name)]} in '
        f"replication {replication}. Return the same metrics from every replication of a scenario: "
        "an average over only some of them would be biased."
    )


def _entries(returned: Any) -> Mapping[Any, Any]:
    if returned is None:
        raise BadReturn(
            "It returned None. End the function with a return of a number, or of a dict of "
            'metrics such as {"wait": waits}.'
        )
    if isinstance(returned, float | int):
        return {"value": returned}
    if isinstance(returned, Mapping):
        entries = returned
    elif isinstance(returned, tuple) and hasattr(returned, "_fields"):
        entries = dict(zip(returned._fields, returned, strict=True))
    elif isinstance(returned, tuple):
        raise BadReturn(
            "It returned a tuple, which could be several metrics or observations of one. Return "
            'a dict such as {"wait": wait, "served": served}, or else a list.'
        )
    elif dataclasses.is_dataclass(returned) and not isinstance(returned, type):
        entries = {one.name: getattr(returned, one.name) for one in dataclasses.fields(returned)}
    elif _is_labelled_series(returned):
        entries = dict(returned.items())
    else:
        return {"value": returned}
    if not entries:
        raise BadReturn("It returned an empty dict. Return at least one metric.")
    return entries


def _is_labelled_series(thing: Any) -> bool:
    """Whether it is like `frame.mean()`, whose entries are different metrics."""
    if type(thing).__name__ != "Series" or not hasattr(thing, "index"):
        return False
    return len(thing) > 0 and thing.index.is_unique and all(isinstance(i, str) for i in thing.index)


def _name(name: Any) -> str:
    if not isinstance(name, str) or not name or not name.isprintable():
        raise BadReturn(
            f'It returned a metric named {reprlib.repr(name)}. Name each with text, such as "wait".'
        )
    if name in ("scenario", "replication"):
        raise BadReturn(
            f'It returned a metric named "{name}", which the tables have a column for already. '
            "Rename it, or leave it out."
        )
    return str.__str__(name)


def _number(name: str, entry: Any) -> float:
    if isinstance(entry, np.timedelta64):  # It passes for a whole number, of some unit.
        raise _not_numbers(name, entry)
    try:
        number = float(entry)
    except OverflowError:
        number = math.inf
    except (TypeError, ValueError):
        raise _not_numbers(name, entry) from None
    if not math.isfinite(number):
        raise _not_finite(number, f'for "{name}"')
    return number


def _observations(name: str, entry: Any) -> NDArray[np.float64] | None:
    """Return a sequence's numbers, or None for an array that is a single number."""
    if isinstance(entry, _SEQUENCES):
        items = entry if type(entry) is list else list(entry)
    elif hasattr(entry, "compressed") and entry.ndim <= 1:  # A masked array.
        items = entry.compressed()
    elif hasattr(entry, "__array__"):
        items = entry
    else:
        raise _not_numbers(name, entry)
    try:
        found = np.asarray(items)
    except (TypeError, ValueError):
        raise _not_numbers(name, entry) from None
    if found.ndim == 0 and found.dtype.kind in "biuf":
        return None
    if found.ndim != 1 or (found.size and found.dtype.kind not in "biufO"):
        raise _not_numbers(name, entry)
    if not found.size:
        raise BadReturn(
            f'It returned no observations for "{name}", so they have no mean. Run the model for '
            "longer, or return a total and a count."
        )
    if found.dtype.kind == "O":
        if not all(isinstance(item, _NUMBERS) for item in found):
            raise _not_numbers(name, entry)
        found = np.array([_number(name, item) for item in found])
    floats = found.astype(np.float64) + 0.0  # Adding turns -0.0 into 0.0.
    if not (finite := np.isfinite(floats)).all():
        place = int(finite.argmin())
        raise _not_finite(floats[place], f'at index {place} of "{name}"')
    return floats


def _mean(observations: list[float]) -> float:
    """The sum is rounded once, so it is the same on any CPU."""
    try:
        return math.fsum(observations) / len(observations)
    except OverflowError:
        return float(sum(map(Fraction, observations)) / len(observations))


def _not_finite(number: float, where: str) -> BadReturn:
    return BadReturn(
        f"It returned {'NaN' if math.isnan(number) else 'infinity'} {where}. That cannot be "
        "averaged. Look for a mean of no observations or a division by zero, and return a finite "
        "number in that case too."
    )


def _not_numbers(name: str, entry: Any) -> BadReturn:
    plain = entry is None or isinstance(entry, str | list | tuple | dict)
    shown = reprlib.repr(entry) if plain else f"a value of type {type(entry).__name__}"
    if isinstance(entry, np.ndarray):
        shown = f"an array of {entry.dtype} with shape {entry.shape}"
    return BadReturn(
        f'It returned {shown} for "{name}". Return a number or a flat list of '
        "numbers for each metric, in one dict that is not nested."
    )
