"""Gathers the metrics of a function's replications into a `Block`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.tally import reals
from parsim.kernels.tally.block import Block
from parsim.kernels.tap.plan import Tapping
from parsim.studies.replicate import returns
from parsim.studies.replicate.returns import BadReturn

if TYPE_CHECKING:
    from parsim.kernels.tap.taps import Taps

_MOST_WAITING = 1 << 16
"""So many observations may wait to be sketched."""


class BlockBuilder:
    """A block in the making."""

    def __init__(self, scenarios: range, replications: range, tapping: Tapping | None) -> None:
        self.block = Block(scenarios, replications, {})
        self._waiting: dict[str, list[NDArray[np.float64]]] = {}
        self._observations = 0
        self._taps: Taps | None = None
        if tapping:
            from parsim.kernels.tap import taps  # It is imported late, as it needs Numba.

            self._taps = taps.Taps(tapping, scenarios, replications)
            self.block = replace(self.block, taps=self._taps.tapped)

    def _tap(self, row: int, column: int, metrics: returns.Metrics) -> None:
        """Pass a replication's observations through the tap, if there is one."""
        if self._taps:
            tap = self._taps.open(0)
            for name, observations in metrics.observations.items():
                tap.start(row, name)
                tap.add(observations)
                tap.close(column)

    def add(self, row: int, column: int, metrics: returns.Metrics) -> None:
        """Add a replication. Observations are sketched many at a time, which is faster."""
        block = self.block
        for name, value in metrics.values.items():
            if name not in block.values:
                if len(block.values) == returns.MOST_METRICS:
                    raise BadReturn(returns.TOO_MANY)
                shape = len(block.scenarios), len(block.replications)
                block.values[name] = np.full(shape, np.nan)
            block.values[name][row, column] = value
        for name, count in metrics.counts.items():
            if name not in block.sums:
                block.sums[name] = np.zeros(len(block.scenarios), np.int64)
            block.sums[name][row] += count
        self._tap(row, column, metrics)
        if metrics.sequences:
            block.sequences[row, column] = metrics.sequences
        for name, observations in metrics.observations.items():
            self._waiting.setdefault(name, []).append(observations)
            self._observations += observations.size
        for name, size in metrics.sizes.items():
            if name not in block.sizes:
                block.sizes[name] = np.zeros(block.values[name].shape, np.int64)
            block.sizes[name][row, column] = size
        if self._observations > _MOST_WAITING or column == len(block.replications) - 1:
            for name, waiting in self._waiting.items():
                if name not in block.sketches:
                    block.sketches[name] = [None] * len(block.scenarios)
                new, old = reals.of(np.concatenate(waiting)), block.sketches[name][row]
                block.sketches[name][row] = reals.merged([old, new]) if old else new
            self._waiting, self._observations = {}, 0
