"""The replications that a study has so far, and the ones that it still needs."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.core.work import Task
from parsim.kernels.tally.block import Block, sections
from parsim.studies.rounding import power_of_two_under

Part = tuple[range, range]
"""Some scenarios, and some replications of each."""
Merger = Callable[[Sequence[Any]], Any]

_FEWEST_SECTIONS = 16


class ReplicationStore:
    """Blocks, added up. It ends the same whatever they were, and in whatever order they came.

    Given a `unit`, it keeps the sketches of 16 to 32 sections apart, and no sketch may be of two.
    A section is a power of two times that many replications, so it still fits when there are more.
    """

    def __init__(self, scenarios: int, stored: Iterable[Block], unit: int | None = None) -> None:
        self._unit = unit
        self._done = np.zeros((scenarios, 0), np.bool_)
        self._spare = list(stored)
        self._first: list[str] = []
        self._values: dict[str, NDArray[np.float64]] = {}
        self.sizes: dict[str, NDArray[np.float64]] = {}
        """The lengths of a python model's sequences, laid out as the values."""
        self.sequences: dict[tuple[int, int], dict[str, NDArray[np.float64]]] = {}
        """Those of the sequences that are kept for a trace, by scenario and replication."""
        self.sketches: dict[str, dict[int, dict[int, Any]]] = {}
        """By their name, their scenario and their first replication."""
        self.taps: dict[str, dict[int, dict[int, Any]]] = {}
        """What was tapped, by its name, its scenario and its first replication."""
        self.sums: dict[str, NDArray[np.int64]] = {}

    @property
    def replications(self) -> int:
        """How many each scenario is to have."""
        return int(self._done.shape[1])

    @property
    def values(self) -> dict[str, NDArray[np.float64]]:
        """Each replication's values: in the order that the first gave them, then by name."""
        return {name: self._values[name] for name in [*self._first, *sorted(self._values)]}

    @property
    def _edges(self) -> range:
        """The replications with which the sections start."""
        count, unit = self.replications, self._unit
        if not unit:
            return range(0, count, count)
        return range(0, count, unit * power_of_two_under(count // (_FEWEST_SECTIONS * unit)))

    @property
    def section(self) -> int:
        """How many replications a section has, if sketches are kept. The last may have fewer."""
        return self._edges.step if self._unit else 0

    def sections(self, name: str, merged: Merger) -> Iterator[list[Any]]:
        """Yield each scenario's sketches of some observations: one for each section."""
        edges = self._edges
        for scenario in range(len(self._done)):
            parts: dict[int, list[Any]] = {first: [] for first in edges}
            for first, sketch in self.sketches[name].get(scenario, {}).items():
                parts[first - first % edges.step].append(sketch)
            own = self.sketches[name][scenario] = {first: merged(s) for first, s in parts.items()}
            yield list(own.values())

    def extend(self, replications: int) -> None:
        """Grow to this many replications in all, and add the stored blocks that then fit."""
        more = (0, 0), (0, replications - self.replications)
        self._done = np.pad(self._done, more)
        for held in self._values, self.sizes:
            for name, own in held.items():
                held[name] = np.pad(own, more, constant_values=np.nan)
        step = self._edges.step
        for block in self._spare:
            first, last = block.replications[0], block.replications[-1]
            fits = first // step == last // step or 0 < block.section <= step
            if last < replications and fits and not self._done[_cells(block)].any():
                self.add(block)
        self._spare = [block for block in self._spare if block.replications.start >= replications]

    def add(self, block: Block) -> None:
        """Add a block that no other overlaps."""
        rows, columns = _cells(block)
        self._done[rows, columns] = True
        if rows.start == columns.start == 0:
            self._first = [name for name, v in block.values.items() if not np.isnan(v[0, 0])]
        for held, given in (self._values, block.values), (self.sizes, block.sizes):
            for name, values in given.items():
                if name not in held:
                    held[name] = np.full(self._done.shape, np.nan)
                held[name][rows, columns] = values
        self.add_sequences(block)
        for name, sums in block.sums.items():
            self._sum(name, sums.shape[1:])[rows, *map(slice, sums.shape[1:])] += sums
        starts = [section.start for section in sections(block.replications, block.section)]
        for name, sketches in block.sketches.items():
            for scenario, sketch in zip(block.scenarios, sketches, strict=True):
                if sketch is not None:
                    own = self.sketches.setdefault(name, {}).setdefault(scenario, {})
                    own.update(zip(starts, sketch if block.section else [sketch], strict=True))
        for name, taps in block.taps.items():
            for scenario, tapped in zip(block.scenarios, taps, strict=True):
                if tapped is not None:
                    self.taps.setdefault(name, {}).setdefault(scenario, {})[columns.start] = tapped

    def add_sequences(self, block: Block) -> None:
        """Add only a block's sequences."""
        for (row, column), own in block.sequences.items():
            self.sequences[block.scenarios[row], block.replications[column]] = own

    def gaps(self, spanning: bool = False) -> list[Part]:
        """Return what is missing. Unless `spanning`, no part is in two sections."""
        done, gaps = self._done, []
        edges = range(0, self.replications, self.replications) if spanning else self._edges
        changes = np.flatnonzero((done[1:] != done[:-1]).any(axis=1)) + 1
        for first, last in itertools.pairwise([0, *changes.tolist(), len(done)]):
            for start in edges:
                section = done[first, start : start + edges.step]
                ends = (
                    start + np.flatnonzero(np.diff(section, prepend=True, append=True))
                ).tolist()
                gaps += [(range(first, last), run) for run in map(range, ends[::2], ends[1::2])]
        return gaps

    def _sum(self, name: str, shape: tuple[int, ...]) -> NDArray[np.int64]:
        """Return a total that is at least of this shape: lines differ in their stations."""
        if name not in self.sums:
            self.sums[name] = np.zeros((len(self._done), *shape), np.int64)
        short = [max(0, a - b) for a, b in zip(shape, self.sums[name].shape[1:], strict=True)]
        if any(short):
            self.sums[name] = np.pad(self.sums[name], [(0, more) for more in (0, *short)])
        return self.sums[name]


def _cells(block: Block) -> tuple[slice, slice]:
    rows, columns = block.scenarios, block.replications
    return slice(rows.start, rows.stop), slice(columns.start, columns.stop)


def size(part: Part) -> int:
    """Return how many replications a part has, over all its scenarios."""
    return len(part[0]) * len(part[1])


def ranges_of(task: Task) -> list[range]:
    """Return the scenarios and replications that a task runs, wherever its arguments have them."""
    return [arg for arg in task.args if isinstance(arg, range)]


def cut(gaps: Sequence[Part], most: int) -> list[Part]:
    """Cut parts down to a size. Early replications come first, so any scenario fails early."""

    def pieces(whole: range, length: int) -> Iterator[range]:
        return (whole[at : at + length] for at in range(0, len(whole), length))

    parts = [
        (some, own)
        for scenarios, replications in gaps
        for some in pieces(scenarios, max(1, most // len(replications)))
        for own in pieces(replications, most)
    ]
    return sorted(parts, key=lambda part: (part[1].start, part[0].start))
