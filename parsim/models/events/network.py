"""Activity networks: resources wait in queues, and activities take them for a time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from parsim.models.events import calls, routes
from parsim.models.events.diagram import Arrow, Diagram, Shape
from parsim.models.events.faults import Site, chosen, dangling, shown
from parsim.models.events.kit import Delay, Kit, rank_of
from parsim.models.events.resources import Activity, Queue, amount, new_resources
from parsim.models.events.scanning import Fork, Interruption, Place, Route, Scanner, Work

Name = str | Queue | Activity
Amounts = Name | Sequence[Name] | Mapping[Any, Any]
"""One resource of a queue, one of each of several, or a count for each."""
Then = Name | Mapping[Any, Name | None] | None
Hook = Callable[..., Any] | None


class _Back(dict[Any, Any]):
    """The default of `then`: a route that names no queue, so that all resources go back."""

    def __repr__(self) -> str:
        return "back"


_BACK: Any = _Back()


class ActivityNetwork(Kit):
    """Queues, activities and forks.

    At each instant the tasks that are due end, by priority, the higher first, and then in the order
    that they got under way. Only then do conditional activities start: by priority, and then in the
    order declared. A function for `duration`, `on_start` or `on_end` takes the task, or nothing.
    """

    def __init__(self, *settings: Any) -> None:
        super().__init__(*settings)
        self._places: dict[str, Queue | Work | Fork] = {}
        self._links: list[Callable[[], None]] = []
        """The functions that resolve names, which are called once all the names are declared."""
        self._captions: dict[str, list[tuple[str, Any]]] = {}

    def queue(self, name: str, count: int = 0, *, order: Hook = None) -> Queue:
        """Declare a queue, with the resources that it holds at first.

        They leave in the order that they came, or the one with the least `order(resource)` first.
        """
        where = self._named("queue", name, "place")
        count, order = amount(count, 0, where), calls.optional(order, 1, "order", where)
        queue = self._places[name] = Queue(name, self._calendar, order)
        self._tallies.append(queue._stays)
        queue._put(new_resources(count, 0.0))
        if self._trace:
            self._trace.watch(name, queue.__len__)
        return queue

    def activity(
        self,
        name: str,
        duration: Delay = 0,
        *,
        takes: Amounts = (),
        when: Hook = None,
        priority: float = 0,
        then: Then = _BACK,
        makes: Amounts = (),
        on_start: Hook = None,
        on_end: Hook = None,
    ) -> Activity:
        """Declare an activity.

        One that `takes` resources is conditional: it starts whenever they are there and `when`
        holds. Any other is bound: it starts as soon as resources are sent to it.

        At its end the resources go to `then`: a queue, a bound activity, a fork, or None for out of
        the model. A dict gives a place for those of each queue. By default they go back where they
        were taken from. New ones appear in the queues of `makes`.
        """
        where = self._named("activity", name, "place")
        figures = Activity(name, self._calendar)
        self._tallies += figures._stays, figures._started, figures._finished, figures._interrupted
        work = self._places[name] = Work(
            figures,
            where,
            rank_of(priority, where),
            self._delay(duration, "duration", name, 1, where),
            calls.optional(when, 0, "when", where),
            calls.optional(on_start, 1, "on_start", where),
            calls.optional(on_end, 1, "on_end", where),
        )
        self._captions[name] = [
            ("", duration or None),
            ("if ", when),
            ("priority ", priority or None),
        ]

        def link() -> None:
            work.takes = [*self._amounts(takes, where).items()]
            work.makes = [*self._amounts(makes, where, drawn=True).items()]
            work.then = self._route(then, where)

        self._links.append(link)
        return figures

    def fork(self, name: str, branches: Mapping[Any, float | Callable[..., float]]) -> None:
        """Declare a choice of places. Each has a probability, or a function for that."""
        where = self._named("fork", name, "place")
        if not isinstance(branches, Mapping) or not branches:
            raise where.fault('has no branches. Give them as in {"good": 0.9, "rework": 0.1}.')
        fork = self._places[name] = Fork(name, where, self.stream(name))
        given = [
            (to, calls.optional(p, 1, "branches", where) if callable(p) else p)
            for to, p in branches.items()
        ]

        def link() -> None:
            fork.branches = [(self._place(to, where), chance) for to, chance in given]
            if not any(callable(chance) for _, chance in given):
                fork.chances(None)

        self._links.append(link)

    def interrupt(
        self,
        by: Name,
        target: Name,
        *targets: Name,
        how: str,
        which: str = "all",
        when: Hook = None,
        only: Hook = None,
        keeps: Name | Sequence[Name] | None = None,
        then: Then = _BACK,
    ) -> None:
        """Have each end of the activity `by` interrupt the tasks of each target, if `when` holds.

        `which` is "all" of those that `only` accepts, or the "first" or "last" to have started.
        Their resources return to the front of their queues. `how` says what becomes of a task:
        it waits for resources again, to "resume" or to "restart", or it is "abandon"ed. One that
        waits `keeps` the resources of some queues. An abandoned one's can go elsewhere, by `then`.
        """
        for one in (target, *targets):
            where = self._declare(f"the interruption of {shown(_name(one))}")
            chosen(where, "how", how, ("resume", "restart", "abandon"))
            chosen(where, "which", which, ("all", "first", "last"))
            if how == "abandon" and keeps is not None:
                raise where.fault("abandons a task, which so keeps nothing. Use then=, not keeps=.")
            if how != "abandon" and then is not _BACK:
                raise where.fault(f'has then=, but the task is to {how}. Use how="abandon".')
            test, pick = calls.optional(when, 1, "when", where), _picker(only, where)

            def link(
                one: Name = one, where: Site = where, test: Hook = test, pick: Hook = pick
            ) -> None:
                source, work = (self._find(n, Work, "an activity", where) for n in (by, one))
                kept = None if keeps is None else [*self._amounts(keeps, where)]
                route = self._route(then, where)
                source.interrupts.append(
                    Interruption(work, where, how, which, test, pick, kept, route)
                )

            self._links.append(link)

    def _link(self) -> None:
        for link in self._links:
            link()
        works = self._of_kind(Work)
        if not any(work.takes for work in works):
            raise self._whole.fault("never starts. Declare an activity that takes from a queue.")
        routes.check(works, self._of_kind(Fork))

    def _begin(self) -> None:
        if self._trace:
            self._trace.line("(start)")
        Scanner(self._calendar, self._of_kind(Work), self._whole, self._trace).wake()

    def _of_kind(self, kind: type) -> list[Any]:
        return [place for place in self._places.values() if isinstance(place, kind)]

    def _find(self, name: Any, kind: Any, noun: str, where: Site) -> Any:
        name = _name(name)
        found = self._places.get(name) if isinstance(name, str) else None
        if not isinstance(found, kind):
            known = [key for key, place in self._places.items() if isinstance(place, kind)]
            raise dangling(where, name, noun, known)
        return found

    def _place(self, name: Any, where: Site) -> Place:
        if name is None:
            return None
        if callable(name):
            raise where.fault(
                "has a function for a place. To choose one, send resources to a fork."
            )
        if isinstance(name, list | tuple):
            raise where.fault('has a list for then=. Say what goes where, as in {"jobs": "done"}.')
        found: Place = self._find(name, Queue | Work | Fork, "a queue, activity or fork", where)
        return found

    def _route(self, then: Any, where: Site) -> Route:
        if not isinstance(then, Mapping):
            return self._place(then, where)
        return {
            self._find(origin, Queue, "a queue", where): self._place(to, where)
            for origin, to in then.items()
        }

    def _amounts(self, given: Any, where: Site, drawn: bool = False) -> dict[Queue, Any]:
        pairs = given.items() if isinstance(given, Mapping) else [(n, 1) for n in _listed(given)]
        amounts: dict[Queue, Any] = {}
        for name, count in pairs:
            queue = self._find(name, Queue, "a queue", where)
            if drawn and callable(count):
                amounts[queue] = calls.optional(count, 1, "makes", where)
            else:
                amounts[queue] = amounts.get(queue, 0) + amount(count, 1, where)
        return amounts

    def _diagram(self) -> Diagram:
        nodes, arrows = {}, list[Arrow]()
        for name, place in self._places.items():
            if isinstance(place, Queue):
                nodes[name] = Shape.QUEUE, f"{name}\n{len(place)}" if len(place) else name
            elif isinstance(place, Fork):
                nodes[name] = Shape.FORK, name
            else:
                words = [a + calls.label(b) for a, b in self._captions[name] if b is not None]
                shape = Shape.CONDITIONAL if place.takes else Shape.BOUND
                nodes[name] = shape, "\n".join([name, *words])
        arrows += routes.arrows(self._of_kind(Work), self._of_kind(Fork))
        if any(arrow.target == routes.OUT for arrow in arrows):
            nodes[routes.OUT] = Shape.START, ""
        return Diagram(nodes, arrows)


def _name(thing: Any) -> Any:
    return thing._name if isinstance(thing, Queue | Activity) else thing


def _listed(given: Any) -> Iterable[Any]:
    return given if isinstance(given, list | tuple) else [given]


def _picker(only: Any, where: Site) -> Hook:
    """Return `only` as a function of the task to interrupt, and of the task that interrupts."""
    if callable(only) and calls.arity(only)[0] == 1:
        return lambda task, _: only(task)
    return calls.optional(only, 2, "only", where)
