"""Random factories that use every feature, for Hypothesis."""

from hypothesis import strategies as st

from parsim.kernels.random.distributions import Distribution, constant, exponential
from parsim.models.plant import spec

SETUPS = ("red", "blue", "green")
PLACES = ("", "hall")
WAFERS = 3


class Builder:
    """An `exact` factory is one that the reference can run.

    Its times are small whole numbers, its releases end, and no rule looks at a draw. A route has
    one rework loop at most, and no sampling inside it.
    """

    def __init__(self, draw, exact):
        self.draw, self.exact = draw, exact

    def number(self, least, most):
        return self.draw(st.integers(least, most))

    def pick(self, *choices):
        return choices[self.number(0, len(choices) - 1)]

    def one_in(self, n):
        return self.pick(*[False] * (n - 1), True)

    def maybe(self, make, n=3):
        return make() if self.one_in(n) else None

    def some(self, make, least, most):
        return tuple(make() for _ in range(self.number(least, most)))

    def time(self, least, most):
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

    def stop(self, machines):
        breakdown = self.one_in(2)
        clock = self.pick("calendar", "working", *([] if breakdown else ["wafers"]))
        first = self.maybe(lambda: constant(float(machines * self.number(1, 5))))
        staggered = first is not None and self.one_in(2)
        return spec.Stop(breakdown, clock, self.time(3, 16), self.time(1, 3), first, staggered)

    def group(self, g, crews):
        machines = self.number(1, 3)
        pairs = [(a, b) for a in (None, *SETUPS) for b in SETUPS if a != b]
        tasks = spec.Attendance._fields if crews and self.one_in(2) else ()
        wake = self.pick(
            "longest_idle", *(w for w in spec.WAKES if w != "random" or not self.exact)
        )
        return spec.Group(
            f"group {g}",
            machines,
            location=self.pick(*PLACES),
            ranks=self.pick(("priority",), (), ("setup",), spec.RANKS, spec.RANKS[::-1]),
            rule=self.pick(*(r for r in spec.RULES if r != "random" or not self.exact)),
            batching=self.pick(*spec.BATCHING),
            wake=wake,
            load_time=self.pick(0.0, 0.0, 1.0, 2.0),
            unload_time=self.pick(0.0, 0.0, 1.0, 2.0),
            changeovers=tuple(
                spec.Changeover(*pair, self.time(0, 3))
                for pair in self.draw(st.lists(st.sampled_from(pairs), unique=True, max_size=5))
            ),
            min_runs=tuple((name, self.number(1, 3)) for name in SETUPS if self.one_in(4)),
            waits_for_run=not self.one_in(2),
            stops=self.some(lambda: self.stop(machines), 1, 3) if self.one_in(2) else (),
            outages=self.maybe(lambda: self.timetable(3, 10), 4),
            shifts=self.maybe(lambda: self.timetable(12, 3), 4),
            operators=spec.Attendance(
                **{task: self.pick(None, *range(len(crews))) for task in tasks}
            ),
        )

    def setup(self):
        time = self.maybe(lambda: self.time(0, 3))
        return spec.Setup(self.pick(*SETUPS), self.one_in(5), time, not self.one_in(4))

    def batch(self, family=None):
        in_wafers = self.one_in(2)
        most = self.number(WAFERS, 7) if in_wafers else self.number(1, 3)
        return spec.Batch(self.number(1, most), most, in_wafers, family)

    def step(self, groups, families):
        g = self.number(0, len(groups) - 1)
        if self.one_in(6):
            batch, setup = families[g]
        else:
            batch, setup = self.maybe(self.batch, 6), self.maybe(self.setup, 2)
        per = self.pick("lot", "wafer", *(["batch"] if batch else []))
        attended = any(crew is not None for crew in groups[g].operators[:4])
        interval = None if attended else self.maybe(lambda: float(self.number(1, 3)))
        time = self.time(1 if self.exact else 0, 5)
        return spec.Step(g, time, per, interval=interval, batch=batch, setup=setup)

    def route(self, groups, families):
        steps = list(self.some(lambda: self.step(groups, families), 1, 5))
        looped = set()
        for s, step in enumerate(steps):
            later = range(s + 1, len(steps))
            same = [t for t in later if steps[t].group == step.group and not steps[t].batch]
            same = [t for t in same if all(other.dedicates != t for other in steps)]
            if same and self.one_in(2):
                step = step._replace(dedicates=self.pick(*same))
            if later and self.one_in(3):
                step = step._replace(limit=spec.QueueLimit(self.pick(*later), self.number(0, 8)))
            if not (self.exact and looped) and self.one_in(6):
                step = step._replace(rework=spec.Rework(0.3, self.number(0, s)))
                looped.update(range(step.rework.to, s + 1))
            steps[s] = step
        return tuple(
            step._replace(sampled=0.5)
            if not (self.exact and s in looped) and self.one_in(6)
            else step
            for s, step in enumerate(steps)
        )

    def lot(self, products):
        return {
            "product": self.number(0, len(products) - 1),
            "wafers": self.number(1, WAFERS),
            "priority": self.pick(0, 0, 1, -1),
        }

    def release(self, r, products, dated):
        keys = {"name": f"release {r}", "lots": self.pick(1, 1, 2, 3), **self.lot(products)}
        if dated or self.one_in(2):
            keys["due"] = self.time(0, 30)
        if self.one_in(2):
            count = self.number(1, 10) if self.exact or self.one_in(2) else None
            start = self.maybe(lambda: float(self.number(0, 5)))
            return spec.Release(interval=self.time(1, 8), start=start, repeats=count, **keys)
        times = tuple(sorted(self.some(lambda: float(self.number(0, 20)), 1, 5)))
        if self.one_in(3):
            keys |= {"due": None, "dues": tuple(float(self.number(-5, 30)) for _ in times)}
        return spec.Release(times=times, **keys)

    def initial(self, products, dated):
        keys = self.lot(products)
        step = self.number(0, len(products[keys["product"]].route) - 1)
        due = float(self.number(-5, 30)) if dated or self.one_in(2) else None
        return spec.InitialLot(step=step, due=due, **keys)

    def factory(self):
        crews = tuple(
            spec.Crew(f"crew {c}", self.number(1, 2), self.maybe(lambda: self.timetable(12, 3)))
            for c in range(self.number(0, 2))
        )
        groups = tuple(self.group(g, crews) for g in range(self.number(1, 3)))
        families = [(self.batch("shared"), self.maybe(self.setup)) for _ in groups]
        products = tuple(
            spec.Product(f"product {p}", self.route(groups, families))
            for p in range(self.number(1, 3))
        )
        dated = self.exact and any(group.rule in ("edd", "cr", "plain_cr") for group in groups)
        return spec.PlantSpec(
            groups,
            products,
            tuple(self.release(r, products, dated) for r in range(self.number(1, 4))),
            self.some(lambda: self.initial(products, dated), 0, 3),
            tuple(
                spec.Move(a, b, self.time(0, 3)) for a in PLACES for b in PLACES if self.one_in(3)
            ),
            crews,
            self.pick(1.0, 1.0, 2.0 if self.exact else 0.77),
        )


@st.composite
def factories(draw, exact=False):
    return Builder(draw, exact).factory()
