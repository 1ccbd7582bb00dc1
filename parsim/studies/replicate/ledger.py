"""The replications that a study has so far, and the ones that it still needs."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.tally.block import Block

Part = tuple[range, range]
"""Some scenarios, and some replications of each."""


class Ledger:
    """Blocks, added up. It ends the same whatever they were, and in whatever order they came."""

    def __init__(self, scenarios: int, stored: Iterable[Block]) -> None:
        self._done = np.zeros((scenarios, 0), np.bool_)
        self._spare = list(stored)
        self._first: list[str] = []
        self._values: dict[str, NDArray[np.float64]] = {}
        self._sketches: dict[str, dict[int, list[Any]]] = {}
        self.sums: dict[str, NDArray[np.int64]] = {}

    @property
    def replications(self) -> int:
        """How many each scenario is to have."""
        return int(self._done.shape[1])

    @property
    def values(self) -> dict[str, NDArray[np.float64]]:
        """Each replication's values: in the order that the first gave them, then by name."""
        return {name: self._values[name] for name in [*self._first, *sorted(self._values)]}

    def sketches(self, merged: Callable[[Sequence[Any]], Any]) -> dict[str, dict[int, Any]]:
        """Return each sketch of all the replications, by scenario."""
        for parts in itertools.chain.from_iterable(s.values() for s in self._sketches.values()):
            parts[:] = [merged(parts)]
        return {name: {i: s[0] for i, s in own.items()} for name, own in self._sketches.items()}

    def extend(self, replications: int) -> None:
        """Make room for this many in all, and add the stored blocks that then fit."""
        more = (0, 0), (0, replications - self.replications)
        self._done = np.pad(self._done, more)
        self._values = {k: np.pad(v, more, constant_values=np.nan) for k, v in self._values.items()}
        for block in self._spare:
            if block.replications.stop <= replications and not self._done[_cells(block)].any():
                self.add(block)
        self._spare = [block for block in self._spare if block.replications.start >= replications]

    def add(self, block: Block) -> None:
        """Add a block that no other overlaps."""
        rows, columns = _cells(block)
        self._done[rows, columns] = True
        if rows.start == columns.start == 0:
            self._first = [name for name, v in block.values.items() if not np.isnan(v[0, 0])]
        for name, values in block.values.items():
            if name not in self._values:
                self._values[name] = np.full(self._done.shape, np.nan)
            self._values[name][rows, columns] = values
        for name, sums in block.sums.items():
            self._sum(name, sums.shape[1:])[rows, *map(slice, sums.shape[1:])] += sums
        for name, sketches in block.sketches.items():
            for scenario, sketch in zip(block.scenarios, sketches, strict=True):
                if sketch is not None:
                    self._sketches.setdefault(name, {}).setdefault(scenario, []).append(sketch)

    def gaps(self) -> list[Part]:
        """Return what is missing."""
        done, gaps = self._done, []
        changes = np.flatnonzero((done[1:] != done[:-1]).any(axis=1)) + 1
        for first, last in itertools.pairwise([0, *changes.tolist(), len(done)]):
            edges = np.flatnonzero(np.diff(done[first], prepend=True, append=True)).tolist()
            gaps += [(range(first, last), run) for run in map(range, edges[::2], edges[1::2])]
        return gaps

    def _sum(self, name: str, shape: tuple[int, ...]) -> NDArray[np.int64]:
        """Return a total that has room for this shape: lines differ in their stations."""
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
