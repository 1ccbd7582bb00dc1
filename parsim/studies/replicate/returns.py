"""Finds the numbers in what a model returns, and counts what it has to leave out."""

import array
import collections
import dataclasses
import functools
import math
import numbers
from collections.abc import Iterable, Mapping, ValuesView
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.core.words import alike_but_for_case
from parsim.kernels.tally import reals
from parsim.kernels.tally.block import quantile_name

MOST_METRICS = 1000
TOO_MANY = (
    f"It returned over {MOST_METRICS:,} metrics. Return fewer, under the same names each time, "
    "and give many observations of one thing as a list."
)
ENTRY, OBSERVATION = "entry ", "observation "
"""Before a name in `Metrics.counts`: it was no metric, or some of its observations were NaN."""
_CALLS, _NUMBER, _OTHER = "calls", "number ", "other "
"""Also counted are the call, each plain number, and each other entry that has no parts."""
_NUMBERS = (float, int, np.bool_, numbers.Real, Decimal)
_SEQUENCES = (list, tuple, collections.deque, range, array.array, ValuesView)
_COLUMNS = ("scenario", "replication")
"""The tables have these already."""
_DEEPEST = 8


class BadReturn(Exception):
    """The message is a sentence on what the model returned, and one on what to do."""


class Metrics(NamedTuple):
    """What one replication measured."""

    values: dict[str, float]
    """NaN is no value."""
    observations: dict[str, NDArray[np.float64]]
    sizes: dict[str, int]
    """The length of each sequence."""
    counts: dict[str, int]
    """The counts that are added up in a block's sums."""
    sequences: dict[str, NDArray[np.float64]]
    """Each sequence as it was returned, with NaN for what is missing, if a trace wants them."""


def read(returned: Any, quantiles: tuple[float, ...], most_kept: float = 0) -> Metrics:
    """Return the metrics in a model's return value, or raise `BadReturn`.

    They have its `sequences` unless those have more observations than the `most_kept`.
    """
    if type(returned) is tuple:
        raise BadReturn(
            "It returned a tuple, which could be several metrics or observations of one. Return "
            'a dict such as {"wait": wait, "served": served}, or else a list.'
        )
    metrics = Metrics({}, {}, {}, {_CALLS: 1}, {})
    if returned is None:
        metrics.counts[_OTHER] = 1
    else:
        _add(metrics, (), returned, quantiles)
    if fault := clash(tuple(metrics.values)):
        raise BadReturn(fault)
    if not 0 < sum(metrics.sizes.values()) <= most_kept:
        metrics.sequences.clear()
    return metrics


@functools.lru_cache(maxsize=16)
def clash(names: tuple[str, ...]) -> str | None:
    """Return what is wrong, if some metrics cannot be columns of one table."""
    if cause := alike_but_for_case([*_COLUMNS, *names]):
        return f"In the table of replications, {cause}. Give the metric another name."
    return None


def presence(sums: Mapping[str, Any], name: str) -> tuple[Any, Any]:
    """Return how many calls gave a plain number under a name, and how many did not mention it.

    None in place of a dict mentions all that the dict could hold.
    """
    keys, numbers = name.split("."), sums.get(_NUMBER + name, 0)
    others = sum(sums.get(_OTHER + ".".join(keys[:depth]), 0) for depth in range(len(keys) + 1))
    return numbers, sums.get(_CALLS, 0) - numbers - others


def _add(metrics: Metrics, keys: tuple[str, ...], entry: Any, quantiles: tuple[float, ...]) -> None:
    name = ".".join(keys) or "value"
    if name in _COLUMNS or len(keys) > _DEEPEST:
        metrics.counts[ENTRY + name] = 1
    elif _is_number(entry) or _is_missing(entry):
        _set(metrics, name, _number(name, entry))
    elif (parts := _parts(entry)) is not None:
        for key, part in parts:
            _add(metrics, (*keys, _name(key)), part, quantiles)
        return
    elif (found := _numbers(name, entry)) is None:
        metrics.counts[ENTRY + name] = 1
    elif found.ndim == 0:
        _set(metrics, name, _number(name, found))
    else:
        _add_sequence(metrics, name, found, quantiles)
    plain = name not in metrics.sizes and not math.isnan(metrics.values.get(name, math.nan))
    metrics.counts[_NUMBER + name if plain else _OTHER + ".".join(keys)] = 1


def _add_sequence(
    metrics: Metrics, name: str, found: NDArray[np.float64], quantiles: tuple[float, ...]
) -> None:
    metrics.sequences[name] = found
    if not np.isfinite(found).all():
        if np.isinf(found).any():
            raise _infinite(f'at index {np.isinf(found).argmax()} of "{name}"')
        metrics.counts[OBSERVATION + name] = int(np.isnan(found).sum())
        found = found[~np.isnan(found)]
    _set(metrics, name, _mean(found.tolist()) if found.size else math.nan)
    metrics.sizes[name] = found.size
    if quantiles and found.size:
        metrics.observations[name], found = found, np.sort(found)
    for level in quantiles:
        value = float(found[reals.rank(level, found.size) - 1]) if found.size else math.nan
        _set(metrics, quantile_name(name, level), value)


