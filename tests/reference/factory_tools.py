"""One tool of the plain factory: its work, its stops and its timetables."""

from dataclasses import dataclass
from fractions import Fraction

from tests.reference.factory_draws import STOPS, drawn, whole


def level(timetable, now, otherwise):
    """A timetable's level, which without levels is 1 in its spans."""
    if timetable is None:
        return otherwise
    if timetable.every:
        now %= timetable.every
    for i, (start, end) in enumerate(timetable.spans):
        if start <= now < end:
            return timetable.levels[i] if timetable.levels else 1
    return 0


@dataclass(eq=False)
class Run:
    """The lots that a tool took at once."""

    lots: list
    tasks: list
    """[name, time left] of each that takes time and is not done."""
    until_free: int | None


class Clock:
    """One kind of stop of one tool. `left` is None while a breakdown is due or being repaired."""

    def __init__(self, stop, draws, owner, share):
        self.stop, self.draws, self.owner = stop, draws, owner
        self.fallen_due = self.begun = 0
        first = Fraction(drawn(stop.first or stop.between, self.words(0)[0]))
        self.left = whole(first * share if stop.staggered else first)

    @property
    def owed(self):
        return self.fallen_due > self.begun

    def words(self, count):
        return self.draws.words(STOPS, self.owner, count)

    def between(self):
        return drawn(self.stop.between, self.words(self.fallen_due)[0])

    def fall_due(self):
        while self.left is not None and self.left <= 0:
            self.fallen_due += 1
            self.left = None if self.stop.breakdown else self.left + self.between()

    def begin(self):
        self.begun += 1
        return drawn(self.stop.duration, self.words(self.begun - 1)[1])


class Tool:
    def __init__(self, g, group, k, draws):
        self.g, self.group, self.k = g, group, k
        self.clocks = [
            Clock(stop, draws, 2**40 * g + 2**20 * i + k, Fraction(k + 1, group.machines))
            for i, stop in enumerate(group.stops)
        ]
        self.runs = []
        self.held = []  # Finished lots that have no place to go to.
        self.setup = None
        self.owes = 0  # The lots left of its minimum run.
        self.stopped = None  # Or else the share of time that its stop counts in.
        self.serving, self.service_left = None, 0
        self.operator = None
        self.free_since = self.asked = None

    def count(self, clock, amount):
        for one in self.clocks:
            if one.stop.clock == clock and one.left is not None:
                one.left -= amount

    def end_stop(self):
        if self.serving and not self.service_left:
            if self.serving.stop.breakdown:
                self.serving.left = self.serving.between()
            self.serving = self.operator = None
        for clock in self.clocks:
            clock.fall_due()

    def closed(self, now):
        group = self.group
        return not level(group.shifts, now, 1) or self.k >= level(group.in_use, now, group.machines)

    def begin_stop(self, now):
        """Return the stop that it begins, if any."""
        empty = not self.runs and not self.held
        ready = [
            c for c in self.clocks if c.owed and (c.stop.breakdown or empty or self.closed(now))
        ]
        if self.serving or not ready:
            return None
        self.serving = min(ready, key=lambda clock: not clock.stop.breakdown)
        self.service_left = self.serving.begin()
        self.operator = self.asked = None
        return self.serving.stop

    def stop_or_resume(self, now):
        if self.serving:
            self.stopped = "down" if self.serving.stop.breakdown else "maintenance"
        elif level(self.group.outages, now, 0):
            self.stopped = "down"
        elif self.closed(now):
            self.stopped = "closed"
        else:
            self.stopped = None
        if self.crew_needed() is None:
            self.operator = self.asked = None

    def is_free(self):
        if self.stopped or self.held or any(clock.owed for clock in self.clocks):
            return False
        return not self.runs or (len(self.runs) == 1 and self.runs[0].until_free == 0)

    def crew_needed(self):
        if self.serving and self.service_left:
            task = "repair" if self.serving.stop.breakdown else "maintenance"
        elif self.runs and self.runs[0].tasks and not self.stopped and not self.held:
            task = self.runs[0].tasks[0][0]
        else:
            return None
        return getattr(self.group.operators, task)

    def unattended(self):
        return self.crew_needed() is not None and self.operator is None

    def share(self):
        if self.stopped:
            return self.stopped
        if self.held:
            return "blocked"
        if self.unattended():
            return "waiting"
        if any(run.tasks and run.tasks[0][0] == "setup" for run in self.runs):
            return "setup"
        return "busy" if self.runs else "idle"

    def pass_one_unit(self):
        working = self.share() in ("setup", "busy")
        if self.serving and not self.unattended():
            self.service_left -= 1
        for run in self.runs if working else ():
            if run.tasks:
                run.tasks[0][1] -= 1
            if run.until_free:
                run.until_free -= 1
        self.count("calendar", 1)
        self.count("working", working)
