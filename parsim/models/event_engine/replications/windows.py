"""From the totals at the edges of each measured window, to a scenario's values and sums."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Reals
from parsim.kernels.tally import wide
from parsim.kernels.tally.block import quantile_name
from parsim.models.event_engine.accounts import Accounts
from parsim.models.event_engine.totals import Standstill, Totals
from parsim.models.plant.spec import PlantSpec

SHARES = ("busy", "setup", "down", "maintenance", "closed", "waiting", "blocked")
EVENTS = ("setups", "breakdowns", "services")
_OF_LOTS, _OF_DUE_DATES = ("finished", "area", "timed", "held"), ("dated", "on_time")
KINDS = {
    "sources": (*_OF_LOTS, *_OF_DUE_DATES, "turned_away", "scrapped", "outside", "kept_out"),
    "groups": (*SHARES, "queue", "lots", "batches", *EVENTS),
    "crews": ("busy", "on_shift"),
    "limits": ("lots", "late"),
    "accounts": ("tally",),
    "stalls": ("deadlocked", "stalled", "starved", "jammed"),
    "run": ("elapsed", "short", "ran_out", "turned_away"),
}
"""Each of a block's sums is a wide total, by kind and then by part of the plant.

`stalls` counts replications, by group. `run` has one part.
"""
Sums = dict[str, dict[str, list[int]]]
"""A scenario's sums by the keys of `KINDS`, by kind, and by part. Zeros may follow its parts."""
_TOTALS = ("sources", "groups", "crews", "limits", "accounts")
_HELD_NUMBERS = 2**16
"""Replications are summed up in chunks of about this many numbers, as NumPy's calls cost most."""
_STALLED_SHARE, _STARVED_SHARE = 0.1, 0.5
"""The shares of the run that a group must be stalled or starved for, besides its `stall_times`."""


def labels(plant: PlantSpec) -> list[str]:
    """Return what follows the name of each product's metrics, and last of the whole plant's."""
    return [*(f"[{plant.products[p].name}]" for p in plant.measured), ""]


def sums_of(sums: Mapping[str, NDArray[np.int64]], scenario: int) -> Sums:
    """Return one scenario's sums, out of a block's or a store's."""
    own: dict[str, Any] = {part: wide.integers(sums[part][scenario]) for part in KINDS}
    return {part: dict(zip(KINDS[part], own[part].tolist(), strict=True)) for part in KINDS}


def with_any(sums: Mapping[str, NDArray[np.int64]], part: str, *kinds: str) -> NDArray[np.bool_]:
    """Tell for each scenario whether any of its sums of some kinds is above 0."""
    chosen = sums[part][:, [KINDS[part].index(kind) for kind in kinds]]
    return np.asarray(chosen.reshape(len(chosen), -1).any(axis=1))


