"""The things that a plain line is made of, and how a `[model]` table lays them out."""

import math
from dataclasses import dataclass, field

from tests.reference import real_line_keys as keys


@dataclass(eq=False)
class Part:
    start: int
    """The station that it started at."""
    number: int
    product: int
    entered: int
    order: int
    step: int = 0
    """The place in its route of the station that it is at, or on its way to."""
    furthest: int = -1
    """The last step that it has started."""
    reworks: int = 0
    keyed: int = 0
    """The reworks in the key of its present visit."""
    pallets: list = field(default_factory=list)
    """The loops of the pallets under it."""
    joined: int = 0


@dataclass(eq=False)
class Pallet:
    way_back: int = 0
    joined: int = 0
    order: int = 0


@dataclass(eq=False)
class Buffer:
    """The places in a gap, or on the way back of a loop."""

    places: float
    held: int = 0
    arrived: list = field(default_factory=list)
    asking: list = field(default_factory=list)


@dataclass(eq=False)
class Asking:
    """A finished part, or an empty pallet, that wants a place."""

    thing: object
    buffer: Buffer
    station: object
    machine: object
    since: int


@dataclass(eq=False)
class Loop:
    number: int
    first: object
    last: object
    way_back: object
    buffer: Buffer


@dataclass(eq=False)
class Clock:
    stop: keys.Stop
    place: int
    left: int | None = None
    """None from when a breakdown falls due until it is repaired."""
    fallen: int = 0
    begun: int = 0


@dataclass(eq=False)
class Machine:
    station: object
    number: int
    clocks: list
    part: Part | None = None
    """The part that it has not yet finished."""
    tasks: list = field(default_factory=list)
    """[name, time left] of each that takes time and is not done."""
    in_mid_work: bool = False
    """Whether it was working as this round began, and has not finished."""
    holding: int = 0
    """The finished parts and the empty pallets that are on it."""
    product: int | None = None
    run: tuple | None = None
    stopped: bool = False
    free_since: int | None = None
    serving: Clock | None = None
    service_left: int = 0
    operator: str | None = None
    asked: int | None = None


class Station:
    """A station, or the rigs of the station `sender`."""

    def __init__(self, index, name, given, sender=None):
        self.index, self.name, self.keys, self.sender = index, name, given, sender
        self.delay = given["machines"] == math.inf
        stops = keys.stops_of(given)
        self.machines = [
            Machine(self, k, [Clock(stop, place) for place, stop in enumerate(stops)])
            for k in range(0 if self.delay else keys.most(given["machines"]))
        ]
        self.after = Buffer(given["buffer"])
        self.ahead = []
        """The reworked parts that have rejoined here."""
        self.entrance = Buffer(math.inf)
        """Where the parts that go on through it wait."""
        self.components = []
        """The buffers of its other feeders."""
        self.next = self.rigs = None


def stations_of(model):
    """Return the stations, joined up, and the route from each one that has no feeder."""
    names = keys.names_of(model)
    stations = [Station(j, name, keys.station_keys(model, j)) for j, name in enumerate(names)]
    for station in stations[:-1]:
        feeds = station.keys["feeds"]
        station.next = stations[names.index(str(feeds)) if feeds else station.index + 1]
    routes, taken = {}, []
    for start in stations:
        if not any(other.next is start for other in stations):
            route = routes[start.index] = [start]
            while route[-1].next and route[-1].next not in taken:
                route[-1].next.entrance = route[-1].after
                route.append(route[-1].next)
            if route[-1].next:
                route[-1].next.components.append(route[-1].after)
            taken += route
    return stations, routes


def rigs_of(stations):
    rigs = []
    for station in stations:
        rework = station.keys["rework"] or {}
        count = rework.get("machines", math.inf)
        if count < math.inf and rework.get("time"):
            given = keys.PER_STATION | keys.PER_GAP | keys.NOT_FOR_A_DELAY
            given |= {"machines": count, "shifts": station.keys["shifts"]}
            station.rigs = Station(len(stations) + len(rigs), "", given, station)
            rigs.append(station.rigs)
    return rigs


def loops_of(model, named, first, last):
    loops = []
    for number, given in enumerate(keys.loops_of(model)):
        count = given["count"]
        buffer = Buffer(given.get("buffer", math.inf), count, [Pallet() for _ in range(count)])
        begins = named[str(given["from"])] if "from" in given else first
        ends = named[str(given["to"])] if "to" in given else last
        loops.append(Loop(number, begins, ends, given.get("return", 0), buffer))
    return loops
