"""A plain, slow factory, from docs/reference/factories.md. It shares no code with parsim's engine.

Every time is a constant whole number, so it has no calendar: it steps the clock by one, counts
down whatever is running, and scans everything at each instant.
"""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction


def whole(time):
    value = getattr(time, "mean", time)
    assert value == int(value)
    return int(value)


def within(timetable, now):
    if timetable.every:
        now %= timetable.every
    return any(start <= now < end for start, end in timetable.spans)


def on_shift(shifts, now):
    return shifts is None or within(shifts, now)


@dataclass(eq=False)
class Lot:
    source: int
    number: int
    product: int
    wafers: int
    priority: int
    released: int
    due: int | None
    order: int
    ahead: list
    """The steps that it has still to do, from the present one."""
    joined: int = 0
    bound: dict = field(default_factory=dict)
    limits: dict = field(default_factory=dict)


@dataclass(eq=False)
class Run:
    """The lots that a tool took at once."""

    lots: list
    tasks: list
    """[name, time left] of each that takes time and is not done."""
    until_free: int | None


@dataclass(eq=False)
class Clock:
    stop: object
    left: int | None
    """None from when a breakdown falls due until it is repaired."""
    owed: int = 0


@dataclass(eq=False)
class Tool:
    g: int
    group: object
    clocks: list
    runs: list = field(default_factory=list)
    setup: str | None = None
    owes: int = 0
    """The lots left of its minimum run."""
    free_since: int | None = None
    serving: Clock | None = None
    service_left: int = 0
    operator: int | None = None
    asked: int | None = None


