"""The time that an average lot takes from each group's tools."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from parsim.models.plant.capacity.demand import visits
from parsim.models.plant.spec import Group, PlantSpec, Setup, Step, Stop


@dataclass
class Work:
    """What one group does for each good lot that leaves the plant."""

    setup: float = 0.0
    """The setup time of the steps whose number of setups is known, or can be estimated."""
    estimated: float = 0.0
    """The part of that which is only an estimate."""
    load: float = 0.0
    process: float = 0.0
    unload: float = 0.0
    spacing: float = 0.0
    """The time after which a tool may take its next lot. Cascading makes it less than the rest."""
    variance: float = 0.0
    """That of the process time, by its draws alone."""
    wafers: float = 0.0
    lots: float = 0.0
    setups_wear: bool = True
    """Whether a setup counts as working time, as it does in a factory."""
    changes: bool = False
    """Whether there are other setups, whose number depends on the order of lots."""

    @property
    def held(self) -> float:
        """The least time that a lot takes from the tools. No tool holds more than two lots."""
        return self.setup + max(self.spacing, (self.load + self.process + self.unload) / 2)

    def certain(self) -> "Work":
        """Return the work without the setups that are only estimated."""
        return replace(self, setup=self.setup - self.estimated, estimated=0.0)

    def reading(self, stop: Stop) -> float:
        """Return how far a lot moves the clock of a stop that does not go by the calendar."""
        working = self.held if self.setups_wear else self.held - self.setup
        return {"working": working, "wafers": self.wafers, "lots": self.lots}[stop.clock]


def work(plant: PlantSpec, mix: dict[tuple[int, int], float]) -> list[Work]:
    """Return each group's work for a mix of lots, with every batch full."""
    works = [Work(setups_wear=plant.kind == "factory") for _ in plant.groups]
    needs: list[set[str]] = [set() for _ in plant.groups]
    sizes = {wafers for _, wafers in mix}
    sizes_of = Counter(product for product, _ in mix)
    counts = {product: visits(plant.products[product]) for product in sizes_of}
    for (product, wafers), share in mix.items():
        alike = sizes_of[product] == 1
        for step, count in zip(plant.products[product].route, counts[product], strict=True):
            group, own, lots = plant.groups[step.group], works[step.group], 1.0
            if batch := step.batch:
                lots = batch.most / wafers if batch.in_wafers else batch.most
                if len(sizes) == 1 or (alike and batch.family is None):
                    lots = max(1, math.floor(lots))
            runs = share * count / lots
            process, spacing = step_times(group, step, wafers, lots)
            own.load += runs * group.load_time
            own.process += runs * process
            own.unload += runs * group.unload_time
            own.spacing += runs * spacing
            own.variance += runs * step.time.variance
            own.wafers += share * count * wafers
            own.lots += share * count
            if (rework := step.rework) and rework.time and rework.rig is not None:
                rig, aside = works[rework.rig], share * count * rework.share * rework.time.mean
                rig.process, rig.spacing = rig.process + aside, rig.spacing + aside
            if setup := step.setup:
                least, most = _setup_times(group, setup)
                if setup.always:
                    own.setup += runs * least
                else:  # A reworked lot seldom needs another change.
                    estimate = share * min(1.0, count) * least * (setup.share or 0.0)
                    own.setup, own.estimated = own.setup + estimate, own.estimated + estimate
                own.changes |= most > (least if setup.always else 0.0) and setup.share is None
                needs[step.group].add(setup.name)
    for own, names in zip(works, needs, strict=True):
        own.changes &= len(names) > 1
    return works


def step_times(group: Group, step: Step, wafers: int, lots: float) -> tuple[float, float]:
    """Return the process time of some lots together, and how soon the next may follow them."""
    if step.per == "wafer" and step.interval is not None:
        process = step.time.mean + (lots * wafers - 1) * step.interval
    else:
        process = step.process_time(wafers) * (1 if step.per == "batch" else lots)
    whole = group.load_time + process + group.unload_time
    if step.interval is None:
        return process, whole
    interval = step.interval * (lots * wafers if step.per == "wafer" else 1)
    # A tool is also free once it is empty. Scarf's inequality bounds the mean of the sooner.
    soonest = whole - (step.time.mean - step.time.shift)
    scarf = (whole + interval - math.hypot(math.sqrt(step.time.variance), whole - interval)) / 2
    return process, max(min(interval, soonest), scarf)


def _setup_times(group: Group, setup: Setup) -> tuple[float, float]:
    """Return the least and the most mean time of a change to a setup, from any other or itself."""
    if setup.time:
        return setup.time.mean, setup.time.mean
    times = {c.before: c.time.mean for c in group.changeovers if c.after == setup.name}
    if setup.name not in times:
        times.setdefault(None, 0.0)
    return min(times.values()), max(times.values())
