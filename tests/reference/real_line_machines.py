"""The stops and the operators of a plain line's machines, from docs/reference/plants.md."""

from fractions import Fraction

from tests.reference import real_line_keys as keys
from tests.reference.real_line_draws import pick


def changing(machine):
    return bool(machine.tasks) and machine.tasks[0][0] == "setup"


class Upkeep:
    """Decides which machines can work. It shares the line's clock, draws and totals."""

    def __init__(self, line, crews):
        self.line = line
        self.crews = {crew["name"]: crew for crew in crews}
        for machine in line.machines:
            for clock in machine.clocks:
                stop = clock.stop
                first = stop.between if stop.first is None else stop.first
                clock.left = pick(first, self.words(machine, clock, 0)[0])
                if stop.staggered:
                    clock.left *= Fraction(machine.number + 1, len(machine.station.machines))

    # Stops

    def words(self, machine, clock, count):
        return self.line.draws.stop(machine.station.index, clock.place, machine.number, count)

    def until_next(self, machine, clock):
        return pick(clock.stop.between, self.words(machine, clock, clock.fallen)[0])

    @staticmethod
    def due(machine, working):
        """A failure by working time needs a machine that is at work, and not changing over."""
        working = working and not changing(machine)
        run_out = [clock for clock in machine.clocks if clock.left is not None and clock.left <= 0]
        return [c for c in run_out if working or not c.stop.breakdown or c.stop.clock != "working"]

    def service_is_over(self, machine):
        return machine.serving and not machine.service_left

    def has_news(self, machine):
        return self.service_is_over(machine) or self.due(machine, self.working(machine))

    def end_stops_and_let_others_fall_due(self, machine):
        due = self.due(machine, machine.in_mid_work)
        if self.service_is_over(machine):
            if machine.serving.stop.breakdown:
                machine.serving.left = self.until_next(machine, machine.serving)
            machine.serving = machine.operator = machine.asked = None
        for clock in due:
            while clock.left is not None and clock.left <= 0:
                clock.fallen += 1
                if clock.stop.breakdown:
                    clock.left = None
                else:
                    clock.left += self.until_next(machine, clock)

    def stop_or_resume(self, machine):
        empty = not machine.part and not machine.holding
        owed = [clock for clock in machine.clocks if clock.fallen > clock.begun]
        ready = [clock for clock in owed if clock.stop.breakdown or empty or self.closed(machine)]
        if ready and not machine.serving:
            clock = machine.serving = ready[0]
            word = self.words(machine, clock, clock.begun)[1]
            machine.service_left = pick(clock.stop.length, word)
            clock.begun += 1
            machine.operator = machine.asked = None
            self.line.count(machine.station, "breakdowns" if clock.stop.breakdown else "services")
        machine.stopped = bool(machine.serving or self.in_outage(machine) or self.closed(machine))
        if machine.stopped and not machine.serving:
            machine.operator = machine.asked = None
        if machine.stopped or owed or not empty:
            machine.free_since = None
        elif machine.free_since is None:
            machine.free_since = self.line.now

    def in_outage(self, machine):
        return keys.span_at(machine.station.keys["outages"], self.line.now) is not None

    def closed(self, machine):
        given, now = machine.station.keys, self.line.now
        in_use = machine.number < keys.count_at(given["machines"], now)
        return not (in_use and keys.on_shift(given["shifts"], now))

    # Operators

    def crew_needed(self, machine):
        if machine.serving and machine.service_left:
            task = "repair" if machine.serving.stop.breakdown else "maintenance"
        elif machine.tasks and not machine.stopped:
            task = machine.tasks[0][0]
        else:
            return None
        return machine.station.keys["operators"].get(task)

    def unattended(self, machine):
        return self.crew_needed(machine) is not None and machine.operator is None

    def working(self, machine):
        return bool(machine.tasks) and not machine.stopped and not self.unattended(machine)

    def present(self, name):
        crew, now = self.crews[name], self.line.now
        return keys.count_at(crew.get("count", 1), now) * keys.on_shift(crew.get("shifts"), now)

    def at_work(self, name):
        return sum(machine.operator == name for machine in self.line.machines)

    def send_operators(self):
        waiting = [machine for machine in self.line.machines if self.unattended(machine)]
        for machine in waiting:
            if machine.asked is None:
                machine.asked = self.line.now
        for machine in sorted(waiting, key=lambda machine: machine.asked):
            name = self.crew_needed(machine)
            if self.at_work(name) < self.present(name):
                machine.operator, machine.asked = name, None

    # Time

    def share(self, machine):
        if machine.serving:
            return "down" if machine.serving.stop.breakdown else "maintenance"
        if machine.stopped:
            return "down" if self.in_outage(machine) else "closed"
        if machine.holding:
            return "blocked"
        if self.unattended(machine):
            return "waiting"
        if machine.tasks:
            return "setup" if machine.tasks[0][0] == "setup" else "busy"
        return "starved"

    def pass_one_unit(self):
        for c, name in enumerate(self.crews):
            self.line.totals["crews", "busy", c] += self.at_work(name)
            self.line.totals["crews", "on_shift", c] += self.present(name)
        for machine in self.line.machines:
            self.line.count(machine.station, self.share(machine))
            working = self.working(machine)
            wears = working and not changing(machine)
            if working:
                machine.tasks[0][1] -= 1
            if machine.serving and not self.unattended(machine):
                machine.service_left -= 1
            for clock in machine.clocks:
                runs = {"calendar": True, "working": wears, "jobs": False}[clock.stop.clock]
                if runs and clock.left is not None:
                    clock.left -= 1
