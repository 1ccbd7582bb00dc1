"""The lines that the event engine cannot run: they are too large, or parts cannot flow in them."""

import math
from collections import defaultdict
from collections.abc import Sequence

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.line.lowering.layout import Layout
from parsim.models.line.lowering.loops import Circuit
from parsim.models.line.spec import LineSpec
from parsim.models.plant.capacity.hours import group_share, never_meet
from parsim.models.plant.capacity.waits import timetables
from parsim.models.plant.spec import MOST_LOTS, PlantSpec


def check_size(line: LineSpec, products: int) -> None:
    """Refuse a line that is past a limit of the event engine."""
    delays = [count == math.inf for count in line.entries("machines")]
    machines = [0 if delay else s.machines for s, delay in zip(line.stations, delays, strict=True)]
    kinds = [
        sum(len(stops.value) for stops in own if stops)
        for own in zip(line.entries("breakdowns"), line.entries("maintenance"), strict=True)
    ]
    places = sum(machines) + sum(size for size in line.buffers if size < math.inf)
    clocks = sum(count * stops for count, stops in zip(machines, kinds, strict=True))
    sizes = [
        ("machines", sum(machines), limits.TOOLS, "machines", "Use fewer."),
        ("buffer", places, MOST_LOTS, "places", "Give inf for a buffer that never fills."),
        ("products", products * len(machines), limits.STEPS, "times in all", "Use fewer products."),
        ("maintenance", clocks, limits.CLOCKS, "stops, over all machines", "Use fewer kinds."),
    ]
    for key, count, most, what, fix in sizes:
        if count > most:
            over = f"gives the line {count:,.0f} {what}, over the event engine's limit of {most:,}."
            raise Fault(f"model.{key}", f"{over} {fix}")


def check_conveyors(line: LineSpec) -> None:
    """Refuse a conveyor with no places."""
    transits = line.entries("transit")
    for name, size, transit in zip(line.names, line.buffers, transits, strict=False):
        if transit and not size:
            cause = f"is 0 after {shown(name)}, but a part holds a place while it is in transit."
            raise Fault("model.buffer", f"{cause} Give it 1 or more, or a transit of 0.")


def check_flow(line: LineSpec, layout: Layout, loops: Sequence[Circuit], plant: PlantSpec) -> None:
    """Refuse a conveyor with no places, and a start that nothing holds back."""
    check_conveyors(line)
    steps = [step for product in plant.products for step in product.route]
    if not any(step.time.mean for step in steps):
        raise Fault("model.service", "is zero at every station. Give at least one a positive time.")
    endless = _endless(line, layout, loops, plant)
    if start := next((line.names[j] for j, *_ in layout.branches if j in endless), None):
        cause = (
            f"never starves {shown(start)}, and no machine holds its parts back, so they would "
            "enter without end."
        )
        fix = "Add arrivals or pallets, or put a machine before any plain delay or endless buffer."
        raise Fault("model", f"{cause} {fix}")


def check_hours(plant: PlantSpec) -> None:
    """Refuse a station whose timetables all recur, and never let it work."""
    changing = {step.group for product in plant.products for step in product.route if step.setup}
    for j, group in enumerate(plant.groups):
        own = timetables(plant, group)
        if not own or not all(timetable.every for timetable in own):
            continue
        if not group_share(group):
            cause = f"never opens {shown(group.name)}: its shifts, machines and outages leave it"
            raise Fault("model", f"{cause} no time. Make its machines' hours overlap its shifts.")
        for number in (group.operators.process, group.operators.setup if j in changing else None):
            if number is not None and never_meet(crew := plant.crews[number], group):
                cause = f"is never at work while {shown(group.name)}, which needs it, is open."
                raise Fault(f"model.crews.{crew.name}", f"{cause} Make their shifts overlap.")


def check_stops(plant: PlantSpec) -> None:
    """Refuse a station whose outages, or whose maintenance by the calendar, take all its time."""
    for group in plant.groups:
        name = shown(group.name)
        if group.outages and group.outages.spans == ((0, math.inf),):
            cause = f"cover all time at {name}, so it would never work."
            raise Fault("model.outages", f"{cause} Give only the spans in which it is down.")
        planned = (stop for stop in group.stops if not stop.breakdown and stop.clock == "calendar")
        share = math.fsum(stop.duration.mean / stop.between.mean for stop in planned)
        if share >= 1:
            raise Fault(
                "model.maintenance",
                f"takes {share:.0%} of the time at {name}, which leaves none for work: every runs "
                "from when one stop falls due to when the next does. Shorten time, lengthen every, "
                "or use every_working for the working time between stops.",
            )


def _endless(
    line: LineSpec, layout: Layout, loops: Sequence[Circuit], plant: PlantSpec
) -> set[int]:
    """Return the stations that would take parts without end, at one instant.

    Start from the plain delays and the stations that take no time. Drop each that is held back.
    """
    steps = [step for product in plant.products for step in product.route]
    slow = {step.group for step in steps if step.time.mean}
    found = {
        step.group for step in steps if step.group not in slow or plant.groups[step.group].delay
    }
    if line.arrivals:
        found.discard(layout.branches[0][0])
    transits, loop_from = line.entries("transit"), {loop.stations[0]: loop for loop in loops}
    feeders = defaultdict[int, list[int]](list)
    for j, fed in enumerate(layout.feeds):
        feeders[fed].append(j)

    def sheds(j: int) -> bool:
        if j == layout.end or line.buffers[j] == math.inf:
            return True
        return not transits[j] and layout.feeds[j] in found

    def passes(j: int) -> bool:
        return j in found and j not in slow and sheds(j)

    def spins(loop: Circuit) -> bool:
        carried = loop.store.transit or any(transits[j] for j in loop.stations[:-1])
        return not carried and all(map(passes, loop.stations))

    def is_held_back(j: int) -> bool:
        if not all(map(passes, feeders[j])) or (j in loop_from and not spins(loop_from[j])):
            return True
        return not plant.groups[j].delay and not sheds(j)

    while held := set(filter(is_held_back, found)):
        found -= held
    return found