class Reference:
    """`path(source, number)` gives the steps that a lot does, after sampling and rework."""

    def __init__(self, factory, path):
        self.factory, self.path = factory, path
        self.now = self.lots = 0
        self.queues = [[] for _ in factory.groups]
        self.carried, self.inside, self.departures = [], [], []
        self.totals = Counter()
        self.numbers = Counter()
        self.tools = [
            Tool(g, group, [Clock(stop, self.first(stop, k, group)) for stop in group.stops])
            for g, group in enumerate(factory.groups)
            for k in range(1, group.machines + 1)
        ]
        for number, lot in enumerate(factory.initial):
            source = len(factory.releases) + lot.product
            self.admit(source, number, lot, -1, lot.due)

    @staticmethod
    def first(stop, k, group):
        time = Fraction(whole(stop.first or stop.between))
        return whole(time * k / group.machines if stop.staggered else time)

    def run(self, horizon):
        self.instant()
        while self.now < horizon:
            self.pass_one_unit()
            self.instant()
        return self

    def instant(self):
        for tool in self.tools:
            self.end_work(tool)
        for tool in self.tools:
            self.see_to_stops(tool)
        self.release()
        for lot in [lot for lot in self.carried if lot.joined == self.now]:
            self.carried.remove(lot)
            self.queues[self.step(lot).group].append(lot)
        for tool in self.tools:
            self.note_if_free(tool)
        for g in range(len(self.queues)):
            while self.dispatch(g):
                pass
        self.send_operators()

    # Lots

    def step(self, lot):
        return self.factory.products[lot.product].route[lot.ahead[0]]

    def release(self):
        for source, release in enumerate(self.factory.releases):
            times = release.times
            if release.interval:
                gap = whole(release.interval)
                start = gap if release.start is None else release.start
                times = [start + gap * i for i in range(release.repeats)]
            for i, time in enumerate(times):
                if time * self.factory.stretch == self.now:
                    allowed = release.dues[i] if release.dues else release.due
                    due = None if allowed is None else self.now + whole(allowed)
                    for _ in range(release.lots):
                        self.admit(source, self.numbers[source], release, self.now, due)
                        self.numbers[source] += 1

    def admit(self, source, number, kind, released, due):
        ahead = list(self.path(source, number))
        lot = Lot(
            source,
            number,
            kind.product,
            kind.wafers,
            kind.priority,
            released,
            due,
            self.lots,
            ahead,
        )
        self.lots += 1
        self.totals["sources", "released", source] += released >= 0
        self.inside.append(lot)
        self.send_on(lot, None)

    def send_on(self, lot, origin):
        if not lot.ahead:
            self.finish(lot)
            return
        destination = self.factory.groups[self.step(lot).group].location
        moves = [m for m in self.factory.moves if m[:2] == (origin, destination)]
        lot.joined = self.now + (whole(moves[0].time) if moves else 0)
        self.carried.append(lot)

    def finish(self, lot):
        self.inside.remove(lot)
        self.departures.append((self.now, lot.source, lot.number, lot.released))
        self.totals["sources", "finished", lot.source] += 1
        if lot.released >= 0:
            self.totals["sources", "timed", lot.source] += 1
            self.totals["sources", "held", lot.source] += self.now - lot.released
        if lot.due is not None:
            self.totals["sources", "dated", lot.source] += 1
            self.totals["sources", "on_time", lot.source] += self.now <= lot.due

    # Dispatching

    def note_if_free(self, tool):
        free = (
            not self.interrupted(tool)
            and not any(clock.owed for clock in tool.clocks)
            and (not tool.runs or (len(tool.runs) == 1 and tool.runs[0].until_free == 0))
        )
        if not free:
            tool.free_since = None
        elif tool.free_since is None:
            tool.free_since = self.now

    def needs_setup(self, tool, lot):
        setup = self.step(lot).setup
        return setup is not None and (setup.always or setup.name != tool.setup)

    def setup_time(self, tool, lot, ranking=False):
        setup = self.step(lot).setup
        if not self.needs_setup(tool, lot):
            return 0
        if setup.time is not None and (setup.ranked or not ranking):
            return whole(setup.time)
        times = {change[:2]: whole(change.time) for change in tool.group.changeovers}
        return times.get((tool.setup, setup.name), times.get((None, setup.name), 0))

    def rank(self, tool, lot):
        ranks = {"priority": -lot.priority, "setup": self.setup_time(tool, lot, ranking=True)}
        first = [ranks[name] for name in tool.group.ranks]
        if tool.group.rule == "lifo":
            return (*first, -lot.joined, -lot.order)
        return (*first, self.by_rule(tool.group.rule, lot), lot.joined, lot.order)

    def by_rule(self, rule, lot):
        if rule == "fifo":
            return 0
        if rule == "spt":
            return self.process_time(self.step(lot), lot)
        if rule == "edd":
            return lot.due
        steps = self.factory.products[lot.product].route[lot.ahead[0] :]
        remaining = sum(Fraction(s.sampled) * self.process_time(s, lot) for s in steps)
        slack = Fraction(lot.due) - self.now
        if rule == "plain_cr":
            return slack / remaining
        assert rule == "cr"
        return (1 + slack) / (1 + remaining) if slack >= 0 else 1 / ((1 - slack) * (1 + remaining))

    @staticmethod
    def process_time(step, lot):
        if step.per != "wafer":
            return whole(step.time)
        if step.interval is None:
            return whole(step.time) * lot.wafers
        return whole(step.time) + (lot.wafers - 1) * whole(step.interval)

    def mates(self, lot):
        """The waiting lots that could share its batch, itself among them."""

        def kind(other):
            batch = self.step(other).batch
            return batch and (batch.family or (other.product, other.ahead[0]))

        return [other for other in self.queues[self.step(lot).group] if kind(other) == kind(lot)]

    def may_take(self, tool, lot, cutting_run=False):
        step = self.step(lot)
        if lot.bound.get(lot.ahead[0], tool) is not tool:
            return False
        if tool.owes > 0 and step.setup and step.setup.name != tool.setup and not cutting_run:
            return False
        if tool.runs and self.needs_setup(tool, lot):
            return False
        if not step.batch:
            return True
        enough = {"greedy": 1, "minimum": step.batch.least, "full": step.batch.most}
        return size(step.batch, self.mates(lot)) >= enough[tool.group.batching]

    def choice(self, tool):
        queue = self.queues[tool.g]
        lots = [lot for lot in queue if self.may_take(tool, lot)]
        if not lots and not tool.group.waits_for_run:
            lots = [lot for lot in queue if self.may_take(tool, lot, cutting_run=True)]
        return min(lots, key=lambda lot: self.rank(tool, lot), default=None)

    def dispatch(self, g):
        """Start one lot or batch, if any can start."""
        free = [tool for tool in self.tools if tool.g == g and tool.free_since is not None]
        free.sort(key=lambda tool: tool.free_since)
        for tool in free:
            if lot := self.choice(tool):
                if tool.group.wake == "least_setup":
                    cutting = not self.may_take(tool, lot)
                    able = [other for other in free if self.may_take(other, lot, cutting)]
                    self.take(min(able, key=lambda t: self.setup_time(t, lot, ranking=True)), lot)
                else:
                    self.take(tool, lot)
                return True
        return False

    def take(self, tool, first):
        step, group, lots = self.step(first), tool.group, [first]
        if step.batch:
            for lot in sorted(self.mates(first), key=lambda lot: self.rank(tool, lot)):
                if lot is not first:
                    if size(step.batch, [*lots, lot]) > step.batch.most:
                        break
                    lots.append(lot)
        setup = self.setup_time(tool, first)
        if step.setup:
            self.totals["groups", "setups", tool.g] += self.needs_setup(tool, first)
            if step.setup.name != tool.setup:
                tool.setup = step.setup.name
                tool.owes = dict(group.min_runs).get(tool.setup, 0)
            tool.owes -= len(lots)
        timed = [lot for lot in lots if lot is first or self.step(lot).per != "batch"]
        process = sum(self.process_time(self.step(lot), lot) for lot in timed)
        if step.per == "wafer" and step.interval is not None:
            process = whole(step.time) + (sum(o.wafers for o in lots) - 1) * whole(step.interval)
        tasks = {
            "setup": setup,
            "load": whole(group.load_time),
            "process": process,
            "unload": whole(group.unload_time),
        }
        until_free = None
        if step.interval is not None:
            units = sum(lot.wafers for lot in lots) if step.per == "wafer" else 1
            until_free = setup + units * whole(step.interval)
        tool.runs.append(Run(lots, [[n, time] for n, time in tasks.items() if time], until_free))
        tool.free_since = None
        self.totals["groups", "lots", tool.g] += len(lots)
        self.totals["groups", "batches", tool.g] += 1
        for lot in lots:
            self.queues[tool.g].remove(lot)
            self.check_limits(lot, self.now + setup + tasks["load"])
            if self.step(lot).dedicates is not None:
                lot.bound[self.step(lot).dedicates] = tool

    def check_limits(self, lot, start):
        for s, ended in list(lot.limits.items()):
            limit = self.factory.products[lot.product].route[s].limit
            if limit.until == lot.ahead[0]:
                i = self.factory.limits.index((lot.product, s))
                self.totals["limits", "lots", i] += 1
                self.totals["limits", "late", i] += start - ended > limit.time
                del lot.limits[s]

    # Tools

    def end_work(self, tool):
        for run in tool.runs:
            run.tasks = [task for task in run.tasks if task[1]]
        while tool.runs and not tool.runs[0].tasks:
            for lot in tool.runs.pop(0).lots:
                if self.step(lot).limit:
                    lot.limits[lot.ahead[0]] = self.now - tool.group.unload_time
                for clock in tool.clocks:
                    if clock.stop.clock == "wafers":
                        clock.left -= lot.wafers
                lot.ahead.pop(0)
                self.send_on(lot, tool.group.location)
        if tool.operator != self.crew_needed(tool):
            tool.operator = None

    def see_to_stops(self, tool):
        if tool.serving and not tool.service_left:
            if tool.serving.stop.breakdown:
                tool.serving.left = whole(tool.serving.stop.between)
            tool.serving = tool.operator = None
        for clock in tool.clocks:
            while clock.left is not None and clock.left <= 0:
                clock.owed += 1
                clock.left = (
                    None if clock.stop.breakdown else clock.left + whole(clock.stop.between)
                )
        if not tool.serving:
            ready = [c for c in tool.clocks if c.owed and (c.stop.breakdown or not tool.runs)]
            if ready:
                clock = tool.serving = min(ready, key=lambda clock: not clock.stop.breakdown)
                clock.owed -= 1
                tool.service_left = whole(clock.stop.duration)
                tool.operator = tool.asked = None
                counted = "breakdowns" if clock.stop.breakdown else "services"
                self.totals["groups", counted, tool.g] += 1
            elif self.interrupted(tool):
                tool.operator = tool.asked = None

    def in_outage(self, tool):
        return tool.group.outages is not None and within(tool.group.outages, self.now)

    def interrupted(self, tool):
        return tool.serving or self.in_outage(tool) or not on_shift(tool.group.shifts, self.now)

    def crew_needed(self, tool):
        if tool.serving:
            task = "repair" if tool.serving.stop.breakdown else "maintenance"
        elif tool.runs and not self.interrupted(tool):
            task = tool.runs[0].tasks[0][0]
        else:
            return None
        return getattr(tool.group.operators, task)

    def unattended(self, tool):
        return self.crew_needed(tool) is not None and tool.operator is None

    def send_operators(self):
        waiting = [tool for tool in self.tools if self.unattended(tool)]
        for tool in waiting:
            if tool.asked is None:
                tool.asked = self.now
        for tool in sorted(waiting, key=lambda tool: tool.asked):
            c = self.crew_needed(tool)
            crew = self.factory.crews[c]
            if on_shift(crew.shifts, self.now) and self.at_work(c) < crew.operators:
                tool.operator, tool.asked = c, None

    def at_work(self, c):
        return sum(tool.operator == c for tool in self.tools)

    def share(self, tool):
        if tool.serving:
            return "down" if tool.serving.stop.breakdown else "maintenance"
        if self.interrupted(tool):
            return "down" if self.in_outage(tool) else "closed"
        if self.unattended(tool):
            return "waiting"
        if any(run.tasks and run.tasks[0][0] == "setup" for run in tool.runs):
            return "setup"
        return "busy" if tool.runs else "idle"

    def pass_one_unit(self):
        for lot in self.inside:
            self.totals["sources", "area", lot.source] += 1
        for g, queue in enumerate(self.queues):
            self.totals["groups", "queue", g] += len(queue)
        for c, crew in enumerate(self.factory.crews):
            self.totals["crews", "busy", c] += self.at_work(c)
            self.totals["crews", "on_shift", c] += crew.operators * on_shift(crew.shifts, self.now)
        for tool in self.tools:
            share = self.share(tool)
            self.totals["groups", share, tool.g] += 1
            working = share in ("setup", "busy")
            if tool.serving and not self.unattended(tool):
                tool.service_left -= 1
            for run in tool.runs if working else ():
                if run.tasks:
                    run.tasks[0][1] -= 1
                if run.until_free:
                    run.until_free -= 1
            for clock in tool.clocks:
                runs = {"calendar": True, "working": working, "wafers": False}[clock.stop.clock]
                if runs and clock.left is not None:
                    clock.left -= 1
        self.now += 1


def size(batch, lots):
    return sum(lot.wafers if batch.in_wafers else 1 for lot in lots)
