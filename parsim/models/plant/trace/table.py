"""From an engine's rows, in ticks and codes, to a `Trace`.

The rows have a column for each field of the event engine's `Row`. All count from 0. A time that has
not come is any that is past the window, and a code that does not apply is `NONE`. A spell `entered`
as it started. Its `cause` is a place among its group's stops, after which comes the outage.
"""

import itertools
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from parsim.kernels.arrays import Integers
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.trace.codes import BLOCKED, KINDS, NONE, OUTCOMES, PART
from parsim.studies.trace.terms import Trace

_BLOCK = 2**14
"""So many rows stay in the cache, while each of their columns is made."""


def trace_of(
    plant: PlantSpec, rows: Any, tick: Fraction, start: int, end: int, *, cut: bool
) -> Trace:
    """Return the rows that overlap a window, in the order that they began."""
    order = np.flatnonzero(overlapping(rows, start, end))
    order = order[np.argsort(rows["entered"][order], kind="stable")]
    columns = _Columns(plant, tick, end)
    blocks = np.split(order, range(_BLOCK, len(order), _BLOCK))
    table = pa.Table.from_batches(columns.batch(rows, block) for block in blocks)
    return Trace(table, float(start * tick), float(end * tick), cut)


def overlapping(rows: Any, start: int, end: int) -> NDArray[np.bool_]:
    """Tell which rows overlap a window. One that ends as that starts belongs to any warm-up."""
    kind, began = np.ascontiguousarray(rows["kind"]), np.ascontiguousarray(rows["entered"])
    ended = np.where(kind == PART, rows["left"], rows["finish"])
    real = (kind != NONE) & ((kind != BLOCKED) | (ended > began))
    return np.asarray(real & (began <= end) & (ended > (start or -1)))


class _Columns:
    def __init__(self, plant: PlantSpec, tick: Fraction, end: int) -> None:
        self._tick, self._end = tick, end
        causes = [[*group.stop_names, group.outage_name] for group in plant.groups]
        self._first_causes = np.cumsum([0, *map(len, causes)])
        self._kinds, self._outcomes = _Words(KINDS), _Words(OUTCOMES)
        self._stations = _Words([group.name for group in plant.groups])
        self._products = _Words([plant.products[product].name for product in plant.sources])
        self._causes = _Words([*itertools.chain(*causes)])

    def batch(self, rows: Any, chosen: Integers) -> pa.RecordBatch:
        kind, station, cause, left = (rows[c][chosen] for c in ("kind", "station", "cause", "left"))
        machine, spell = rows["machine"][chosen], kind != PART
        start = rows["start"][chosen]
        return pa.RecordBatch.from_pydict(
            {
                "kind": self._kinds.of(kind),
                "station": self._stations.of(station),
                "machine": _numbered(machine, (machine == NONE) | (start > self._end)),
                "part": _numbered(rows["part"][chosen], spell),
                "product": self._products.of(rows["source"][chosen]),
                "cause": self._causes.of(
                    np.where(cause == NONE, NONE, self._first_causes[station] + cause)
                ),
                "entered": self._times(rows["entered"][chosen], spell),
                "arrived": self._times(rows["arrived"][chosen]),
                "start": self._times(start),
                "finish": self._times(rows["finish"][chosen]),
                "left": self._times(left),
                "outcome": self._outcomes.of(
                    np.where(left > self._end, NONE, rows["outcome"][chosen])
                ),
                "origin": self._stations.of(rows["origin"][chosen]),
                "released": self._times(rows["released"][chosen]),
            }
        )

    def _times(self, ticks: Integers, blank: Any = False) -> pa.Array:
        times = ticks * float(self._tick.numerator) / float(self._tick.denominator)
        return _nullable(times, (ticks > self._end) | blank)


class _Words:
    """The word for each of some codes. `NONE` has none, and nor has a code whose word is empty."""

    def __init__(self, words: Any) -> None:
        numbers = {word: number for number, word in enumerate(dict.fromkeys(filter(None, words)))}
        self._dictionary = pa.array([*numbers], pa.string())
        self._numbers = np.array([numbers.get(word, NONE) for word in (*words, "")], np.int32)

    def of(self, codes: Integers) -> pa.Array:
        numbers = self._numbers.take(codes)
        indices = _nullable(np.maximum(numbers, 0), numbers == NONE)
        return pa.DictionaryArray.from_arrays(indices, self._dictionary, safe=False)


def _numbered(numbers: Integers, blank: Any) -> pa.Array:
    return _nullable(numbers + np.int64(1), blank)


def _nullable(values: Any, blank: Any) -> pa.Array:
    """Arrow's own `mask` takes several times as long."""
    buffers = [pa.py_buffer(np.packbits(~blank, bitorder="little")), pa.py_buffer(values)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
