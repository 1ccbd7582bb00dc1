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
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from parsim.core import work
from parsim.core.work import Ask, Cut, Outcome, Procedure, Task

Integers = NDArray[np.int64]
Rows = Any
"""An array or a list, as the engine likes, with an entry for each of some states or ranges."""

Guess = Callable[[list[int]], Procedure[list[Integers]]]
"""Finds a better start than the bounds for each of some blocks, of which the first is 0."""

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
    """The record's last state, or without a record the bounds' last states. A splice has none."""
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
    continues: bool = False
    """Whether it is a later leg of the one before it."""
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
        if (old := self.record) and (new := done.record):
            record = self.record = Record(0, old.states.copy(), old.totals.copy())
            record.states[: len(new.states)] = new.states
            record.totals[: len(new.totals)] = new.totals
            joined = np.array_equal(self.ends, record.states[-1:])
            self.joined = self.first + done.blocks if joined else None
            self.ends = record.states[-1:]
        else:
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
    with work.phase("coupling"):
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
    if edges[known] != block:  # They met between two edges, and the record starts at the next.
        later, totals = later[1:], totals[1:]
    record.states[known:], record.totals[known:] = later, totals
    return Pass(record, record.states[-1:], last - first, coupled_at)


def sweep(path: Path, first: int, last: int, start: Integers) -> Pass:
    """Run from one state, and record that path."""
    record = Record(0, *path.sweep(start, _edges(path, first, last)))
    return Pass(record, record.states[-1:], last - first)


def splice(path: Path, first: int, last: int, start: Integers, marks: dict[int, Integers]) -> Pass:
    """Run from one state until it joins a path that has these states, and record it that far.

    The rest of that path's record stays with the driver: moving it would take longer than this.
    """
    edges = _edges(path, first, last)
    record = Record(0, [start], [])
    with work.phase("splicing"):
        for stop, mark in marks.items():
            states, totals = path.sweep(record.states[-1], edges[len(record.totals) : stop + 1])
            record.states.extend(states[1:])
            record.totals.extend(totals)
            if np.array_equal(states[-1], mark):
                break
    return Pass(record, [], int(edges[len(record.totals)]) - first)


def _marks(path: Path, segment: Segment, record: Record) -> dict[int, Integers]:
    """Return a record's state at each checkpoint where it has one, by the number of the edge."""
    first, last = segment.first, segment.last
    stops = np.searchsorted(_edges(path, first, last), _checkpoints(first, last)).tolist()
    return {
        at: state for at in stops if at >= record.known and (state := record.states[at]) is not None
    }


def run_segments(
    path: Path,
    count: int,
    legs: int = 1,
    count_for: Callable[[int], int] | None = None,
    guess: Guess | None = None,
) -> Procedure[list[Segment]]:
    """Run a path as `count` segments, until each holds the true path's record.

    A long one runs in `legs`, one after another, so that each is stored. They are then segments
    like any other. `count_for` gives the count that a pool of another size would have had.
    """
    total, bounds = count * legs, path.bounds
    cuts = itertools.pairwise(path.blocks * i // total for i in range(total + 1))
    segments = [Segment(*cut, bounds, bounds, i % legs > 0) for i, cut in enumerate(cuts)]
    if guess:
        starts = yield from guess([segment.first for segment in segments[::legs]])
        for segment, start in zip(segments[::legs], starts, strict=True):
            segment.starts = [start]
    segments[0].starts = [path.start]

    def run(due: list[Segment], stage: str) -> Procedure[int]:
        share, tasks = len(due) / count, [task_of(path, segment) for segment in due]
        cuts = [Cut(0, len(due), lambda workers: share * count_for(workers))] if count_for else []
        outcomes = yield Ask(tasks, stage, cuts=cuts)
        for segment, outcome in zip(due, outcomes, strict=True):
            segment.update(outcome)
        return sum(outcome.value.blocks for outcome in outcomes)

    settled, blocks = 1, 0
    for leg in range(legs):
        if leg:
            for i in range(leg, total, legs):
                segments[i].starts = segments[i - 1].ends
        part = f", part {leg + 1} of {legs}" if legs > 1 else ""
        blocks += yield from run(segments[leg::legs], f"Simulating{part}")
    for number in itertools.count(1):
        while settled < total and not _outdated(segments[settled], segments[settled - 1]):
            settled += 1
        if settled == total:
            break
        guessing = number < _PARALLEL_ROUNDS and blocks < _PARALLEL_PASSES * path.blocks
        due = []
        for i in range(settled, total if guessing else settled + 1):
            if _outdated(segments[i], segments[i - 1]):
                segments[i].starts = segments[i - 1].ends
                due.append(segments[i])
        blocks += yield from run(due, f"Splicing, round {number + 1}")
    return segments


def _outdated(segment: Segment, before: Segment) -> bool:
    """Whether a segment has something to gain from how its predecessor now ends."""
    if before.record is None and segment.record is not None:
        return False
    return not np.array_equal(segment.starts, before.ends)


def task_of(path: Path, segment: Segment) -> Task:
    """Return the task that runs a segment from its present starts."""
    first, last = segment.first, segment.last
    if len(segment.starts) > 1:
        return Task(explore, (path, first, last, segment.starts), last - first)
    given = path, first, last, segment.starts[0]
    if segment.record is None:
        return Task(sweep, given, last - first)
    return Task(splice, (*given, _marks(path, segment, segment.record)), last - first)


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
