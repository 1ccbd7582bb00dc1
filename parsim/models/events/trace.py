"""Prints a replication, a line for each step: its time, what happened and what that changed."""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any

from parsim.models.events.calendar import TICK, TICKS, Calendar, Entry
from parsim.models.events.faults import shown


def _text(value: Any) -> str:
    return f"{value:.9g}" if isinstance(value, float) else shown(value)


def _due(entry: Entry) -> str:
    return "never" if entry[TICK] == math.inf else _text(entry[TICK] / TICKS)


class Trace:
    """Prints the steps of a replication. One that is not traced has None in place of this."""

    def __init__(self, calendar: Calendar, state: object) -> None:
        self._calendar, self._state = calendar, state
        self._watched: list[tuple[str, Callable[[], Any]]] = []
        self._lists: dict[str, list[float]] = {}
        self._lengths: dict[str, int] = {}
        self._before: dict[tuple[int, str], str] = {}
        self._notes: list[str] = []

    def watch(self, name: str, value: Callable[[], Any]) -> None:
        """Show a value whenever it has changed."""
        self._watched.append((name, value))

    def watch_list(self, name: str, values: list[float]) -> None:
        """Show what is added to a list."""
        self._lists[name] = values

    def note(self, text: str, entry: Entry) -> None:
        """Add to the present step's line what it has done to the calendar."""
        self._notes.append(f"{text} at {_due(entry)}")

    @contextlib.contextmanager
    def step(self, what: str) -> Iterator[None]:
        """Print a line after a `with` block, even if that fails."""
        try:
            yield
        finally:
            self.line(what)

    def line(self, what: str, entry: Entry | None = None) -> None:
        """Print a step, and when any task that it starts is due."""
        parts = [*self._changes(), *self._notes]
        if entry:
            parts.append(f"due {_due(entry)}")
        self._notes = []
        print(f"{_text(self._calendar.now):>11}  {what:<24}  {'; '.join(parts)}".rstrip())

    def _changes(self) -> Iterator[str]:
        values = {(-1, name): value for name, value in vars(self._state).items()}
        values |= {(i, name): value() for i, (name, value) in enumerate(self._watched)}
        for (number, name), value in values.items():
            if self._before.get((number, name)) != (text := _text(value)):
                self._before[number, name] = text
                yield f"{name} = {text}"
        for name, seen in self._lists.items():
            yield from (f"{name}: {_text(one)}" for one in seen[self._lengths.get(name, 0) :])
            self._lengths[name] = len(seen)
