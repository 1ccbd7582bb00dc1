"""Tells a seed that is the same in every replication from one that is derived from the replication.

The seed is compared with those that the same call sets in some trial replications. These are fixed
in advance, so the verdict does not depend on what else a process has run.
"""

import collections
import itertools
import os
import traceback
from collections.abc import Callable
from types import FrameType
from typing import NamedTuple

from parsim.models.function.ownership import own_namespace

_CALLER = "parsim.models.function.calls"
_MOST_TURNS = 8
"""Of the seeds that one call sets in a replication, so many are looked at."""
_AGREEING = 6
"""A seed is constant if it is the same in the first so many trials that set it."""
_MOST_TRIALS = 300
_DENSE = 30
"""Trials are the replications 0, 1, 8, 27 and so on up to this cubed, and then those after it."""

Listener = Callable[[FrameType, str], bool]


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
        self._turns = collections.Counter[object]()

    def __call__(self, caller: FrameType, seed: str) -> bool:
        frames = (frame for frame, _ in traceback.walk_stack(caller))
        inside = itertools.takewhile(lambda f: f.f_globals.get("__name__") != _CALLER, frames)
        own = [frame for frame in inside if own_namespace(frame.f_globals)] or [caller]
        calls = tuple((f.f_code.co_filename, f.f_lineno, f.f_lasti) for f in own)
        self._turns[calls] += 1
        if self._turns[calls] <= _MOST_TURNS:
            self.seeds[Slot(calls, self._turns[calls])] = seed
            if self._wanted and self._wanted <= self.seeds.keys():
                raise _Enough
        return False


def first_constant(
    seeds: dict[Slot, str], verdicts: dict[Slot, bool], trial: Callable[[int, Listener], None]
) -> Slot | None:
    """Return the first of a replication's seeds that is constant, if any is.

    `verdicts` are those already reached in its scenario, and gain the new ones. `trial` runs a
    replication, and lets no failure through.
    """
    seen: dict[Slot, list[str]] = {slot: [] for slot in seeds if slot not in verdicts}
    for number in range(_MOST_TRIALS):
        if not seen:
            break
        record = Record(set(seen))
        trial(number**3 if number < _DENSE else _DENSE**3 + number, record)
        for slot in seen.keys() & record.seeds.keys():
            seen[slot].append(record.seeds[slot])
            if (differs := len(set(seen[slot])) > 1) or len(seen[slot]) == _AGREEING:
                verdicts[slot] = not differs
                del seen[slot]
    verdicts |= {slot: len(values) > 1 for slot, values in seen.items()}
    return next((slot for slot in seeds if verdicts[slot]), None)


def complaint(slot: Slot, seed: str) -> str:
    """Say where a constant seed is set, and what can be done."""
    places = [*dict.fromkeys(f"{os.path.basename(f)}, line {line}" for f, line, _ in slot.calls)]
    called = f" (called from {'; '.join(places[1:4])})" if places[1:] else ""
    return (
        f"{places[0]}{called} sets the same seed, {seed[:40]}, in every replication, so they would "
        "all draw the same numbers from it.\nIf those should differ between replications, set "
        'model.seeds = "vary". If they are meant to be the same, as for a fixed layout, set '
        'model.seeds = "keep".'
    )
