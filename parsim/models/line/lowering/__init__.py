"""From a line to the description of a plant, which the event engine runs.

Each station is a group. Each branch of the `layout` has a route for each product, and a feeder's
routes end in a store. So do the `loops` of pallets.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.models.line.keys.entries import Whole
from parsim.models.line.keys.tables import Made
from parsim.models.line.lowering.layout import Layout
from parsim.models.line.lowering.loops import circuits, way_back
from parsim.models.line.lowering.sense import check_flow, check_hours, check_size, check_stops
from parsim.models.line.spec import LineSpec
from parsim.models.plant import spec
from parsim.models.plant.capacity import paced
from parsim.models.plant.keys.amounts import check_some_pass
from parsim.models.plant.keys.levels import machine_fields


def lowered(line: LineSpec, unit: str | None = None) -> spec.PlantSpec:
    """Return a line as a plant, or raise `Fault` if it makes no sense."""
    lowering = _Lowering(line)
    plant = lowering.plant(f"{unit}s" if unit else "")
    check_flow(line, lowering.layout, lowering.loops, plant)
    check_stops(plant)
    check_hours(plant)
    return paced(plant)


def stops_of(line: LineSpec) -> list[tuple[spec.Stop, ...]]:
    """Return each station's stops. That of its `uptime` is first, to keep its random numbers."""
    stops: list[tuple[spec.Stop, ...]] = [
        (spec.Stop(True, "working", *s.failures),) if s.failures else () for s in line.stations
    ]
    for key in ("breakdowns", "maintenance"):
        pairs = zip(stops, line.entries(key), strict=True)
        stops = [own + more.value if more else own for own, more in pairs]
    return stops


def outlined(line: LineSpec) -> spec.PlantSpec:
    """Return a plant with only a plain line's names and stops. The line may be of any size."""
    named = zip(line.names, stops_of(line), strict=True)
    groups = tuple(spec.Group(name, stops=stops) for name, stops in named)
    return spec.PlantSpec(groups, (spec.Product("", ()),), (), kind="line")


class _Lowering:
    def __init__(self, line: LineSpec) -> None:
        self._line, self.layout = line, Layout(line)
        self._extras = {
            extra.key: [v.value if isinstance(v, Whole) else v for v in line.entries(extra.key)]
            for extra in line.extras
        }
        self.loops = circuits(line, self.layout)
        own = tuple(station.service for station in line.stations)
        self._made: Sequence[Made] = self._at("products") or [Made("", 0, 1.0, own)]
        self._crews: Sequence[spec.Crew] = self._at("crews") or ()
        check_size(line, len(self._made))
        self._before = {b: a for way in self.layout.branches for a, b in itertools.pairwise(way)}
        self._stops = stops_of(line)
        self._groups = [self._group(j) for j in range(len(line.stations))]
        self._takes: dict[int, list[int]] = {}
        self._frees: dict[int, list[int]] = {}
        self._stores = [*self._each_store()]
        self._reworks = [self._rework(j) for j in range(len(line.stations))]

    def _at(self, key: str, station: int = 0) -> Any:
        """Return a key's value at a station, in the gap after it or for the line, if it is used."""
        return self._extras[key][station] if key in self._extras else None

    def plant(self, unit: str) -> spec.PlantSpec:
        products, releases = list[spec.Product](), list[spec.Release]()
        for number, branch in enumerate(self.layout.branches):
            mix = len(releases) if len(self._made) > 1 else None
            for made in self._made:
                name = "" if number else made.name
                turn: dict[str, Any] = {
                    "mix": mix,
                    "share": made.share,
                    "run": made.run if mix is not None else 0,
                }
                timing = self._arrivals() if not number else {"pulled": True}
                releases.append(spec.Release(name, len(products), **timing, **turn))
                products.append(spec.Product(name, tuple(self._step(j, made) for j in branch)))
        return spec.PlantSpec(
            tuple(self._groups),
            tuple(products),
            tuple(releases),
            crews=tuple(self._crews),
            unit=unit,
            stores=tuple(self._stores),
            kind="line",
        )

    def _arrivals(self) -> dict[str, Any]:
        if not self._line.arrivals:
            return {"pulled": True}
        changing = self._at("arrivals")
        return {"interval": self._line.arrivals, "pace": changing and changing.pace}

    def _group(self, j: int) -> spec.Group:
        line, station = self._line, self._line.stations[j]
        buffer = line.buffers[self._before[j]] if j in self._before else math.inf
        fields = machine_fields(self._at("machines", j) or station.machines)
        if fields.get("delay"):
            return spec.Group(line.names[j], buffer=buffer, **fields)
        attending, crews = self._at("operators", j), {c.name: k for k, c in enumerate(self._crews)}
        return spec.Group(
            line.names[j],
            buffer=buffer,
            stops=self._stops[j],
            outages=self._at("outages", j),
            shifts=self._at("shifts", j),
            operators=attending.numbered(crews) if attending else spec.Attendance(),
            starts_set_up=True,
            **fields,
        )

    def _each_store(self) -> Iterator[spec.Store]:
        """Yield the stores of the loops, and then those of the feeders. Note who uses each."""
        for k, (store, stations) in enumerate(self.loops):
            self._takes.setdefault(stations[0], []).append(k)
            self._frees.setdefault(stations[-1], []).append(k)
            yield store
        count = len(self._made)
        for number, (*_, last) in enumerate(self.layout.branches[1:], 1):
            self._takes.setdefault(self.layout.feeds[last], []).append(len(self.loops) + number - 1)
            products = tuple(range(number * count, (number + 1) * count))
            yield spec.Store(products, 0, self._line.buffers[last], self._at("transit", last))

    def _rework(self, j: int) -> spec.Rework | None:
        """Return a station's rework. Any rig that it needs becomes a group."""
        if not (given := self._at("rework", j)):
            return None
        name = self._line.names[j]
        check_some_pass("model.scrap", self._at("scrap", j) or 0, given.share, f" at {shown(name)}")
        to, frees = way_back(self.layout, self.loops, j, given.to)
        if not given.time.mean or given.machines == math.inf:
            return spec.Rework(
                given.share, to, given.time if given.time.mean else None, None, frees
            )
        rig = spec.Group(f"{name} (rework)", given.machines, shifts=self._groups[j].shifts)
        self._groups.append(rig)
        return spec.Rework(given.share, to, given.time, len(self._groups) - 1, frees)

    def _step(self, j: int, made: Made) -> spec.Step:
        group, setup, time = self._groups[j], None, self._at("changeover", j)
        if time and len(self._made) > 1 and not group.delay:
            setup = spec.Setup(made.name, time=time, share=_changing_share(group, made))
        return spec.Step(
            j,
            made.service[j],
            setup=setup,
            rework=self._reworks[j],
            scrap=self._at("scrap", j) or 0.0,
            transit=self._at("transit", self._before[j]) if j in self._before else None,
            takes=tuple((store, 1) for store in self._takes.get(j, ())),
            frees=tuple(self._frees.get(j, ())),
        )


def _changing_share(group: spec.Group, made: Made) -> float:
    """Return about the share of a product's parts that need a changeover at a station."""
    machines = float(group.machines)
    if group.in_use and group.in_use.mean:
        machines = group.in_use.mean / group.in_use._replace(levels=()).mean
    return machines / made.run if made.run >= machines else 1 - made.share
