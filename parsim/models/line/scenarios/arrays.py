"""The scenarios of a line as arrays, made with no Python for each scenario."""

import functools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.random.distributions import Distribution
from parsim.models.line import keys as line
from parsim.models.line.lines import NONE, Codes, Lines, used
from parsim.models.line.scenarios.varied import Varied, cell_of
from parsim.space.axes import NO_CODE, SINGLE, UNSET, Column, Each, column_of
from parsim.space.designs import Designs
from parsim.space.settings import Settings

if TYPE_CHECKING:
    import pyarrow as pa

_STATIONS_AT_ONCE = 2**18


class _Spread:
    """One subject over all scenarios. The model's own entries follow those of the column."""

    def __init__(self, column: Column, stride: int, own: Any) -> None:
        own_entries = own if isinstance(own, Each) else [own]
        self.values = [None if e is UNSET else e.value for e in (*column.entries, *own_entries)]
        self._stride = stride
        self._sizes, self._starts = np.array(column.sizes), np.array(column.starts)[:-1]
        own_codes = np.arange(len(column.entries), len(self.values) + 1, dtype=np.int32)
        self._codes = np.concatenate([column.codes, own_codes])
        unset = (self._sizes == SINGLE) & (self._codes[self._starts] == NO_CODE)
        self._sizes[unset] = len(own) if isinstance(own, Each) else SINGLE
        self._starts[unset] = len(column.codes)
        self.listed = bool((self._sizes != SINGLE).any())
        """Whether any scenario has a list."""

    @property
    def bulk(self) -> int:
        """About how many lines could be built in the time that it takes to pickle this."""
        return 8 * len(self.values) + len(self._codes) // 64

    def sizes(self, numbers: Codes) -> Codes:
        """Return the length of each scenario's list, or else `SINGLE`."""
        return self._sizes[self._rows(numbers)]

    def codes(self, numbers: Codes, counts: Codes | int = 1) -> Codes:
        """Return so many entries of each scenario, end to end."""
        rows, counts = self._rows(numbers), np.broadcast_to(counts, numbers.shape)
        places = np.repeat(self._starts[rows], counts)
        if self.listed:
            places += _positions(counts) * np.repeat(self._sizes[rows] != SINGLE, counts)
        codes: Codes = self._codes.take(places)
        return codes

    @functools.cached_property
    def whole(self) -> Codes:
        """Each entry as a whole number: 1 where there is none, and `NONE` for `inf` or a name."""
        found = (1 if value is None else value for value in self.values)
        return np.array([NONE if isinstance(v, str) or v == math.inf else v for v in found], "i4")

    def _rows(self, numbers: Codes) -> Codes:
        if len(self._sizes) == 1:
            return np.zeros_like(numbers)
        return numbers // self._stride % len(self._sizes)


