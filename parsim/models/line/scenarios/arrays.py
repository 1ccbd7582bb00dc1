"""The scenarios of a line as arrays, made with no Python for each scenario."""

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.random.distributions import Distribution
from parsim.models.line.lines import NONE, Codes, Lines, used
from parsim.models.line.scenarios.varied import cell_of
from parsim.models.line.settings import LineForm
from parsim.space.axes import NO_CODE, SINGLE, UNSET, Column, Each, column_of
from parsim.space.designs import Designs
from parsim.space.settings import Settings

if TYPE_CHECKING:
    import pyarrow as pa

_STATIONS_AT_ONCE = 2**18


class _Subject:
    """One subject over all scenarios. The model's own entries follow those of the column."""

    def __init__(self, column: Column, stride: int, own: Any, default: Any) -> None:
        own_entries = own if isinstance(own, Each) else [own]
        entries = *column.entries, *own_entries
        self.values = [default if entry is UNSET else entry.value for entry in entries]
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
        """About how many lines could be built in the time that it takes to pickle the subject."""
        return 8 * len(self.values) + len(self._codes) // 64

    def sizes(self, numbers: Codes) -> Codes:
        """Return the length of each scenario's list, or else `SINGLE`."""
        return self._sizes[self._rows(numbers)]

    def codes(self, numbers: Codes, counts: Codes | int = 1) -> Codes:
        """Return the places in `values` of `counts` entries of each scenario, end to end."""
        rows, counts = self._rows(numbers), np.broadcast_to(counts, numbers.shape)
        places = np.repeat(self._starts[rows], counts)
        if self.listed:
            in_list = np.repeat(self._sizes[rows] != SINGLE, counts)
            np.add(places, _positions(counts), out=places, where=in_list)
        codes: Codes = self._codes.take(places)
        return codes

    @functools.cached_property
    def whole(self) -> Codes:
        """Each of the `values` as a whole number, or `NONE` if it is none, a name or `inf`."""
        return np.array([value if isinstance(value, int) else NONE for value in self.values], "i4")

    def _rows(self, numbers: Codes) -> Codes:
        if len(self._sizes) == 1:
            return np.zeros_like(numbers)
        return numbers // self._stride % len(self._sizes)