class Windows:
    """Collects one scenario's replications.

    Its values are the window's length "elapsed", and its "end"; the "tick"; the mean wip of its
    "early" and "late" halves; and with each of the `labels`, the lots that "finished", the "area"
    under wip, the lots "timed" and the time that they were "held", the lots "dated" and "on_time"
    if any has a due date, and each quantile. Of the whole plant, there are also the lots
    "scrapped", and the time that the timed ones were "kept_out", and were "ordered" in all.
    """

    def __init__(
        self, plant: PlantSpec, tick: Fraction, levels: list[float], stall_times: list[float]
    ) -> None:
        self._plant, self._tick, self._levels = plant, tick, levels
        self._stall_times = np.array(stall_times) / float(tick)
        parts = plant.sources, plant.groups, plant.crews, plant.limits, range(Accounts(plant).count)
        self._counts = dict(zip(_TOTALS, map(len, parts), strict=True))
        self._kept = [(p, kind) for p in _TOTALS if self._counts[p] for kind in KINDS[p]]
        self._chunk = 1 + _HELD_NUMBERS // sum(self._counts[part] for part, _ in self._kept)
        self._waiting: list[tuple[Any, ...]] = []
        self._values: list[dict[str, Reals]] = []
        self._sums: dict[str, NDArray[np.int64]] = {}

    def add(
        self,
        edges: tuple[Totals, Totals, Totals],
        standstill: Standstill,
        short: bool,
        quantiles: Reals | None,
    ) -> None:
        """Take the totals at a window's start, middle and end. A `short` one gave up early."""
        self._waiting.append((*edges, standstill, short, quantiles))
        if len(self._waiting) >= self._chunk:
            self._sum_up()

    def results(self) -> tuple[dict[str, Reals], dict[str, NDArray[np.int64]]]:
        """Return each replication's values, and the sums over them all."""
        if self._waiting:
            self._sum_up()
        chunks = self._values
        return {name: np.concatenate([c[name] for c in chunks]) for name in chunks[0]}, self._sums

    def _sum_up(self) -> None:
        *edges, standstills, short, quantiles = zip(*self._waiting, strict=True)
        self._waiting, count = [], len(short)
        nows = np.array([[totals.now for totals in edge] for edge in edges], np.int64)
        (opening, _, closing), (starts, _, ends) = edges, nows
        first, last = self._rows(opening), self._rows(closing)
        sizes = [len(KINDS[part]) * n for part, n in self._counts.items()]
        pieces = np.split(last - first, np.cumsum(sizes)[:-1], axis=1)
        parts: dict[str, NDArray[Any]] = {
            part: piece.reshape(count, len(KINDS[part]), n)
            for (part, n), piece in zip(self._counts.items(), pieces, strict=True)
        }
        columns: list[Any] = [np.array(column) for column in zip(*standstills, strict=True)]
        still = Standstill(*columns)
        parts["stalls"] = self._stalls(still, ends)
        away = [totals.sources["turned_away"].any() for totals in closing]
        run = [ends - starts, short, np.logical_not(still.releasing), away]
        parts["run"] = np.array(run, np.int64).T[:, :, None]
        for part, each in parts.items():
            self._sums[part] = _added(self._sums.get(part, 0), each)

        areas = np.array(
            [[t.sources["area"] + t.sources["outside"] for t in edge] for edge in edges]
        )
        areas = areas.cumsum(2)[..., -1]
        halves = np.diff(areas, axis=0) / np.maximum(1, np.diff(nows, axis=0))
        values = {"elapsed": self._time(ends - starts), "end": self._time(ends)}
        values |= {"tick": np.full(count, float(self._tick)), "early": halves[0], "late": halves[1]}
        self._values.append(values | self._by_product(parts["sources"], quantiles))

    def _rows(self, totals: Sequence[Totals]) -> Reals:
        """Return a row for each replication, of all its sums that are kept."""
        sums = [getattr(one, part)[kind] for one in totals for part, kind in self._kept]
        return np.concatenate(sums).reshape(len(totals), -1)

    def _by_product(self, sources: Reals, quantiles: tuple[Any, ...]) -> dict[str, Reals]:
        plant, values = self._plant, {}
        replications, kind_count, _ = sources.shape
        rows, kinds_all = {p: row for row, p in enumerate(plant.measured)}, KINDS["sources"]
        totals = np.zeros((len(rows) + 1, kind_count, replications))
        of_components = [kinds_all.index(kind) for kind in ("area", "scrapped")]
        for source, product in enumerate(plant.sources):
            if product in plant.components:
                totals[-1, of_components] += sources[:, of_components, source].T
            else:
                totals[[rows.get(product, -1), -1]] += sources[:, :, source].T
        dated = {rows[product] for product in plant.dated if product in rows}
        if dated:
            dated.add(len(rows))
        whole = dict(zip(kinds_all, totals[-1], strict=True))
        values["scrapped"], values["kept_out"] = whole["scrapped"], self._time(whole["kept_out"])
        values["ordered"] = self._time(whole["held"] + whole["kept_out"])
        found = self._time(np.array(quantiles)) if self._levels else np.empty(0)
        for row, label in enumerate(labels(plant)):
            kinds = (*_OF_LOTS, *_OF_DUE_DATES) if row in dated else _OF_LOTS
            for kind, each in zip(kinds, totals[row], strict=False):
                values[kind + label] = self._time(each) if kind in ("area", "held") else each
            for i, level in enumerate(self._levels):
                values[quantile_name("cycle_time", level) + label] = found[:, row, i]
        return values

    def _stalls(self, still: Any, now: NDArray[np.int64]) -> NDArray[Any]:
        now = now[:, None]
        waiting = (still.queued > 0) | (still.blocked > 0)
        jam = still.jammed.any(axis=1)[:, None]  # The rest of the plant may then still be moving.
        waiting &= ~jam | (still.jammed > 0) | (still.quiet > 0)
        deadlocked = still.deadlocked[:, None] & waiting
        stalled = still.quiet > np.maximum(self._stall_times, _STALLED_SHARE * now)
        starved = still.passed_over > np.maximum(self._stall_times, _STARVED_SHARE * now)
        return np.stack([deadlocked, stalled, starved, still.jammed], axis=1).astype(np.int64)

    def _time(self, ticks: NDArray[Any]) -> Reals:
        times: Reals = ticks * float(self._tick.numerator) / float(self._tick.denominator)
        return times


def _added(total: Any, each: NDArray[Any]) -> NDArray[np.int64]:
    """Add whole numbers, with a row for each replication, to wide totals."""
    high, low = np.divmod(each, 2**wide.SHIFT)
    sums: NDArray[np.int64] = total + np.stack([low, high], axis=-1).astype(np.int64).sum(axis=0)
    carry, sums[..., 0] = np.divmod(sums[..., 0], 2**wide.SHIFT)
    sums[..., 1] += carry
    return sums
