"""Resuming: each outcome goes into the journal as it arrives, and a later run finds it there.

A task is found by its function's module and name, and by its arguments. So after a task's function
is moved or renamed, the work that older journals hold of it is done again.
"""

import contextlib
import dataclasses
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from types import BuiltinFunctionType, FunctionType
from typing import Any

import numpy as np

from parsim.core.findings import Finding
from parsim.core.work import Outcome, Task
from parsim.kernels.tally.block import Block
from parsim.results.codec import decode, encode
from parsim.results.journal import KEY_BYTES, Entry, Journal
from parsim.results.opened import OpenedFiles
from parsim.runner import findings
from parsim.runtime.pool import Memory

TYPES = {
    "Block": "parsim.kernels.tally.block",
    "Estimate": "parsim.studies.outputs",
    "FoundWarmup": "parsim.models.plant.warmups",
    "Interval": "parsim.stats.intervals",
    "LongRun": "parsim.models.event_engine.replications.long_run",
    "Overload": "parsim.models.line.path.stability",
    "Pass": "parsim.studies.path.splice",
    "Piece": "parsim.models.line.recursion.runner",
    "Pilot": "parsim.models.line.recursion.pilots",
    "RealSketch": "parsim.kernels.tally.reals",
    "Record": "parsim.studies.path.splice",
    "Sketch": "parsim.kernels.tally.sketch",
    "Tapped": "parsim.kernels.tap.tapped",
}
"""Every class that a task's value may hold, and its module. A journal can name no other."""

_ORIGIN, _BLOCK = b"origin".ljust(KEY_BYTES), b"block".ljust(KEY_BYTES)
"""The keys of the first record, and of the outcomes that are not looked up."""


class FileMemory(Memory):
    """Holds no outcome, but the files that their model has opened."""

    def __init__(self, directory: Path | None = None) -> None:
        self.opened = OpenedFiles(directory)

    def keep(self, task: Task, outcome: Outcome) -> None:
        """Note an outcome's files."""
        if outcome.files:
            self.opened.add(outcome.files)


class JournalMemory(FileMemory):
    """The outcomes of a job's runs in one directory."""

    def __init__(self, journal: Journal, head: Mapping[str, Any], workers: int) -> None:
        super().__init__(journal.directory)
        self._journal = journal
        self._used = self._outdated = False
        self._digests = _Digests()
        self.workers = workers
        """The size of the pool that the stored tasks were planned for."""
        origin = head["fingerprint"], head["versions"]
        found = journal.earlier
        before = self._value(found[0]) if len(found) > 1 and found[0].key == _ORIGIN else None
        (fingerprint, versions), planned_for = before or ((None, None), workers)
        if (fingerprint, versions) == origin:
            self.workers = planned_for
        else:
            self._outdated = fingerprint == head["fingerprint"]
            journal.clear()
            journal.append(_ORIGIN, encode((origin, workers), TYPES))
        self._keyed = {entry.key: entry for entry in journal.earlier[1:] if entry.key != _BLOCK}

    @property
    def resuming(self) -> bool:
        """Whether earlier runs left any outcome."""
        return bool(self._journal.earlier)

    @property
    def notes(self) -> list[Finding]:
        """What became of the stored outcomes."""
        if self._outdated:
            return [findings.stored_work_outdated()]
        return [findings.stored_work_reused()] if self._used else []

    def blocks(self) -> Iterator[Block]:
        """Yield the values of the earlier runs' tasks that are not looked up."""
        for entry in self._journal.earlier:
            if entry.key == _BLOCK and (outcome := self._outcome(entry)):
                yield outcome.value

    def recall(self, tasks: Sequence[Task]) -> list[Outcome | None]:
        """Look the tasks up by their functions and arguments."""
        self._digests = _Digests()
        if not self._keyed:
            return super().recall(tasks)
        entries = (self._keyed.get(self._key(task)) if task.kept else None for task in tasks)
        return [self._outcome(entry) if entry else None for entry in entries]

    def keep(self, task: Task, outcome: Outcome) -> None:
        """Add an outcome to the journal."""
        super().keep(task, outcome)
        if task.kept:
            content = encode((outcome.value, outcome.worker, outcome.seconds), TYPES)
            self._journal.append(self._key(task), content)

    def _key(self, task: Task) -> bytes:
        if task.key is not None:
            return self._digests.of(task.key)
        return self._digests.of((task.function, task.args)) if task.lookup else _BLOCK

    def _outcome(self, entry: Entry) -> Outcome | None:
        with contextlib.suppress(TypeError):
            outcome = Outcome(*self._value(entry))
            self._used = True
            return outcome
        return None

    def _value(self, entry: Entry) -> Any:
        try:
            return decode(self._journal.read(entry), TYPES)
        except ValueError:
            return None


class _Digests:
    """Hashes that depend on content alone. A model that many tasks share is hashed once."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, bytes]] = {}
        """By `id`. Holding each object keeps its id from being given to another."""

    def of(self, value: Any) -> bytes:
        if isinstance(value, np.ndarray | np.generic):
            return _hash(encode(value, {}))
        if value is None or isinstance(value, int | float | str | bytes | range | Fraction):
            return _hash(repr(value).encode())
        if isinstance(value, FunctionType | BuiltinFunctionType):
            return _hash(f"{value.__module__}.{value.__qualname__}".encode())
        if isinstance(value, list | tuple):
            return _hash(b"(" + b"".join(map(self.of, value)))
        if isinstance(value, dict):
            return self.of(list(value.items()))
        if id(value) not in self._known:
            if hasattr(value, "identity"):
                parts = value.identity()
            else:
                parts = [getattr(value, field.name) for field in dataclasses.fields(value)]
            self._known[id(value)] = value, self.of((type(value).__name__, parts))
        return self._known[id(value)][1]


def _hash(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()[:KEY_BYTES]
