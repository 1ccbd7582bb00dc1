"""Event graphs (Schruben, 1983): events change the state, and edges schedule or cancel events."""

import collections
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from parsim.models.events import calls
from parsim.models.events.calendar import ARGUMENT, NUMBER, Entry, ticks
from parsim.models.events.diagram import Arrow, Diagram, Shape
from parsim.models.events.faults import Site, chosen, dangling, shown
from parsim.models.events.kit import Delay, Kit, rank_of

Named = str | Callable[..., Any]
"""An event, by its name or its function."""
Declared = TypeVar("Declared", bound=Named)
Values = tuple[Any, ...]
Step = Callable[[Values], None]


class _Nothing:
    """The default of `passing` and `matching`, for which None is a value."""

    def __repr__(self) -> str:
        return "nothing"


_NOTHING: Any = _Nothing()
_START = ""
"""The source of the edges that begin a run."""
_PASSED = 0
"""An event that can be cancelled has as its argument the values passed, and then its number."""


@dataclass
class _Event:
    action: Callable[..., Any] | None
    parameters: int
    steps: list[Step] = field(default_factory=list)
    pending: dict[int, Entry] | None = None
    """The event's entries on the calendar by number, kept only if an edge can cancel them."""


@dataclass
class _Edge:
    source: Any
    target: Any
    where: Site
    when: Any
    values: Any
    """What the edge passes, or matches."""
    delay: Any = 0
    priority: Any = 0
    which: str = ""
    """For a cancelling edge, "all" or "next". It is empty for a scheduling edge."""


