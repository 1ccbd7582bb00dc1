"""Follows resources through an activity network, to check its routes and to draw them."""

from collections.abc import Iterator, Sequence

from parsim.models.events import calls
from parsim.models.events.diagram import Arrow
from parsim.models.events.faults import Site, shown
from parsim.models.events.resources import Queue
from parsim.models.events.scanning import Fork, Place, Route, Work

OUT = ""
"""The node for resources that leave the model."""
Origins = dict[Queue, None]
"""An ordered set of the queues that some resources were taken from."""


def name_of(place: Place) -> str:
    """Return a place's name."""
    if isinstance(place, Work):
        return place.figures._name
    if isinstance(place, Fork):
        return place.name
    return OUT if place is None else place._name


def check(works: Sequence[Work], forks: Sequence[Fork]) -> None:
    """Raise `ModelError` if a route is ambiguous, or cannot be taken."""
    for fork in forks:
        if fork in _beyond(fork):
            raise fork.where.fault("leads back to itself with no activity between. Add one.")
    for work, held in _holdings(works).items():
        if not held:
            raise work.where.fault(
                "can never start. Give it takes=, or send resources to it with then=."
            )
        _check_route(work.then, held, work.where)
        for rule in (rule for by in works for rule in by.interrupts if rule.target is work):
            _check_route(rule.then, held, rule.where)
            _check_held(rule.keeps or (), held, "keeps", rule.where)
            if rule.how != "abandon" and rule.keeps is None and len(held) > 1:
                raise rule.where.fault(
                    f"must say which of {' and '.join(map(name_of, held))} the unfinished work "
                    f"belongs to, as in keeps={shown(name_of(next(iter(held))))}, or keeps=[]."
                )
        if work.when and not work.takes:
            raise work.where.fault("is bound, so it cannot wait for when=. Give it takes=.")


def arrows(works: Sequence[Work], forks: Sequence[Fork]) -> Iterator[Arrow]:
    """Yield the flows of resources, and the interruptions."""
    holdings = _holdings(works)
    for work, held in holdings.items():
        name = name_of(work)
        for queue, count in work.takes:
            yield Arrow(queue._name, name, str(count) if count > 1 else "")
        groups = _groups(work.then, held)
        for place, origins in groups.items():
            plain = len(groups) == 1 or [*origins] == [place]
            yield Arrow(name, name_of(place), "" if plain else ", ".join(map(name_of, origins)))
        for queue, count in work.makes:
            yield Arrow(name, queue._name, f"makes {calls.label(count)}")
        for rule in work.interrupts:
            label = rule.how if rule.which == "all" else f"{rule.how} {rule.which}"
            yield Arrow(name, name_of(rule.target), label, dashed=True)
            for place, origins in _groups(rule.then, holdings[rule.target]).items():
                if [*origins] != [place]:
                    yield Arrow(name_of(rule.target), name_of(place), "if abandoned")
    for fork in forks:
        for place, chance in fork.branches:
            yield Arrow(fork.name, name_of(place), calls.label(chance))


def _groups(route: Route, held: Origins) -> dict[Place, Origins]:
    groups: dict[Place, Origins] = {}
    for queue in held:
        place = route.get(queue, queue) if isinstance(route, dict) else route
        groups.setdefault(place, {})[queue] = None
    return groups


def _beyond(place: Place) -> list[Place]:
    """Return a place, or if it is a fork all that it leads to, through any other forks."""
    if not isinstance(place, Fork):
        return [place]
    found = [to for to, _ in place.branches]
    for one in found:
        if isinstance(one, Fork):
            found += [to for to, _ in one.branches if to not in found]
    return found


def _holdings(works: Sequence[Work]) -> dict[Work, Origins]:
    """Return the queues whose resources each activity may come to hold."""
    holdings = {work: dict.fromkeys(dict(work.takes)) for work in works}
    routes = [(work, work.then) for work in works]
    routes += [(rule.target, rule.then) for work in works for rule in work.interrupts]
    grown = True
    while grown:
        grown = False
        for work, route in routes:
            for place, origins in _groups(route, holdings[work]).items():
                for end in _beyond(place):
                    if isinstance(end, Work) and not origins.keys() <= holdings[end].keys():
                        holdings[end] = holdings[end] | origins
                        grown = True
    return holdings


def _check_held(queues: Sequence[Queue], held: Origins, key: str, where: Site) -> None:
    for queue in queues:
        if queue not in held:
            raise where.fault(
                f"has {shown(queue._name)} in {key}=, but nothing that is held was taken from "
                f"there. Name one of: {', '.join(map(name_of, held))}."
            )


def _check_route(route: Route, held: Origins, where: Site) -> None:
    if isinstance(route, dict):
        _check_held([*route], held, "then", where)
    for place in _groups(route, held):
        for end in _beyond(place):
            if isinstance(end, Work) and end.takes:
                raise where.fault(
                    f"sends resources to {shown(name_of(end))}, which takes its own from queues. "
                    "Send them to such a queue, or remove that activity's takes=."
                )
            if len(held) > 1 and not isinstance(route, dict) and not isinstance(end, Work | Fork):
                first = shown(name_of(next(iter(held))))
                to = "None" if place is None else shown(name_of(place))
                raise where.fault(
                    f"would send the resources of {' and '.join(map(name_of, held))} all one way. "
                    f"Say which go there, as in then={{{first}: {to}}}. The rest go back."
                )
