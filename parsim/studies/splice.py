"""Time segmentation: one path, run in parallel pieces, and equal to the sequential run.

Round 1. Each segment runs its bounding paths until they couple, then records that one path, with
its states at sparse checkpoints. If they do not couple, it passes them on as tighter bounds. A
single bound is a guess, and is recorded from the start.

Later rounds. Given its predecessor's end state, a segment runs from there until it *equals* the
recorded path at a checkpoint, and keeps the rest of the record. If they never meet, its end
changes, and its successor runs again.

It is over when every segment starts where the one before it ends. Nothing is assumed of the bounds
or of coupling: they decide only how soon that is.
"""

import itertools
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from parsim.work import Ask, Outcome, Procedure, Task

Integers = NDArray[np.int64]
Rows = Any
"""An array or a list, as the engine likes, with an entry for each of some states or ranges."""

_CHECKPOINT_GROWTH = 4
_PARALLEL_ROUNDS = 16
_PARALLEL_PASSES = 3
"""Guessing goes on for this many rounds, or this many times the path's blocks. Then only the first
wrong segment runs, since on a line that never couples all the other work is wasted."""


class Path(Protocol):
    """A path in blocks, whose random numbers do not depend on the state."""

    @property
    def blocks(self) -> int:
        """How many blocks it has."""

    @property
    def period_edges(self) -> Integers:
        """The blocks between which totals are wanted."""

    @property
    def start(self) -> Integers:
        """The true state at block 0."""

    @property
    def bounds(self) -> Rows:
        """Starts which, once they have met, have probably met any other."""

    def sweep(self, start: Integers, edges: Integers) -> tuple[Rows, Rows]:
        """Return the state at each edge, and the totals between them.

        A state before the last may be None. Two paths are then not compared there.
        """


class BoundedPath(Path, Protocol):
    """A path that has several bounds."""

    def couple(self, starts: Integers, first: int, last: int) -> tuple[int, Integers, float | None]:
        """Return the block where it stopped, the states there, and when they met, if they did."""


@dataclass
class Record:
    """One path through a segment, from the edge numbered `known` on."""

    known: int
    states: Rows
    totals: Rows


@dataclass
class Pass:
    """What a task made of a segment."""

    record: Record | None
    ends: Rows
    """The record's last state, or without a record the bounds' last states."""
    blocks: int
    coupled_at: float | None = None


@dataclass
class Segment:
    """A range of blocks, and what is known of it so far."""

    first: int
    last: int
    starts: Rows
    """What it last ran from: one state, or several bounds."""
    ends: Rows
    record: Record | None = None
    coupled_at: float | None = None
    joined: int | None = None
    """The checkpoint at which its latest run joined the one before, if it did."""
    rounds: int = 0
    worker: int = 0
    seconds: float = 0.0

    def update(self, outcome: Outcome) -> None:
        """Take in a run of it."""
        done: Pass = outcome.value
        if self.record is not None:
            joined = np.array_equal(self.ends, done.ends)
            self.joined = self.first + done.blocks if joined else None
        self.record, self.ends = done.record, done.ends
        if done.coupled_at is not None:
            self.coupled_at = done.coupled_at
        if not self.rounds:
            self.worker = outcome.worker
        self.rounds += 1
        self.seconds += outcome.seconds


def _checkpoints(first: int, last: int) -> list[int]:
    points, step = [], 1
    while first + step < last:
        points.append(first + step)
        step *= _CHECKPOINT_GROWTH
    return [*points, last]


def _edges(path: Path, first: int, last: int) -> Integers:
    periods = path.period_edges
    inside = periods[(first < periods) & (periods < last)].tolist()
    return np.array(sorted({first, *_checkpoints(first, last), *inside}), np.int64)


