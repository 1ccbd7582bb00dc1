"""Which tool of the plain factory takes which lots, and for how long."""

from fractions import Fraction

from tests.reference.factory_draws import WORD, whole
from tests.reference.factory_tools import Run


def size(batch, lots):
    return sum(lot.wafers if batch.in_wafers else 1 for lot in lots)


def process_time(step, wafers, time):
    if step.per != "wafer":
        return time
    return time + (wafers - 1) * (time if step.interval is None else whole(step.interval))


def needs_setup(tool, lot):
    setup = lot.step.setup
    return setup is not None and (setup.always or setup.name != tool.setup)


def setup_time(tool, lot, ranking=False):
    setup = lot.step.setup
    if not needs_setup(tool, lot):
        return None
    if setup.time is not None and (setup.ranked or not ranking):
        return setup.time
    times = {change[:2]: change.time for change in tool.group.changeovers}
    return times.get((tool.setup, setup.name), times.get((None, setup.name)))


def mean_setup(tool, lot):
    time = setup_time(tool, lot, ranking=True)
    return time.mean if time else 0


class Dispatcher:
    """That of one group, at one instant. A plain delay's tool is None."""

    def __init__(self, plant, g):
        self.group, self.buffer = plant.factory.groups[g], plant.buffers[g]
        self.stores, self.draws, self.now = plant.stores, plant.draws, plant.now

    def process_time(self, lot, wafers=None):
        time = self.draws.time(lot.step.time, lot, "process")
        return process_time(lot.step, wafers or lot.wafers, time)

    def rank(self, tool, lot):
        ranks = {"priority": -lot.priority, "setup": mean_setup(tool, lot)}
        first = [ranks[name] for name in self.group.ranks]
        if self.group.rule == "lifo":
            return (*first, -lot.joined, -lot.order)
        return (*first, self.by_rule(self.group.rule, lot), lot.joined, lot.order)

    def by_rule(self, rule, lot):
        if rule == "fifo":
            return 0
        if rule == "random":
            return self.draws.word(lot, "rank")
        if rule == "spt":
            return self.process_time(lot)
        if rule == "edd":
            return lot.due
        remaining = sum(
            Fraction(step.sampled) * process_time(step, lot.wafers, Fraction(step.time.mean))
            for step in lot.route[lot.at :]
        )
        slack = Fraction(lot.due) - self.now
        if rule == "plain_cr":
            return slack / (remaining or Fraction(1, 10**9))
        assert rule == "cr"
        return (1 + slack) / (1 + remaining) if slack >= 0 else 1 / ((1 - slack) * (1 + remaining))

    def components(self, k):
        """Those that a tool could take from a store, in turn."""
        store = self.stores[k]
        waiting = sorted(store.queue, key=lambda lot: (lot.joined, lot.order))
        return waiting if store.places else waiting + store.able_to_come(self.now)

    def mates(self, lot):
        """The lots in the queue that could share its batch."""

        def kind(other):
            return other.step.batch and (other.step.batch.family or (other.product, other.at))

        return [o for o in self.buffer.queue if o is not lot and kind(o) == kind(lot)]

    def may_take(self, tool, lot, cutting_run=False):
        step = lot.step
        if any(len(self.components(k)) < count for k, count in lot.needs):
            return False
        if tool is None:
            return True
        if lot.bound.get(lot.at, tool) is not tool:
            return False
        if tool.owes > 0 and step.setup and step.setup.name != tool.setup and not cutting_run:
            return False
        if tool.runs and needs_setup(tool, lot):
            return False
        if not step.batch:
            return True
        enough = {"greedy": 1, "minimum": step.batch.least, "full": step.batch.most}
        return size(step.batch, [lot, *self.mates(lot)]) >= enough[self.group.batching]

    def choice(self, tool):
        may_cut = not self.group.waits_for_run
        for cutting_run in (False, may_cut):
            if lots := [lot for lot in self.buffer.queue if self.may_take(tool, lot, cutting_run)]:
                return min(lots, key=lambda lot: self.rank(tool, lot))
        straight = [] if self.buffer.places else self.buffer.able_to_come(self.now)
        return next((lot for lot in straight if self.may_take(tool, lot, may_cut)), None)

    def next_start(self, free):
        """Return a tool and the lots that it takes, if any of the free ones can start."""
        for tool in free:
            if lot := self.choice(tool):
                taker = tool and self.woken(tool, lot, free)
                return taker, self.batch(taker, lot)
        return None

    def woken(self, chooser, lot, free):
        if self.group.wake == "longest_idle":
            return chooser
        cutting_run = not self.may_take(chooser, lot)
        able = [tool for tool in free if self.may_take(tool, lot, cutting_run)]
        if self.group.wake == "random":
            return able[self.draws.word(lot, "tool") * len(able) // WORD]
        return min(able, key=lambda tool: mean_setup(tool, lot))

    def batch(self, tool, first):
        lots, batch = [first], first.step.batch
        for lot in sorted(self.mates(first), key=lambda o: self.rank(tool, o)) if batch else ():
            if size(batch, [*lots, lot]) > batch.most:
                break
            lots.append(lot)
        return lots

    def run_of(self, tool, lots):
        first, step = lots[0], lots[0].step
        wafers = sum(lot.wafers for lot in lots)
        setup = self.draws.time(setup_time(tool, first), first, "setup")
        timed = [lot for lot in lots if lot is first or lot.step.per != "batch"]
        process = sum(self.process_time(lot) for lot in timed)
        until_free = None
        if step.interval is not None:
            until_free = setup + (wafers if step.per == "wafer" else 1) * whole(step.interval)
            if step.per == "wafer":
                process = self.process_time(first, wafers)
        tasks = {
            "setup": setup,
            "load": whole(self.group.load_time),
            "process": process,
            "unload": whole(self.group.unload_time),
        }
        return Run(lots, [[name, time] for name, time in tasks.items() if time], until_free)
