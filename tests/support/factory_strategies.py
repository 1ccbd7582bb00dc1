"""Random factories that use every feature, from Hypothesis or from a seed."""

import contextlib
import math
import random

from hypothesis import strategies as st

from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution, Sample, constant, exponential
from parsim.models.factory.reader.flow import completed
from parsim.models.plant import spec

SETUPS = ("red", "blue", "green")
PLACES = ("", "hall")
WAFERS = 3


class Builder:
    """An `exact` factory is one that the reference can run.

    Its times are small whole numbers, its releases end unless they never starve, and a rule looks
    only at due dates that are given. `number(least, most)` makes every choice.

    A quarter of the factories are not `coupled`, and have nothing but queues to hold a lot up.
    Half are `tight`, with small buffers. Of those, the `forward` ones have routes that never turn
    back, so they block again and again, and the rest often do so in a circle. Those that are `calm`
    have few stops and shifts, so that their lots get further.
    """

    def __init__(self, number, exact):
        self.number, self.exact = number, exact
        style = self.pick("queues", "coupled", "tight", "forward")
        self.coupled, self.forward = style != "queues", style == "forward"
        self.tight = style in ("tight", "forward")
        self.calm, self.instant = self.one_in(2) and not self.forward, self.one_in(3)

    def pick(self, *choices):
        return choices[self.number(0, len(choices) - 1)]

    def one_in(self, n):
        return self.pick(*[False] * (n - 1), True)

    def maybe(self, make, n=3):
        return make() if self.one_in(n) else None

    def some(self, make, least, most):
        return tuple(make() for _ in range(self.number(least, most)))

    def hindrance(self, make, n):
        return self.maybe(make, 3 * n if self.calm else n)

    def work(self, most):
        """A time that is often 0 in an `instant` factory, and else never."""
        if self.instant and self.one_in(3):
            return self.time(0, self.number(0, 1))
        return self.time(1, most)

    def time(self, least, most):
        if self.one_in(4):
            # The mean of 2 or 4 is exact in binary, so ranks that tie do so in any arithmetic.
            values = sorted(float(self.number(least, most)) for _ in range(self.pick(2, 4)))
            if values[0] < values[-1]:
                return Distribution("empirical", sample=Sample(tuple(values)))
        time = self.number(least, most)
        if self.exact or not time or not self.one_in(2):
            return constant(float(time))
        uniform = Distribution("beta", (1.0, 1.0), 1.0, time - 0.5)
        return self.pick(exponential(1 / time), uniform, constant(time + 0.37))

    def timetable(self, longest, longest_gap):
        spans, end = [], -1
        for _ in range(self.number(1, 2)):
            start = end + self.number(1, longest_gap)
            end = start + self.number(1, longest)
            spans.append((float(start), float(end)))
        if self.one_in(3):
            if longest > longest_gap:
                spans[-1] = (spans[-1][0], float("inf"))
            return spec.Timetable(tuple(spans))
        return spec.Timetable(tuple(spans), float(end + self.number(0, 4)))

    def levels(self, choices, unit=1, may_end=True):
        """A timetable that reaches the last of these levels. Spans last a multiple of `unit`."""
        spans, end = [], 0
        for _ in range(self.number(1, 3)):
            start = end + self.pick(0, 0, 1, 3)
            end = start + unit * self.number(1, 8 // unit)
            spans.append((float(start), float(end)))
        levels = [self.pick(*choices) for _ in spans]
        levels[self.number(0, len(spans) - 1)] = choices[-1]
        if not self.one_in(3):
            return spec.Timetable(tuple(spans), float(end + self.pick(0, 0, 2)), tuple(levels))
        if not (may_end and self.one_in(4)):
            spans[-1] = (spans[-1][0], math.inf)
        return spec.Timetable(tuple(spans), None, tuple(levels))

    def count(self, most):
        return self.maybe(lambda: self.levels(range(1, most + 1)), 5)

    def stop(self, machines):
        breakdown = self.one_in(2)
        clock = self.pick("calendar", "working", *([] if breakdown else ["wafers", "lots"]))
        between = self.time(1, 4) if clock == "lots" else self.time(3, 16)
        first = self.maybe(lambda: constant(float(machines * self.number(0, 5))))
        staggered = first is not None and self.one_in(2)
        return spec.Stop(breakdown, clock, between, self.work(3), first, staggered)

    def crew(self, c):
        operators = self.number(1, 3)
        shifts = self.hindrance(lambda: self.timetable(12, 3), 3)
        return spec.Crew(f"crew {c}", operators, shifts, self.count(operators))

    def buffer(self):
        if self.tight:
            return self.pick(0, 1, 1, 2)
        return self.pick(math.inf, math.inf, 0, 1, 2, 4) if self.coupled else math.inf

    def group(self, g, crews):
        queueing = {
            "location": self.pick(*PLACES),
            "ranks": self.pick(("priority",), (), ("setup",), spec.RANKS, spec.RANKS[::-1]),
            "rule": self.pick(*spec.RULES),
        }
        if self.coupled and self.one_in(7):
            return spec.Group(f"group {g}", delay=True, **queueing)
        machines = self.number(1, 2 if self.tight and not self.forward else 3)
        pairs = [(a, b) for a in (None, *SETUPS) for b in SETUPS if a != b]
        tasks = spec.Attendance._fields if crews and self.one_in(2) else ()
        changes = dict.fromkeys(self.some(lambda: self.pick(*pairs), 0, 5))
        return spec.Group(
            f"group {g}",
            machines,
            **queueing,
            batching=self.pick(*spec.BATCHING),
            wake=self.pick("longest_idle", *spec.WAKES),
            load_time=self.pick(0.0, 0.0, 0.0, 0.0, 1.0, 2.0),
            unload_time=self.pick(0.0, 0.0, 0.0, 0.0, 1.0, 2.0),
            changeovers=tuple(spec.Changeover(*pair, self.time(0, 3)) for pair in changes),
            min_runs=tuple((name, self.number(1, 3)) for name in SETUPS if self.one_in(4)),
            waits_for_run=not self.one_in(2),
            stops=self.hindrance(lambda: self.some(lambda: self.stop(machines), 1, 3), 2) or (),
            outages=self.hindrance(lambda: self.timetable(3, 10), 4),
            shifts=self.hindrance(lambda: self.timetable(12, 3), 4),
            operators=spec.Attendance(
                **{task: self.pick(None, *range(len(crews))) for task in tasks}
            ),
            buffer=self.buffer(),
            in_use=self.count(machines),
        )

    def setup(self):
        time = self.maybe(lambda: self.time(0, 3))
        return spec.Setup(self.pick(*SETUPS), self.one_in(5), time, not self.one_in(4))

    def batch(self, group, family=None):
        """One that can gather in the group's buffer."""
        greedy = group.batching == "greedy"
        in_wafers = self.one_in(2) and bool(greedy or group.buffer)
        lots = 3 if greedy else min(3, max(1, group.buffer))
        most = self.number(WAFERS, 7) if in_wafers else self.number(1, lots)
        return spec.Batch(self.number(1, most), most, in_wafers, family)

    def step(self, groups, families):
        g = self.number(0, len(groups) - 1)
        if groups[g].delay:
            return spec.Step(g, self.work(8), self.pick("lot", "wafer"))
        if self.one_in(6):
            batch, setup = families[g]
        else:
            batch, setup = self.maybe(lambda: self.batch(groups[g]), 6), self.maybe(self.setup, 2)
        per = self.pick("lot", "wafer", *(["batch"] if batch else []))
        attended = any(crew is not None for crew in groups[g].operators[:4])
        least = 0 if self.instant else 1
        interval = None if attended else self.maybe(lambda: float(self.number(least, 3)))
        return spec.Step(g, self.work(5), per, interval=interval, batch=batch, setup=setup)

    def route(self, groups, families):
        steps = list(self.some(lambda: self.step(groups, families), 1, 5))
        if self.forward:
            steps.sort(key=lambda step: step.group)
        for s, step in enumerate(steps):
            later = range(s + 1, len(steps))
            same = [t for t in later if steps[t].group == step.group and not steps[t].batch]
            same = [t for t in same if all(other.dedicates != t for other in steps)]
            if same and not groups[step.group].delay and self.one_in(2):
                step = step._replace(dedicates=self.pick(*same))
            if later and self.one_in(3):
                step = step._replace(limit=spec.QueueLimit(self.pick(*later), self.number(0, 8)))
            if self.one_in(6):
                aside = self.maybe(lambda: self.time(1, 4), 2)
                step = step._replace(rework=spec.Rework(0.3, self.number(0, s), aside))
            if self.coupled and self.one_in(8):
                step = step._replace(scrap=0.2)
            steps[s] = step._replace(sampled=0.5) if self.one_in(6) else step
        return steps

    def assemble(self, routes, groups):
        """Have some products go into earlier ones. Return the stores."""
        stores = []
        for p in range(1, len(routes)):
            able = [
                (route, s)
                for route in routes[:p]
                for s, step in enumerate(route)
                if not step.batch and all(other.dedicates != s for other in route)
            ]
            if not (self.coupled and able and self.one_in(4 if self.forward else 2)):
                continue
            picked = {self.place_in(able) for _ in range(self.number(1, 3))}
            users = [able[i] for i in sorted(picked)]
            places = min(groups[route[s].group].buffer for route, s in users)
            for route, s in users:
                need = (len(stores), self.pick(1, 1, 2) if places > 1 else 1)
                route[s] = route[s]._replace(takes=(*route[s].takes, need), sampled=1.0)
            stores.append(spec.Store(products=(p,)))
        return tuple(stores)

    def place_in(self, things):
        return self.number(0, len(things) - 1)

    def lot(self, product):
        return {
            "product": product,
            "wafers": self.number(1, WAFERS),
            "priority": self.pick(0, 0, 1, -1),
        }

    def release(self, r, product, dated, pulled):
        keys = {"name": f"release {r}", **self.lot(product)}
        if dated or self.one_in(2):
            keys["due"] = self.time(0, 30)
        if pulled:
            return spec.Release(pulled=True, **keys)
        keys["lots"] = self.pick(1, 1, 2, 3)
        if self.one_in(2):
            count = self.number(1, 20) if self.exact or self.one_in(2) else None
            if self.one_in(3):
                # At these paces, in spans of even length, every arrival is at a whole time.
                pace = self.levels((0.5, 1.0), unit=2, may_end=False)
                return spec.Release(interval=self.time(1, 6), repeats=count, pace=pace, **keys)
            start = self.maybe(lambda: float(self.number(0, 5)))
            return spec.Release(interval=self.time(1, 8), start=start, repeats=count, **keys)
        times = tuple(sorted(self.some(lambda: float(self.number(0, 20)), 1, 5)))
        if self.one_in(3):
            keys |= {"due": None, "dues": tuple(float(self.number(-5, 30)) for _ in times)}
        return spec.Release(times=times, **keys)

    def initial(self, products, dated):
        keys = self.lot(self.place_in(products))
        step = self.number(0, len(products[keys["product"]].route) - 1)
        due = float(self.number(-5, 30)) if dated or self.one_in(2) else None
        return spec.InitialLot(step=step, due=due, **keys)

    def releases(self, products, capped, components, dated):
        """Half of the products that are under a cap never starve. Most components are released."""
        timed = [any(step.time.mean for step in product.route) for product in products]
        pulled = [p for p in sorted(capped) if timed[p] and self.one_in(2)]
        others = [p for p in range(len(products)) if p not in pulled]
        pushed = self.some(lambda: self.pick(*others), 1, 4) if others else ()
        pushed += tuple(p for p in others if p in components and not self.one_in(6))
        listed = sorted([*pulled, *pushed])
        return tuple(self.release(r, p, dated, p in pulled) for r, p in enumerate(listed))

    def moves(self, groups):
        """No lot is carried to a buffer of 0."""
        ends = [b for b in PLACES if all(group.buffer for group in groups if group.location == b)]
        return tuple(
            spec.Move(a, b, self.time(0, 3)) for a in PLACES for b in ends if self.one_in(3)
        )

    def attempt(self):
        crews = tuple(self.crew(c) for c in range(self.number(0, 2)))
        groups = tuple(self.group(g, crews) for g in range(self.number(1, 3) + self.coupled))
        families = [(self.batch(group, "shared"), self.maybe(self.setup)) for group in groups]
        routes = self.some(lambda: self.route(groups, families), 1, 3 + self.coupled)
        stores = self.assemble(routes, groups)
        products = tuple(spec.Product(f"product {p}", tuple(r)) for p, r in enumerate(routes))
        components = {p for store in stores for p in store.products}
        own = [
            p
            for p in range(len(products))
            if self.coupled and self.one_in(2 if p in components else 6)
        ]
        conwip = self.number(1, 6) if self.coupled and self.one_in(3) else math.inf
        under_it = set(range(len(products))) - components if conwip < math.inf else set()
        dated = self.exact and any(group.rule in ("edd", "cr", "plain_cr") for group in groups)
        factory = spec.PlantSpec(
            groups,
            products,
            self.releases(products, {*own, *under_it}, components, dated),
            self.some(lambda: self.initial(products, dated), 0, 3),
            self.moves(groups),
            crews,
            self.pick(1.0, 1.0, 2.0 if self.exact else 0.77),
            stores=stores,
            conwips=tuple(spec.Conwip(self.number(1, 4), (p,)) for p in own),
        )
        return completed(factory, conwip)

    def factory(self):
        """Few attempts are refused."""
        while True:
            with contextlib.suppress(Fault):
                return self.attempt()


@st.composite
def factories(draw, exact=False):
    return Builder(lambda least, most: draw(st.integers(least, most)), exact).factory()


@contextlib.contextmanager
def seeded_factory(seed):
    """An exact factory, whose seed is noted on any error.

    This is quicker than Hypothesis, and its choices are even, but it cannot shrink them.
    """
    try:
        yield Builder(random.Random(seed).randint, exact=True).factory()
    except Exception as error:
        error.add_note(f"It is seeded_factory({seed}).")
        raise