def explore(path: BoundedPath, first: int, last: int, bounds: Integers) -> Pass:
    """Run bounds until they couple, and record the one path from there.

    If the engine gives up on them early, the first is recorded as a guess.
    """
    block, states, coupled_at = path.couple(bounds, first, last)
    if coupled_at is None and block == last:
        return Pass(None, states, last - first)
    edges = _edges(path, first, last)
    later, totals = path.sweep(states[0], np.concatenate([[block], edges[edges > block]]))
    known = int(np.searchsorted(edges, block))
    record = Record(
        known,
        np.zeros((len(edges), *later.shape[1:]), later.dtype),
        np.zeros((len(edges) - 1, *totals.shape[1:]), totals.dtype),
    )
    skip = int(edges[known] != block)
    record.states[known:], record.totals[known:] = later[skip:], totals[skip:]
    return Pass(record, record.states[-1:], last - first, coupled_at)


def splice(path: Path, first: int, last: int, start: Integers, old: Record | None) -> Pass:
    """Run from one state until it joins the `old` record, and return the record of that path."""
    edges = _edges(path, first, last)
    if old is None:
        record = Record(0, *path.sweep(start, edges))
        return Pass(record, record.states[-1:], last - first)
    record = Record(0, old.states.copy(), old.totals.copy())
    record.states[0], at = start, 0
    for stop in np.searchsorted(edges, _checkpoints(first, last)).tolist():
        if at >= old.known and np.array_equal(record.states[at], old.states[at]):
            break
        if stop >= old.known:
            piece = path.sweep(record.states[at], edges[at : stop + 1])
            record.states[at : stop + 1], record.totals[at:stop] = piece
            at = stop
    return Pass(record, record.states[-1:], int(edges[at]) - first)


def _cut(path: Path, count: int) -> list[Segment]:
    cuts = [path.blocks * i // count for i in range(count + 1)]
    bounds = path.bounds
    segments = [Segment(first, last, bounds, bounds) for first, last in itertools.pairwise(cuts)]
    segments[0].starts = [path.start]
    return segments


def run_in_turn(path: Path, count: int) -> Procedure[list[Segment]]:
    """Run a path as `count` segments, one after another, so that none needs a guess."""
    segments = _cut(path, count)
    for i, segment in enumerate(segments):
        if i:
            segment.starts = segments[i - 1].ends
        (outcome,) = yield Ask([_task(path, segment)], f"Simulating, part {i + 1} of {count}")
        segment.update(outcome)
    return segments


def run_segments(path: Path, count: int) -> Procedure[list[Segment]]:
    """Run a path as `count` segments, until each holds the true path's record."""
    segments = _cut(path, count)
    due, settled, blocks = segments, 1, 0
    for number in itertools.count(1):
        stage = "Simulating" if number == 1 else f"Splicing, round {number}"
        outcomes = yield Ask([_task(path, segment) for segment in due], stage)
        for segment, outcome in zip(due, outcomes, strict=True):
            segment.update(outcome)
            blocks += outcome.value.blocks
        while settled < count and not _outdated(segments[settled], segments[settled - 1]):
            settled += 1
        if settled == count:
            break
        guessing = number < _PARALLEL_ROUNDS and blocks < _PARALLEL_PASSES * path.blocks
        due = []
        for i in range(settled, count if guessing else settled + 1):
            if _outdated(segments[i], segments[i - 1]):
                segments[i].starts = segments[i - 1].ends
                due.append(segments[i])
    return segments


def _outdated(segment: Segment, before: Segment) -> bool:
    """Whether a segment has something to gain from how its predecessor now ends."""
    if before.record is None and segment.record is not None:
        return False
    return not np.array_equal(segment.starts, before.ends)


def _task(path: Path, segment: Segment) -> Task:
    first, last = segment.first, segment.last
    if len(segment.starts) > 1:
        return Task(explore, (path, first, last, segment.starts), last - first)
    return Task(splice, (path, first, last, segment.starts[0], segment.record), last - first)


def period_totals(path: Path, segments: list[Segment]) -> Integers:
    """Add up the finished segments' totals by period. Blocks before the first are left out."""
    periods = path.period_edges
    totals = None
    for segment in segments:
        assert segment.record is not None
        pieces = segment.record.totals
        if totals is None:
            totals = np.zeros((len(periods), *pieces.shape[1:]), pieces.dtype)
        starts = _edges(path, segment.first, segment.last)[:-1]
        np.add.at(totals, np.searchsorted(periods, starts, side="right"), pieces)
    assert totals is not None
    return totals[1:]