class LineArrays:
    """Spells out the designs of a line, station by station."""

    def __init__(self, designs: Designs, base: Settings, longest: int) -> None:
        unvaried = column_of([UNSET], str), 1
        varied = {
            subject: (column, stride)
            for axis, stride in zip(designs.axes, designs.strides, strict=True)
            for subject, column in axis.columns.items()
        }
        self._spreads = {
            subject: _Spread(*varied.get(subject, unvaried), cell_of(base.get(subject)))
            for subject in (*line.LENGTH_KEYS, "arrivals")
        }
        self._count, self._longest = len(designs), longest
        self.bulk = sum(spread.bulk for spread in self._spreads.values())

    def chunks(self) -> Iterator[tuple[int, int]]:
        """Yield ranges that cover the scenarios, and whose arrays are small."""
        step = max(1, _STATIONS_AT_ONCE // self._longest)
        return ((first, min(first + step, self._count)) for first in range(0, self._count, step))

    def lines(self, some: Any) -> Lines:
        """Return the scenarios with these numbers, with only the times that they draw."""
        some = np.arange(some.start, some.stop) if isinstance(some, range) else some
        spreads, numbers = self._spreads, np.asarray(some, np.int32)
        counts, times = self._lengths(numbers), dict[Distribution, int]()

        def coded(subject: str, codes: Codes) -> Codes:
            values = spreads[subject].values
            places = np.full(len(values) + 1, NONE, np.int32)  # The last is for a code of `NONE`.
            for code in used(codes):
                if time := values[code]:
                    places[code] = times.setdefault(time, len(times))
            return places.take(codes)

        def each(subject: str) -> Codes:
            return spreads[subject].codes(numbers, counts)

        starts = _starts(counts)
        arrivals = coded("arrivals", spreads["arrivals"].codes(numbers))
        service, uptime = coded("service", each("service")), coded("uptime", each("uptime"))
        repair = coded("repair", np.where(uptime == NONE, NONE, each("repair")))
        machines = spreads["machines"].whole[each("machines")]
        gaps = spreads["buffer"].whole[spreads["buffer"].codes(numbers, counts - 1)]
        buffer = np.insert(gaps, _starts(counts - 1)[1:], NONE)
        return Lines(tuple(times), starts, arrivals, service, uptime, repair, machines, buffer)

    def with_most_places(self) -> int:
        """Return the first of the scenarios that have the most places."""
        found = []
        for first, last in self.chunks():
            numbers = np.arange(first, last, dtype=np.int32)
            counts, places = self._lengths(numbers), np.zeros(last - first)
            for subject, each in (("machines", counts), ("buffer", counts - 1)):
                spread = self._spreads[subject]
                whole = np.maximum(spread.whole, 0)[spread.codes(numbers, each)]
                places += np.bincount(np.repeat(numbers - first, each), whole, len(places))
            found.append((-places.max(), first + int(places.argmax())))
        return min(found)[1]

    def column(self, varied: Varied) -> "pa.ChunkedArray":
        """Return a key's column of the `scenarios` table."""
        import pyarrow as pa

        spread, key, parts = self._spreads[varied.subject], varied.key, []
        if key == "stations":
            names = [None if value is None else str(value) for value in spread.values]
            values = pa.array([*names, *map(str, range(1, self._longest + 1))])
        elif key == "buffer" and self._longest == 1:
            values = pa.nulls(len(spread.values))
        else:
            values = pa.array(varied.values)
        for first, last in self.chunks():
            numbers = np.arange(first, last, dtype=np.int32)
            stations = self._lengths(numbers)
            counts = stations - 1 if key == "buffer" else stations
            if varied.listed:
                codes = spread.codes(numbers, counts)
                if key == "stations":
                    named = np.repeat(spread.sizes(numbers) != SINGLE, counts)
                    codes = np.where(named, codes, len(spread.values) + _positions(counts))
                parts.append(pa.ListArray.from_arrays(_starts(counts), values.take(codes)))
            elif key == "stations":
                parts.append(pa.array(counts, pa.int64()))
            else:
                parts.append(values.take(pa.array(spread.codes(numbers), mask=counts == 0)))
        return pa.chunked_array(parts)

    def _lengths(self, numbers: Codes) -> Codes:
        """Return each scenario's number of stations. All its lists are known to agree."""
        stations = self._spreads["stations"]
        lengths = stations.whole[stations.codes(numbers)]
        for subject in line.LENGTH_KEYS:
            if self._spreads[subject].listed:
                sizes = self._spreads[subject].sizes(numbers)
                implied = sizes + 1 if subject == "buffer" else sizes
                lengths = np.where(sizes == SINGLE, lengths, implied)
        return lengths


def _starts(counts: Codes) -> Codes:
    starts = np.zeros(len(counts) + 1, np.int32)
    np.cumsum(counts, out=starts[1:])
    return starts


def _positions(counts: NDArray[Any]) -> Codes:
    """Count from 0 to each count, end to end."""
    starts = _starts(counts)
    return np.arange(starts[-1], dtype=np.int32) - np.repeat(starts[:-1], counts)
