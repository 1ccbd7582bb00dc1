"""What both notations have: a clock, streams, metrics and the length of a run."""

import functools
import types
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

from parsim.kernels.random.distributions import Distribution
from parsim.models.events import calendar, calls
from parsim.models.events.calendar import Calendar, plain, ticks
from parsim.models.events.diagram import Diagram
from parsim.models.events.faults import Site, shown, site
from parsim.models.events.streams import Streams
from parsim.models.events.tallies import Counter, Level, Observations, Stays
from parsim.models.events.trace import Trace

Delay = float | str | Callable[..., float]
"""A constant, a distribution as a job writes it, or a function."""
Reader = Callable[[Any], Distribution]
"""Reads a distribution, or raises `ValueError` with the cause and the fix."""
Tally = TypeVar("Tally", Counter, Level, Observations)

_SHORTEST = 1000 / calendar.TICKS
_MOST_PRIORITY = 1e300


class Kit(ABC):
    """One replication of a model: first its declarations, and then its run.

    An `EventModel` makes it, so the constructor is not public.
    """

    def __init__(self, streams: Streams, read: Reader, whole: Site, tracing: bool) -> None:
        self.state = types.SimpleNamespace()
        """A place for the model's own variables. A trace shows them as they change."""
        self._calendar, self._streams, self._read, self._whole = Calendar(), streams, read, whole
        self._names: dict[tuple[str, str], Site] = {}
        self._metrics: dict[str, Callable[[], Any]] = {}
        self._tallies: list[Counter | Level | Observations | Stays] = []
        self._length: tuple[float, float, Site] | None = None
        self._built = self._warming = False
        self._trace = Trace(self._calendar, self.state) if tracing else None

    @property
    def now(self) -> float:
        """The simulated time."""
        return self._calendar.now

    def run_for(self, horizon: float, *, warmup: float = 0) -> None:
        """Measure for `horizon`, after a `warmup`. Otherwise it runs until nothing is due."""
        where = self._declare("run_for()")
        for key, value in (("horizon", horizon), ("warmup", warmup)):
            if (time := plain(value)) is None or not 0 <= time < 1e18 or not horizon:
                fix = "Give a finite horizon above 0, and a warmup of 0 or more."
                raise where.fault(f"has {key}={shown(value)}. {fix}")
        self._length = ticks(horizon, where), ticks(warmup, where), where

    def stop(self) -> None:
        """End the run, once the present step is done."""
        where = site("stop()")
        if not self._built:
            raise where.fault("was called before the run. Call it from within the model's events.")
        self._calendar.end(0, calendar.FIRST, where)

    def stream(
        self, name: str, distribution: float | str = "uniform(low=0, high=1)"
    ) -> Callable[[], float]:
        """Return a function that gives the next draw. The name alone fixes the random numbers."""
        where = self._named("stream", name)
        draw = functools.partial(self._streams.open(name, self._distribution(distribution, where)))
        vars(draw)["stream"] = name
        return draw

    def counter(self, name: str) -> Counter:
        """Return a running total, which is a metric."""
        counter = self._tally(Counter())
        self.metric(name, lambda: counter.value)
        if self._trace:
            self._trace.watch(name, lambda: counter.value)
        return counter

    def observations(self, name: str) -> Observations:
        """Return a list to `add` to. Its mean is a metric, as are any quantiles of the study."""
        seen = self._tally(Observations())
        self.metric(name, lambda: seen._values)
        if self._trace:
            self._trace.watch_list(name, seen._values)
        return seen

    def level(self, name: str | None = None, value: float = 0) -> Level:
        """Return a quantity that holds for a time. With a name, its time average is a metric."""
        self._declare("level()")
        level = self._tally(Level(self._calendar, value))
        if name is not None:
            self.metric(name, lambda: level.mean)
            if self._trace:
                self._trace.watch(name, lambda: level.value)
        return level

    def metric(self, name: str, function: Callable[[], Any]) -> None:
        """Make a metric of what a function returns when the run ends."""
        self._metrics[name] = calls.taking(function, 0, "function", self._named("metric", name))

    @abstractmethod
    def _link(self) -> None:
        """Check that the declarations fit together, and join them up."""

    @abstractmethod
    def _begin(self) -> None:
        """Put the first steps on the calendar."""

    @abstractmethod
    def _diagram(self) -> Diagram:
        """Return the picture of the linked model."""

    def _close(self) -> None:
        """End the declarations."""
        self._link()
        self._built = True
        if not self._metrics:
            raise self._whole.fault(
                "measures nothing. Declare a counter(), observations(), a level() or a metric()."
            )

    def _run(self) -> dict[str, Any]:
        if self._length:
            horizon, warmup, where = self._length
            if warmup:
                self._warming = True
                self._calendar.add(warmup, calendar.LAST, self._end_warmup, None, where)
            self._calendar.end(warmup + horizon, calendar.LAST, where)
        self._begin()
        self._calendar.run(bool(self._length), self._whole)
        if self._trace:
            self._trace.line("(end)")
        if self._warming:
            raise self._whole.fault(f"stopped at time {self.now:g}, within its warmup. Shorten it.")
        return {name: value() for name, value in self._metrics.items()}

    def _end_warmup(self, _: None) -> None:
        self._warming = False
        for tally in self._tallies:
            tally._reset()
        if self._trace:
            self._trace.line("(warm-up ends)")

    def _tally(self, tally: Tally) -> Tally:
        self._tallies.append(tally)
        return tally

    def _declare(self, what: str) -> Site:
        where = site(what)
        if self._built:
            raise where.fault(
                "is declared during the run. Declare it in the model's own function, and use "
                "when= to say when it applies."
            )
        return where

    def _named(self, kind: str, name: Any, among: str = "") -> Site:
        """Declare a part whose name must be unique in its kind, or else `among` a wider group."""
        where = self._declare(f"the {kind} {shown(name)}")
        if not isinstance(name, str) or not name or not name.isprintable():
            raise where.fault("needs a name. Give one line of text.")
        if (first := self._names.setdefault((among or kind, name), where)) is not where:
            raise where.fault(f"shares its name with {first.what} of line {first.line}. Rename it.")
        return where

    def _distribution(self, given: Any, where: Site) -> Distribution:
        try:
            time = self._read(given)
        except ValueError as error:
            raise where.fault(f"has a bad distribution: {error}") from None
        known = self._streams.measured
        if time.sample and known is not None and time.sample.digest not in known:
            raise where.fault(
                "has measured times that were not seen when the job was read, so a change to them "
                "would go unnoticed. List their file in model.files."
            )
        return time

    def _delay(self, delay: Delay, key: str, stream: str, values: int, where: Site) -> Any:
        """Return a delay's ticks, or else a function of so many values that gives its time.

        `key` is the parameter that it was given as.
        """
        if isinstance(delay, str):
            time = self._distribution(delay, where)
            if time.random and time.mean < _SHORTEST:
                raise where.fault(
                    f"has a mean delay of {time.mean:.3g}, under the limit of {_SHORTEST:g}. "
                    "Use a smaller unit of time."
                )
            draw = self._streams.open(f"\n{stream}", time)  # No stream of the user's is so named.
            if values == 1:  # As for an activity. This is the quicker to call.
                return lambda _: draw()
            return (lambda *_: draw()) if values else draw
        return calls.taking(delay, values, key, where) if callable(delay) else ticks(delay, where)


def rank_of(priority: Any, where: Site) -> float:
    """Return the calendar's rank for a priority, of which the higher goes first."""
    if (number := plain(priority)) is None or not abs(number) <= _MOST_PRIORITY:
        raise where.fault(f"has priority={shown(priority)}. Give a finite number.")
    return -float(number)