class LineArrays:
    """Spells out the designs of a line, station by station."""

    def __init__(self, designs: Designs, base: Settings, form: LineForm, longest: int) -> None:
        """`longest` is the most stations of any design."""
        unvaried = column_of([UNSET], str), 1
        varied = {
            subject: (column, stride)
            for axis, stride in zip(designs.axes, designs.strides, strict=True)
            for subject, column in axis.columns.items()
        }
        self._subjects = {
            name: _Subject(*varied.get(name, unvaried), cell_of(base.get(name)), form.default(name))
            for name in form.subjects
        }
        # The form is not kept: these arrays are sent to workers.
        self._per, self._length_keys = form.per, form.length_keys
        self._count, self._longest = len(designs), longest
        self.bulk = sum(subject.bulk for subject in self._subjects.values())

    def chunks(self) -> Iterator[tuple[int, int]]:
        """Yield ranges that cover the scenarios, and whose arrays are small."""
        step = max(1, _STATIONS_AT_ONCE // self._longest)
        return ((first, min(first + step, self._count)) for first in range(0, self._count, step))

    def lines(self, some: Any) -> Lines:
        """Return the scenarios with these numbers, with only the times that they draw."""
        some = np.arange(some.start, some.stop) if isinstance(some, range) else some
        subjects, numbers = self._subjects, np.asarray(some, np.int32)
        counts, times = self._lengths(numbers), dict[Distribution, int]()

        def coded(subject: str, codes: Codes) -> Codes:
            values = subjects[subject].values
            places = np.full(len(values) + 1, NONE, np.int32)  # The last is for a code of `NONE`.
            for code in used(codes):
                if time := values[code]:
                    places[code] = times.setdefault(time, len(times))
            return places.take(codes)

        def each(subject: str) -> Codes:
            return subjects[subject].codes(numbers, counts)

        starts = _starts(counts)
        arrivals = coded("arrivals", subjects["arrivals"].codes(numbers))
        service, uptime = coded("service", each("service")), coded("uptime", each("uptime"))
        repair = coded("repair", np.where(uptime == NONE, NONE, each("repair")))
        machines = subjects["machines"].whole[each("machines")]
        gaps = subjects["buffer"].whole[subjects["buffer"].codes(numbers, counts - 1)]
        buffer = np.insert(gaps, _starts(counts - 1)[1:], NONE)  # The last station has no gap.
        columns = service, uptime, repair, machines, buffer, np.full_like(buffer, NONE)
        return Lines(tuple(times), starts, arrivals, *columns)

    def with_most_places(self) -> int:
        """Return the first of the scenarios that have the most places."""
        most = {}
        for first, last in self.chunks():
            numbers = np.arange(first, last, dtype=np.int32)
            counts, places = self._lengths(numbers), np.zeros(last - first)
            for name, each in (("machines", counts), ("buffer", counts - 1)):
                subject = self._subjects[name]
                whole = np.maximum(subject.whole, 0)[subject.codes(numbers, each)]
                places += np.bincount(np.repeat(numbers - first, each), whole, len(places))
            most[first + int(places.argmax())] = places.max()
        return max(most, key=most.__getitem__)

    def column(self, key: str, shown: list[Any]) -> "pa.ChunkedArray":
        """Return a column of the `scenarios` table, with a subject's `values` as they are `shown`.

        Its cells are all lists if any scenario gives a list.
        """
        import pyarrow as pa

        subject, per_gap, parts = self._subjects[key], self._per[key] == "gap", []
        if key == "stations":
            names = [None if value is None else str(value) for value in subject.values]
            values = pa.array([*names, *map(str, range(1, self._longest + 1))])
        elif per_gap and self._longest == 1:
            values = pa.nulls(len(subject.values))
        else:
            values = pa.array(shown)
        for first, last in self.chunks():
            numbers = np.arange(first, last, dtype=np.int32)
            stations = self._lengths(numbers)
            counts = stations - 1 if per_gap else stations
            if subject.listed:
                codes = subject.codes(numbers, counts)
                if key == "stations":
                    named = np.repeat(subject.sizes(numbers) != SINGLE, counts)
                    # Stations without names have their numbers, which follow the names.
                    codes = np.where(named, codes, len(subject.values) + _positions(counts))
                parts.append(pa.ListArray.from_arrays(_starts(counts), values.take(codes)))
            elif key == "stations":
                parts.append(pa.array(counts, pa.int64()))
            else:
                parts.append(values.take(pa.array(subject.codes(numbers), mask=counts == 0)))
        return pa.chunked_array(parts)

    def _lengths(self, numbers: Codes) -> Codes:
        """Return each scenario's number of stations. All its lists are known to agree."""
        stations = self._subjects["stations"]
        lengths = stations.whole[stations.codes(numbers)]
        for name in self._length_keys:
            if self._subjects[name].listed:
                sizes = self._subjects[name].sizes(numbers)
                implied = sizes + 1 if self._per[name] == "gap" else sizes
                lengths = np.where(sizes == SINGLE, lengths, implied)
        return lengths


def _starts(counts: Codes) -> Codes:
    """Return where each of some runs of these lengths starts, and then where the last ends."""
    starts = np.zeros(len(counts) + 1, np.int32)
    np.cumsum(counts, out=starts[1:])
    return starts


def _positions(counts: NDArray[Any]) -> Codes:
    """Count from 0 to each count, end to end."""
    starts = _starts(counts)
    return np.arange(starts[-1], dtype=np.int32) - np.repeat(starts[:-1], counts)
