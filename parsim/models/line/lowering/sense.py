"""The lines that the event engine cannot run: they are too large, or parts cannot flow in them."""

import math

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.line.lowering.layout import Layout
from parsim.models.line.spec import LineSpec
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


def check_flow(line: LineSpec, layout: Layout, plant: PlantSpec) -> None:
    """Refuse a conveyor with no places, and a start that nothing holds back."""
    transits = line.entries("transit")
    for name, size, transit in zip(line.names, line.buffers, transits, strict=False):
        if transit and not size:
            cause = f"is 0 after {shown(name)}, but a part holds a place while it is in transit."
            raise Fault("model.buffer", f"{cause} Give it 1 or more, or a transit of 0.")
    steps = [step for product in plant.products for step in product.route]
    if not any(step.time.mean for step in steps):
        raise Fault("model.service", "is zero at every station. Give at least one a positive time.")
    holding = {
        s.group for s in steps if s.takes or (s.time.mean and not plant.groups[s.group].delay)
    }
    for start, *_ in layout.branches[1 if line.arrivals else 0 :]:
        station = start
        while station not in holding:
            if station == layout.end or line.buffers[station] == math.inf:
                cause = (
                    f"never starves {shown(line.names[start])}, and no machine holds its parts "
                    "back, so they would enter without end."
                )
                raise Fault("model", f"{cause} Add arrivals or pallets, or make its buffer finite.")
            if transits[station]:
                break
            station = layout.feeds[station]
