"""Tells a seed that is derived from the replication from one that is constant, or from the clock.

The seed is compared with those that the same call sets in some trial replications. These are fixed
in advance, so the verdict does not depend on what else a process has run. One of them is run twice.
"""

import itertools
import os
import time
import traceback
from collections.abc import Callable
from types import FrameType
from typing import NamedTuple

from parsim.models.python.ownership import own_namespace
from parsim.models.python.seeds import replaced

_CALLER = f"{__package__}.calls"
"""The module that calls the model. The frames inside its own are the model's."""
_MOST_TURNS = 8
"""Of the seeds that one call sets in a replication, so many are looked at."""
_AGREEING = 6
"""A seed is constant if it is the same in the first so many trials that set it."""
_MOST_TRIALS = 300
_DENSE = 30
"""Trials are the replications 0, 1, 8, 27 and so on up to this cubed, and then those after it."""
_LATER_SECONDS = 1.2345
"""The clock is put forward for a second run, so that even its whole seconds differ."""
_CONSTANT = (
    "sets the same seed, {}, in every replication, so they would all draw the same numbers from "
    'it.\nIf those should differ between replications, set model.seeds = "vary". If they are '
    'meant to be the same, as for a fixed layout, set model.seeds = "keep".'
)
_CLOCK = (
    "sets another seed each time that the same replication is run, as one from the clock does, so "
    "the results could not be repeated.\nDelete that seed, as parsim seeds each replication. To "
    'run with it all the same, set model.seeds = "keep".'
)

Listener = Callable[[FrameType, str], bool]
Trial = Callable[[int, Listener], None]


class Slot(NamedTuple):
    """One setting of a seed in a replication."""

    calls: tuple[tuple[str, int, int], ...]
    """The file, line and instruction of each of the user's frames, from the innermost."""
    turn: int


class _Enough(BaseException):
    """Ends a trial that has set all the seeds in question, which is usually at once."""


class Record:
    """The seeds that a replication sets. It is a `Seeds.listener`."""

    def __init__(self, wanted: set[Slot] | None = None) -> None:
        self.seeds: dict[Slot, str] = {}
        self._wanted = wanted
        self._turns: dict[object, int] = {}

    def __call__(self, caller: FrameType, seed: str) -> bool:
        frames = (frame for frame, _ in traceback.walk_stack(caller))
        inside = itertools.takewhile(lambda f: f.f_globals.get("__name__") != _CALLER, frames)
        own = [frame for frame in inside if own_namespace(frame.f_globals)] or [caller]
        calls = tuple((f.f_code.co_filename, f.f_lineno, f.f_lasti) for f in own)
        turn = self._turns[calls] = self._turns.get(calls, 0) + 1
        if turn <= _MOST_TURNS:
            self.seeds[Slot(calls, turn)] = seed
            if self._wanted and self._wanted <= self.seeds.keys():
                raise _Enough
        return False


def seed_fault(seeds: dict[Slot, str], verdicts: dict[Slot, str], trial: Trial) -> str | None:
    """Say what is wrong with the first of a replication's seeds that is at fault, if any is.

    `verdicts` are those already reached in its scenario, and gain the new ones. `trial` runs a
    replication, and lets no failure through.
    """
    seen = _tried(seeds.keys() - verdicts.keys(), trial)
    for slot, own in seen.items():
        constant = len(own) > 1 and len({*own.values()}) == 1
        verdicts[slot] = _CONSTANT if constant else ""
    for number in sorted({min(own) for own in seen.values() if own}):
        before = {slot: own[number] for slot, own in seen.items() if number in own}
        again, now = Record({*before}), time.time
        with replaced(time, "time", lambda now=now: now() + _LATER_SECONDS):
            trial(number, again)
        verdicts |= {s: _CLOCK for s, seed in before.items() if again.seeds.get(s, seed) != seed}
    for slot, seed in seeds.items():
        if verdicts[slot]:
            return f"{_place(slot)} {verdicts[slot].format(seed[:40])}"
    return None


def _tried(slots: set[Slot], trial: Trial) -> dict[Slot, dict[int, str]]:
    """Return each slot's seeds by their replication, until two differ or enough agree."""
    seen: dict[Slot, dict[int, str]] = {slot: {} for slot in slots}
    for turn in range(_MOST_TRIALS):
        if not slots:
            break
        number, record = turn**3 if turn < _DENSE else _DENSE**3 + turn, Record(slots)
        trial(number, record)
        for slot in slots & record.seeds.keys():
            seen[slot][number] = record.seeds[slot]
        slots = {s for s in slots if len({*seen[s].values()}) < 2 and len(seen[s]) < _AGREEING}
    return seen


def _place(slot: Slot) -> str:
    places = (f"{os.path.basename(file)}, line {line}" for file, line, _ in slot.calls)
    inner, *outer = dict.fromkeys(places)
    return f"{inner} (called from {'; '.join(outer[:3])})" if outer else inner