def _set(metrics: Metrics, name: str, value: float) -> None:
    if name in metrics.values:
        raise BadReturn(
            f'It returned "{name}", which is also the name of a quantile or of another entry. '
            "Rename it, or leave it out."
        )
    if len(metrics.values) == MOST_METRICS:
        raise BadReturn(TOO_MANY)
    metrics.values[name] = value


def _parts(thing: Any) -> list[tuple[Any, Any]] | None:
    """Return the named parts of a mapping, a record, a table, or a list of records."""
    if isinstance(thing, Mapping):
        return [*thing.items()]
    if isinstance(thing, tuple) and hasattr(thing, "_fields"):
        return [*zip(thing._fields, thing, strict=True)]
    if dataclasses.is_dataclass(thing) and not isinstance(thing, type):
        return [(one.name, getattr(thing, one.name)) for one in dataclasses.fields(thing)]
    if isinstance(thing, list | tuple | collections.deque):
        return _columns(thing)
    if type(thing).__name__ == "Series" and _is_labelled(thing):
        if not thing.index.is_unique:
            raise BadReturn(
                "It returned a Series or a DataFrame in which a text label is repeated, but each "
                "label names a metric. For observations of one thing, drop the labels with "
                ".reset_index(drop=True). For a metric for each label, group by the labels."
            )
        return [*thing.items()]
    if isinstance(thing, np.ndarray):
        names = thing.dtype.names
    else:  # The tables of pandas, Polars and Arrow.
        names = getattr(thing, "column_names", None) or getattr(thing, "columns", None)
    if isinstance(names, Iterable) and hasattr(thing, "shape") and hasattr(thing, "__getitem__"):
        return [(name, thing[name]) for name in names]
    return None


def _columns(rows: Any) -> list[tuple[Any, Any]] | None:
    if not rows or isinstance(rows[0], list) or _is_number(rows[0]):
        return None
    columns = collections.defaultdict(list)
    for row in rows:
        if (parts := _parts(row)) is None:
            return None
        for key, part in parts:
            columns[key].append(part)
    return [*columns.items()]


def _is_labelled(series: Any) -> bool:
    """Whether it is like `frame.mean()`, whose entries are different metrics."""
    index = getattr(series, "index", np.empty(0))
    return index.dtype.kind == "O" and all(isinstance(label, str) for label in index)


def _name(key: Any) -> str:
    if isinstance(key, tuple):
        return ".".join(map(_name, key))
    text = str.__str__(key) if isinstance(key, str) else str(getattr(key, "name", key))
    return text if text and text.isprintable() else repr(text)


def _is_number(thing: Any) -> bool:
    """A `timedelta64` passes for a whole number, of some unit."""
    return isinstance(thing, _NUMBERS) and not isinstance(thing, np.timedelta64)


def _is_missing(thing: Any) -> bool:
    return thing is None or type(thing).__name__ in ("NAType", "MaskedConstant")


def _number(name: str, entry: Any) -> float:
    try:
        number = math.nan if _is_missing(entry) else float(entry)
    except OverflowError:
        number = math.inf
    if math.isinf(number):
        raise _infinite(f'for "{name}"')
    return number


def _numbers(name: str, entry: Any) -> NDArray[np.float64] | None:
    """Return a flat sequence of numbers as an array, or None for anything else."""
    if isinstance(entry, _SEQUENCES):
        items = entry if type(entry) is list else list(entry)
    elif hasattr(entry, "compressed") and entry.ndim <= 1:  # A masked array.
        items = entry.compressed()
    elif hasattr(entry, "__array__"):
        items = entry
    else:
        return None
    try:
        found = np.asarray(items)
    except (TypeError, ValueError):
        return None
    if found.ndim > 1 or (found.size and found.dtype.kind not in "biufO"):
        return None
    if found.dtype.kind == "O":
        if not all(_is_number(item) or _is_missing(item) for item in found.flat):
            return None
        found = np.reshape([_number(name, item) for item in found.flat], found.shape)
    floats: NDArray[np.float64] = found.astype(np.float64) + 0.0  # Adding turns -0.0 into 0.0.
    return floats


def _mean(observations: list[float]) -> float:
    """The sum is rounded once, so it is the same on any CPU."""
    try:
        return math.fsum(observations) / len(observations)
    except OverflowError:
        return float(sum(map(Fraction, observations)) / len(observations))


def _infinite(where: str) -> BadReturn:
    return BadReturn(
        f"It returned infinity {where}. That cannot be averaged. Look for a division by zero, and "
        "return a finite number in that case too, or None for no value."
    )