class EventGraph(Kit):
    """Events, and the edges between them.

    An event runs its function, then its cancelling edges, then its scheduling edges, each in the
    order declared. Events at one time go by priority, the higher first, and then in the order that
    they were scheduled. A function on an edge takes the source event's parameters, or none.
    """

    def __init__(self, *settings: Any) -> None:
        super().__init__(*settings)
        self._events = {_START: _Event(None, 0)}
        self._edges: list[_Edge] = []
        self._fires: dict[str, Callable[[Any], None]] = {}

    def event(self, function: Declared, /) -> Declared:
        """Declare an event: a function that changes the state, or just a name."""
        name = _name(function)
        where = self._named("event", name)
        if not callable(function):
            self._events[name] = _Event(None, 0)
        elif inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
            raise where.fault("waits, but an event takes no time. Put the delay on an edge.")
        else:
            self._events[name] = _Event(function, calls.arity(function)[0])
        return function

    def start(
        self, event: Named, delay: Delay = 0, *, priority: float = 0, passing: Any = _NOTHING
    ) -> None:
        """Schedule an event when the run begins."""
        where = self._declare(f"the start of {shown(_name(event))}")
        self._edges.append(_Edge(_START, _name(event), where, None, passing, delay, priority))

    def schedule(
        self,
        source: Named,
        target: Named,
        delay: Delay = 0,
        *,
        when: Callable[..., Any] | None = None,
        priority: float = 0,
        passing: Any = _NOTHING,
    ) -> None:
        """Have `source` schedule `target`, if `when` holds.

        `passing` is a value for the target's parameter, a tuple for several, or a function of that.
        """
        source, target = _name(source), _name(target)
        where = self._declare(f"the edge from {shown(source)} to {shown(target)}")
        self._edges.append(_Edge(source, target, where, when, passing, delay, priority))

    def cancel(
        self,
        source: Named,
        target: Named,
        *targets: Named,
        which: str = "all",
        matching: Any = _NOTHING,
        when: Callable[..., Any] | None = None,
    ) -> None:
        """Have `source` cancel "all" that are scheduled of each target, or the "next".

        With `matching`, which is like `passing`, only those with equal parameters count.
        """
        for name in map(_name, (target, *targets)):
            where = self._declare(
                f"the cancelling edge from {shown(_name(source))} to {shown(name)}"
            )
            which = chosen(where, "which", which, ("all", "next"))
            self._edges.append(_Edge(_name(source), name, where, when, matching, which=which))

    def _link(self) -> None:
        for edge in self._edges:
            for name in (edge.source, edge.target):
                if not isinstance(name, str) or name not in self._events:
                    raise dangling(edge.where, name, "an event", self._events.keys() - {_START})
            if edge.which:
                self._events[edge.target].pending = {}
        if not any(edge.source == _START for edge in self._edges):
            raise self._whole.fault("never starts. Name its first event with start().")
        self._fires = {name: self._fire(name, event) for name, event in self._events.items()}
        seen = collections.Counter[str]()
        for edge in sorted(self._edges, key=lambda edge: not edge.which):
            if edge.which:
                step = self._cancelling(edge)
            else:
                constant = edge.values if type(edge.values) in (str, int) else ""
                stream = f"{edge.source}\n{edge.target}\n{constant!r}"
                seen[stream] += 1
                step = self._scheduling(edge, f"{stream}\n{seen[stream]}")
            self._events[edge.source].steps.append(step)

    def _begin(self) -> None:
        self._fires[_START](())

    def _fire(self, name: str, event: _Event) -> Callable[[Any], None]:
        """Return what the calendar calls. An event that can be cancelled also gets its number."""
        action, steps, pending, trace = event.action, event.steps, event.pending, self._trace

        def fire(values: Values) -> None:
            if action is not None:
                action(*values)
            for step in steps:
                step(values)

        def traced(values: Values) -> None:
            assert trace
            with trace.step(_call(name, values) if name else "(start)"):
                fire(values)

        def tracked(numbered: list[Any]) -> None:
            assert pending is not None
            values, number = numbered
            del pending[number]
            whole(values)

        whole = traced if trace else fire
        return whole if pending is None else tracked

    def _scheduling(self, edge: _Edge, stream: str) -> Step:
        where, count, target = edge.where, self._events[edge.source].parameters, edge.target
        when, passing = self._condition(edge), self._values(edge, "passing")
        delay = self._delay(edge.delay, "delay", stream, count, where)
        rank = rank_of(edge.priority, where)
        drawn, fire, pending = callable(delay), self._fires[target], self._events[target].pending
        add, trace = self._calendar.add, self._trace
        if not passing and (needed := self._events[target].parameters):
            raise where.fault(f"passes nothing, but {shown(target)} takes {needed}. Add passing=.")

        def step(values: Values) -> None:  # For speed, it uses only the local names above.
            if when is None or when(*values):
                span = ticks(delay(*values), where) if drawn else delay
                passed = passing(values) if passing else ()
                entry = add(span, rank, fire, passed, where)
                if pending is not None:
                    entry[ARGUMENT] = [passed, entry[NUMBER]]
                    pending[entry[NUMBER]] = entry
                if trace:
                    trace.note(f"schedules {_call(target, passed)}", entry)

        return step

    def _cancelling(self, edge: _Edge) -> Step:
        when, matching = self._condition(edge), self._values(edge, "matching")
        pending, trace = self._events[edge.target].pending, self._trace
        assert pending is not None

        def step(values: Values) -> None:
            if when is not None and not when(*values):
                return
            entries = [*pending.values()]
            if matching:
                wanted = matching(values)
                tested = entries and _is_flag(wanted[0])
                if tested and not _is_flag(entries[0][ARGUMENT][_PASSED][0]):
                    raise edge.where.fault(
                        "has a test for matching=. Give the parameter of the events to cancel."
                    )
                entries = [entry for entry in entries if entry[ARGUMENT][_PASSED] == wanted]
            if entries and edge.which == "next":
                entries = [min(entries)]
            for entry in entries:
                self._calendar.cancel(pending.pop(entry[NUMBER]))
                if trace:
                    trace.note(f"cancels {_call(edge.target, entry[ARGUMENT][_PASSED])}", entry)

        return step

    def _condition(self, edge: _Edge) -> Callable[..., Any] | None:
        return calls.optional(edge.when, self._events[edge.source].parameters, "when", edge.where)

    def _values(self, edge: _Edge, key: str) -> Callable[[Values], Values] | None:
        """Return the function from the source's parameters to the target's."""
        given, where, needed = edge.values, edge.where, self._events[edge.target].parameters
        if given is _NOTHING:
            return None
        if not needed:
            raise where.fault(
                f"has {key}=, but {shown(edge.target)} takes no parameters. Give its function "
                "one, without a default."
            )
        count = self._events[edge.source].parameters
        make: Any = calls.taking(given, count, key, where) if callable(given) else lambda *_: given

        def several(values: Values) -> Values:
            if isinstance(made := make(*values), tuple | list) and len(made) == needed:
                return tuple(made)
            raise where.fault(f"has {key}={shown(made)}. Give a tuple of {needed} values.")

        return several if needed > 1 else lambda values: (make(*values),)

    def _diagram(self) -> Diagram:
        nodes = {name: (Shape.EVENT, name) for name in self._events} | {_START: (Shape.START, "")}
        return Diagram(nodes, [_arrow(edge) for edge in self._edges])


def _name(event: Any) -> Any:
    return getattr(event, "__name__", event)


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _call(name: str, values: Values) -> str:
    return f"{name}({', '.join(map(shown, values))})" if values else name


def _arrow(edge: _Edge) -> Arrow:
    words = [f"cancel {edge.which}"] if edge.which else []
    for word, given, usual in (
        ("if", edge.when, None),
        ("after", edge.delay or None, None),
        ("matching" if edge.which else "passing", edge.values, _NOTHING),
        ("priority", edge.priority or None, None),
    ):
        if given is not usual:
            words.append(f"{word} {calls.label(given)}")
    return Arrow(edge.source, edge.target, "\n".join(words), dashed=bool(edge.which))
