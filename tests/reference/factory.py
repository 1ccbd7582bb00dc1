"""A plain, slow factory, from docs/reference/plants.md and factories.md.

It shares no code with parsim's engine. Every time is a whole number, so it has no calendar: it
steps the clock by one, counts down whatever is running, and scans everything in each round.
"""

from collections import Counter

from tests.reference.factory_dispatching import Dispatcher, needs_setup
from tests.reference.factory_draws import RELEASES, Draws, drawn, under, whole
from tests.reference.factory_lots import Buffer, Cap, Lot
from tests.reference.factory_tools import Tool, level


class Reference:
    """`seen` counts what has happened, so that a test can tell what it has covered."""

    def __init__(self, factory, seed):
        self.factory, self.draws = factory, Draws(seed)
        self.now = self.lots = 0
        self.moved = False
        self.inside, self.delayed, self.leaving, self.departures = [], [], [], []
        self.totals, self.numbers, self.seen = Counter(), Counter(), Counter()
        self.buffers = [Buffer(group.buffer, g) for g, group in enumerate(factory.groups)]
        steps = [step for product in factory.products for step in product.route]
        self.stores = [
            Buffer(store.places, min(step.group for step in steps if k in dict(step.takes)))
            for k, store in enumerate(factory.stores)
        ]
        self.tools = [
            Tool(g, group, k, self.draws)
            for g, group in enumerate(factory.groups)
            for k in range(0 if group.delay else group.machines)
        ]
        pulled = [(r, one.product) for r, one in enumerate(factory.releases) if one.pulled]
        self.caps = [
            Cap(lots, products, [r for r, product in pulled if product in products])
            for lots, products in factory.conwips
        ]
        self.releases_made = Counter()
        self.until_release = {
            r: self.gap(r) if release.start is None else release.start * factory.stretch
            for r, release in enumerate(factory.releases)
            if release.interval and not release.pulled
        }
        for number, kind in enumerate(factory.initial):
            lot = self.new_lot(len(factory.releases) + kind.product, number, kind)
            lot.due, lot.at, lot.reached = kind.due, kind.step, kind.step
            self.inside.append(lot)
            self.buffer_of(lot).queue.append(lot)
        self.instant()

    def run(self, horizon):
        while self.now < horizon:
            self.pass_one_unit()
            self.instant()
        return self

    def places(self):
        """Each lot, and where it is."""
        lists = [(self.delayed, "delay"), (self.leaving, "transport")]
        lists += [(cap.outside, "outside") for cap in self.caps]
        lists += [(run.lots, "tool") for tool in self.tools for run in tool.runs]
        for buffer in (*self.buffers, *self.stores):
            lists += [(buffer.asking, "asking"), (buffer.coming, "transport")]
            lists.append((buffer.queue, "store" if buffer in self.stores else "queue"))
        return [(lot, where) for lots, where in lists for lot in lots]

    def instant(self):
        self.one_round(first=True)
        while self.moved:
            self.one_round(first=False)

    def one_round(self, first):
        """The seven steps of "Ties"."""
        self.moved = False
        for tool in self.tools:
            self.end_work(tool)
        for tool in self.tools:
            tool.end_stop()
        if first:
            self.release_those_due()
        self.end_transport()
        self.end_delays()
        for cap in self.caps:
            self.let_in(cap)
        for tool in self.tools:
            self.stop_or_resume(tool)
        self.hand_over()
        for g in range(len(self.buffers)):
            self.dispatch(g)
        self.send_operators()

    # Releases

    def gap(self, r):
        word = self.draws.words(RELEASES, r, self.releases_made[r])[0]
        return drawn(self.factory.releases[r].interval, word) * self.factory.stretch

    def release_those_due(self):
        for r, release in enumerate(self.factory.releases):
            due = [i for i, t in enumerate(release.times) if t * self.factory.stretch == self.now]
            if self.until_release.get(r) == 0 and self.releases_made[r] != release.repeats:
                due = [self.releases_made[r]]
                self.releases_made[r] += 1
                self.until_release[r] = self.gap(r)
                self.seen["an arrival by a timetable"] += release.pace is not None
            for i in due:
                for _ in range(release.lots):
                    lot = self.released(r, i)
                    if cap := next((c for c in self.caps if lot.product in c.products), None):
                        cap.outside.append(lot)
                    else:
                        self.enter(lot)

    def new_lot(self, source, number, kind):
        self.lots += 1
        route = self.factory.products[kind.product].route
        return Lot(source, number, kind.product, route, kind.wafers, kind.priority, self.lots)

    def released(self, r, i=None):
        release = self.factory.releases[r]
        lot = self.new_lot(r, self.numbers[r], release)
        self.numbers[r] += 1
        self.totals["sources", "released", r] += 1
        lot.released = self.now
        if release.dues:
            lot.due = self.now + whole(release.dues[i])
        elif release.due:
            lot.due = self.now + self.draws.time(release.due, lot, "due or aside")
        return lot

    def free_of(self, cap):
        return cap.lots - sum(lot.product in cap.products for lot in self.inside)

    def let_in(self, cap):
        while (cap.outside or cap.turns) and self.free_of(cap) > 0:
            if cap.outside:
                lot = min(cap.outside, key=lambda lot: (-lot.priority, lot.order))
                self.seen["a hot lot enters first"] += lot is not cap.outside[0]
                cap.outside.remove(lot)
            else:
                lot = self.released(cap.turns[0])
                cap.turns.append(cap.turns.pop(0))
                self.seen["products that never starve take turns"] += len(cap.turns) > 1
            self.enter(lot)

    # A lot's way

    def enter(self, lot):
        self.moved = True
        lot.entered = self.now
        self.inside.append(lot)
        self.go_to(lot, 0)
        if self.buffer_of(lot):
            self.send_on(lot, None)
        else:
            self.leave_after(lot, 0)

    def leave_after(self, lot, time):
        """Sampling has left out all the steps that a lot had still to do."""
        lot.until = self.now + time
        self.leaving.append(lot)

    def go_to(self, lot, s):
        """Make a step its next, or else the first after it that sampling does not leave out."""
        lot.at = s
        while lot.at < len(lot.route):
            if under(self.draws.word(lot, "sampling"), lot.step.sampled):
                break
            lot.limits = {i: t for i, t in lot.limits.items() if lot.route[i].limit.until != lot.at}
            lot.at += 1

    def buffer_of(self, lot):
        """That which it is bound for. There is none at the end of a route, but for a store."""
        if lot.at < len(lot.route):
            return self.buffers[lot.step.group]
        stores = zip(self.stores, self.factory.stores, strict=True)
        return next((buffer for buffer, store in stores if lot.product in store.products), None)

    def step_done(self, lot, tool):
        self.moved = True
        s, step, fate = lot.at, lot.step, self.draws.word(lot, "fate")
        group = self.factory.groups[step.group]
        lot.origin, lot.reached = group.location, max(lot.reached, s + 1)
        if step.limit:
            lot.limits[s] = self.now - group.unload_time
        if not under(fate, 1 - step.scrap):
            self.inside.remove(lot)
            self.totals["sources", "scrapped", lot.source] += 1
        elif step.rework and under(fate, step.rework.share):
            lot.reworks += 1
            aside = self.draws.time(step.rework.time, lot, "due or aside")
            self.seen["a time aside"] += aside > 0
            self.go_to(lot, step.rework.to)
            if self.buffer_of(lot):
                self.seen["rework into a full buffer"] += self.buffer_of(lot).room <= 0
                self.carry(lot, aside)
            elif aside:
                self.leave_after(lot, aside)
            else:
                self.finish(lot)
        else:
            self.go_to(lot, s + 1)
            if self.buffer_of(lot) is self.buffers[step.group]:
                self.carry(lot)
            else:
                self.send_on(lot, tool)

    def send_on(self, lot, tool):
        buffer = self.buffer_of(lot)
        if buffer is None:
            self.finish(lot)
        elif buffer.room > 0:
            self.seen["a stopped tool's lot is passed"] += bool(buffer.asking)
            self.carry(lot)
        else:
            lot.holder, lot.asked = tool, self.now
            buffer.asking.append(lot)
            if tool:
                tool.held.append(lot)
                self.seen["a batch is blocked"] += len(tool.held) > 1
                self.seen["a cascading tool is blocked"] += bool(tool.runs)
                self.seen["a store blocks a tool"] += buffer in self.stores
            else:
                self.seen["a release waits" if lot.origin is None else "a delay holds a lot"] += 1

    def carry(self, lot, aside=0):
        """Give a lot a place, and start it on its way there."""
        buffer = self.buffer_of(lot)
        way = (lot.origin, self.factory.groups[buffer.g].location)
        time = next((move.time for move in self.factory.moves if move[:2] == way), None)
        lot.until = lot.joined = self.now + aside + self.draws.time(time, lot, "transport")
        (buffer.coming if lot.until > self.now else buffer.queue).append(lot)

    def stop_asking(self, lot):
        self.moved = True
        asking = self.buffer_of(lot).asking
        self.seen["a stopped tool's lot is passed"] += any(
            other.holder and other.holder.stopped for other in asking[: asking.index(lot)]
        )
        asking.remove(lot)
        if lot.holder:
            lot.holder.held.remove(lot)
        lot.holder = None

    def hand_over(self):
        for buffer in (*self.buffers, *self.stores):
            for lot in buffer.able_to_come(self.now):
                if buffer.room > 0:
                    self.stop_asking(lot)
                    self.carry(lot)

    def end_transport(self):
        for buffer in (*self.buffers, *self.stores):
            buffer.queue += [lot for lot in buffer.coming if lot.until == self.now]
            buffer.coming = [lot for lot in buffer.coming if lot.until > self.now]
        for lot in [lot for lot in self.leaving if lot.until == self.now]:
            self.leaving.remove(lot)
            self.finish(lot)

    def end_delays(self):
        for lot in sorted(self.delayed, key=lambda lot: lot.order):
            if lot.until == self.now:
                self.delayed.remove(lot)
                self.step_done(lot, None)

    def finish(self, lot):
        self.moved = True
        self.inside.remove(lot)
        if lot.product not in self.factory.components:
            self.departures.append((lot.source, lot.number, lot.entered, self.now, lot.due))
        self.totals["sources", "finished", lot.source] += 1
        if lot.released >= 0:
            self.totals["sources", "timed", lot.source] += 1
            self.totals["sources", "held", lot.source] += self.now - lot.entered
            self.totals["sources", "kept_out", lot.source] += lot.entered - lot.released
        if lot.due is not None:
            self.totals["sources", "dated", lot.source] += 1
            self.totals["sources", "on_time", lot.source] += self.now <= lot.due

    # Tools

    def end_work(self, tool):
        for run in tool.runs:
            run.tasks = [task for task in run.tasks if task[1]]
        while tool.runs and not tool.runs[0].tasks:
            for lot in tool.runs.pop(0).lots:
                tool.count("wafers", lot.wafers)
                tool.count("lots", 1)
                self.step_done(lot, tool)
        if tool.operator != tool.crew_needed():
            tool.operator = None

    def stop_or_resume(self, tool):
        if stop := tool.begin_stop(self.now):
            self.moved = True
            self.totals["groups", "breakdowns" if stop.breakdown else "services", tool.g] += 1
            self.seen[f"a stop by {stop.clock}"] += 1
            self.seen["maintenance around a lot"] += not stop.breakdown and bool(
                tool.runs + tool.held
            )
        tool.stop_or_resume(self.now)
        if not tool.is_free():
            tool.free_since = None
        elif tool.free_since is None:
            tool.free_since = self.now

    def dispatch(self, g):
        dispatcher = Dispatcher(self, g)
        while self.buffers[g].queue or self.buffers[g].asking:
            free = [tool for tool in self.tools if tool.g == g and tool.free_since is not None]
            free.sort(key=lambda tool: tool.free_since)
            start = dispatcher.next_start([None] if dispatcher.group.delay else free)
            if not start:
                break
            self.start(dispatcher, *start)
            self.hand_over()

    def take_out(self, lot):
        if lot in self.buffer_of(lot).queue:
            self.buffer_of(lot).queue.remove(lot)
        else:
            self.seen[f"straight past {'a buffer' if lot.route[lot.at :] else 'a store'}"] += 1
            self.stop_asking(lot)

    def start(self, dispatcher, tool, lots):
        self.moved = True
        first, step = lots[0], lots[0].step
        run = dispatcher.run_of(tool, lots)
        times = Counter(dict(run.tasks))
        self.totals["groups", "lots", step.group] += len(lots)
        self.totals["groups", "batches", step.group] += 1
        self.seen["work of no time"] += not run.tasks
        self.seen["no second assembly"] += first.needs != step.takes
        for k, count in first.needs:
            for component in dispatcher.components(k)[:count]:
                self.seen["a shared store"] += self.stores[k].g != step.group
                self.take_out(component)
                self.finish(component)
        for lot in lots:
            self.take_out(lot)
            self.check_limits(lot, self.now + times["setup"] + times["load"])
            if lot.step.dedicates is not None:
                lot.bound[lot.step.dedicates] = tool
        if tool is None:
            first.until = self.now + times["process"]
            self.delayed.append(first)
            return
        if step.setup:
            self.totals["groups", "setups", tool.g] += needs_setup(tool, first)
            if step.setup.name != tool.setup:
                tool.setup = step.setup.name
                tool.owes = dict(tool.group.min_runs).get(tool.setup, 0)
            tool.owes -= len(lots)
        tool.runs.append(run)
        tool.free_since = None

    def check_limits(self, lot, start):
        for s, ended in list(lot.limits.items()):
            limit = lot.route[s].limit
            if limit.until == lot.at:
                i = self.factory.limits.index((lot.product, s))
                self.totals["limits", "lots", i] += 1
                self.totals["limits", "late", i] += start - ended > limit.time
                del lot.limits[s]

    # Operators

    def on_shift(self, c):
        crew = self.factory.crews[c]
        return level(crew.shifts, self.now, 1) * level(crew.present, self.now, crew.operators)

    def at_work(self, c):
        return sum(tool.operator == c for tool in self.tools)

    def send_operators(self):
        waiting = [tool for tool in self.tools if tool.unattended()]
        for tool in waiting:
            if tool.asked is None:
                tool.asked = self.now
        for tool in sorted(waiting, key=lambda tool: tool.asked):
            c = tool.crew_needed()
            if self.at_work(c) < self.on_shift(c):
                tool.operator, tool.asked = c, None

    # Time

    def pass_one_unit(self):
        for lot in self.inside:
            self.totals["sources", "area", lot.source] += 1
        for lot in (lot for cap in self.caps for lot in cap.outside):
            self.totals["sources", "outside", lot.source] += 1
        for buffer in (*self.buffers, *self.stores):
            self.totals["groups", "queue", buffer.g] += buffer.waiting
        for c, crew in enumerate(self.factory.crews):
            self.totals["crews", "busy", c] += self.at_work(c)
            self.totals["crews", "on_shift", c] += self.on_shift(c)
            present = level(crew.present, self.now, crew.operators)
            self.seen["a crew's count falls"] += self.at_work(c) > present
        for tool in self.tools:
            if tool.share() != "idle":
                self.totals["groups", tool.share(), tool.g] += 1
            if tool.runs and tool.k >= level(tool.group.in_use, self.now, tool.group.machines):
                self.seen["a tool out of use keeps its lot"] += 1
            tool.pass_one_unit()
        for r in self.until_release:
            self.until_release[r] -= level(self.factory.releases[r].pace, self.now, 1)
        self.now += 1
