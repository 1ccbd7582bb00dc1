"""A plain, slow line, from docs/reference/lines.md and plants.md. It imports nothing from parsim.

It takes a job's `[model]` table. Every time is a whole number, so it has no calendar: it steps the
clock by one, counts down whatever is running, and scans everything in each round of each instant.
"""

from collections import Counter
from fractions import Fraction
from itertools import accumulate

from tests.reference import real_line_keys as keys
from tests.reference.real_line_draws import WORD, Draws, pick
from tests.reference.real_line_machines import Upkeep
from tests.reference.real_line_state import Asking, Pallet, Part, loops_of, rigs_of, stations_of


class RealLine:
    def __init__(self, model, seed):
        self.draws = Draws(seed)
        self.stations, self.routes = stations_of(model)
        self.named = {station.name: station for station in self.stations}
        self.first = self.stations[min(self.routes)]
        self.loops = loops_of(model, self.named, self.first, self.stations[-1])
        self.stations += rigs_of(self.stations)
        self.machines = [machine for station in self.stations for machine in station.machines]
        self.products = model.get("products", [{}])
        self.now = 0
        self.totals, self.numbers = Counter(), Counter()
        self.inside, self.departures = [], []
        self.moving = []
        """The time at which each part or pallet arrives, itself, and the list that it joins."""
        self.delayed = []
        """The time at which each part's plain delay ends, and the part."""
        self.freed = []
        """The pallets that are yet to be sent back, each with whether it must have a place."""
        self.upkeep = Upkeep(self, model.get("crews", []))
        self.arrivals = model.get("arrivals")
        self.gap_left = self.next_gap() if self.arrivals else None
        self.instant()

    def count(self, station, name, n=1):
        self.totals["stations", name, station.index] += n

    def tally(self, part, name, n=1):
        self.totals["parts", name, (part.start, part.product)] += n

    def run(self, until):
        while self.now < until:
            self.pass_one_unit()
            self.instant()
        return self

    def instant(self):
        self.again = True
        while self.again or self.something_ends():
            self.again = False
            self.one_round()

    def something_ends(self):
        return (
            self.freed
            or any(when == self.now for when, *_ in self.moving + self.delayed)
            or any(self.upkeep.has_news(machine) for machine in self.machines)
        )

    def one_round(self):
        """The steps of "Ties"."""
        for machine in self.machines:
            self.end_work(machine)
        for machine in self.machines:
            self.upkeep.end_stops_and_let_others_fall_due(machine)
        self.arrive()
        self.end_transits()
        self.end_delays()
        self.send_pallets_back()
        for machine in self.machines:
            self.upkeep.stop_or_resume(machine)
        for buffer in self.buffers():
            self.hand_over(buffer)
        for station in self.stations:
            while self.start_one(station):
                self.again = True
        self.upkeep.send_operators()

    def pass_one_unit(self):
        for part in self.inside:
            self.tally(part, "area")
        for station in self.stations:
            self.count(station, "queue", self.queue_length(station))
        self.upkeep.pass_one_unit()
        if self.arrivals:
            self.gap_left -= self.pace()
            assert self.gap_left >= 0, "An arrival is not at a whole time."
        self.now += 1

    def queue_length(self, station):
        buffers = (station.entrance, *station.components)
        in_delays = sum(not asking.machine for buffer in buffers for asking in buffer.asking)
        return len(station.ahead) + sum(len(buffer.arrived) for buffer in buffers) + in_delays

    # New parts

    def gaps(self):
        timetable = isinstance(self.arrivals, dict)
        return [span[2] for span in self.arrivals["spans"]] if timetable else [self.arrivals]

    def next_gap(self):
        word = self.draws.arrival(self.first.index, self.numbers[self.first.index])
        return pick(self.gaps()[0], word)

    def pace(self):
        gap, usual = keys.count_at(self.arrivals, self.now), self.gaps()[0]
        return 1 if gap == usual else gap and Fraction(usual, gap)

    def in_a_span_or_at_its_end(self):
        return any(keys.count_at(self.arrivals, time) for time in (self.now, max(0, self.now - 1)))

    def arrive(self):
        while self.gap_left == 0 and self.in_a_span_or_at_its_end():
            self.first.entrance.held += 1
            self.join(self.new_part(self.first), self.first.entrance.arrived)
            self.gap_left = self.next_gap()

    def product_of(self, number):
        if "run" in self.products[0]:
            turns = [p for p, product in enumerate(self.products) for _ in range(product["run"])]
            return turns[number % len(turns)]
        bounds = list(accumulate(product.get("share", 1) for product in self.products))
        word = self.draws.product(number)
        return next(p for p, bound in enumerate(bounds) if word < round(bound / bounds[-1] * WORD))

    def new_part(self, station):
        number, order = self.numbers[station.index], self.numbers.total()
        part = Part(station.index, number, self.product_of(number), self.now, order)
        self.numbers[station.index] += 1
        self.inside.append(part)
        self.tally(part, "released")
        return part

    def never_starves(self, station):
        return station.index in self.routes and not (station is self.first and self.arrivals)

    # Starting work

    def may_leave(self, asking):
        return not asking.machine or not asking.machine.stopped or asking.since == self.now

    def on_offer(self, buffer):
        """What a machine could take from a buffer, best first."""
        straight = [a.thing for a in buffer.asking if not buffer.places and self.may_leave(a)]
        return sorted(buffer.arrived, key=lambda one: (one.joined, one.order)) + straight

    def loops_needed(self, station, part):
        held = part.pallets if part else []
        return [loop for loop in self.loops if loop.first is station and loop not in held]

    def needs(self, station, part):
        """The buffers from which a part, or with None a new one, needs something to start."""
        assembled = part and part.step <= part.furthest
        components = [] if assembled else station.components
        return components + [loop.buffer for loop in self.loops_needed(station, part)]

    def candidates(self, station):
        ahead = sorted(station.ahead, key=lambda part: (part.joined, part.order))
        return ahead + self.on_offer(station.entrance) + [None] * self.never_starves(station)

    def start_one(self, station):
        free = [machine for machine in station.machines if machine.free_since is not None]
        if not free and not station.delay:
            return False
        for part in self.candidates(station):
            if all(self.on_offer(buffer) for buffer in self.needs(station, part)):
                machine = min(free, key=lambda machine: machine.free_since, default=None)
                self.start(station, machine, part)
                return True
        return False

    def take(self, buffer, thing):
        if thing in buffer.arrived:
            buffer.arrived.remove(thing)
            buffer.held -= 1
            self.hand_over(buffer)
        else:
            self.let_go(next(asking for asking in buffer.asking if asking.thing is thing))
        return thing

    def start(self, station, machine, part):
        if part is None:
            part = self.new_part(station)
        elif part in station.ahead:
            station.ahead.remove(part)
        else:
            self.take(station.entrance, part)
        self.count(station, "lots")
        if station.sender:
            tasks = {"process": self.time_aside(part)}
        else:
            loops = self.loops_needed(station, part)
            for buffer in self.needs(station, part):
                thing = self.take(buffer, self.on_offer(buffer)[0])
                if isinstance(thing, Part):
                    part.pallets += thing.pallets
                    self.finish(thing)
            part.pallets += loops
            tasks = self.tasks_of(station, machine, part)
        if machine:
            machine.part, machine.free_since = part, None
            machine.tasks = [[name, time] for name, time in tasks.items() if time]
        else:
            self.delayed.append((self.now + tasks["process"], part))

    def tasks_of(self, station, machine, part):
        first_visit = part.step > part.furthest
        part.furthest = max(part.furthest, part.step)
        part.keyed = 0 if first_visit else part.reworks
        words = self.draws.visit(part, part.step, part.keyed)
        word = self.draws.first_process(part, station.index) if first_visit else words["process"]
        product, given, setup = self.products[part.product], station.keys, 0
        if machine and self.begins_a_run(machine, part):
            if given["changeover"] and machine.product not in (None, part.product):
                setup = pick(given["changeover"], words["setup"])
                self.count(station, "setups")
            machine.product = part.product
        service = keys.service_of(product, station.index, station.name, given["service"])
        return {"setup": setup, "process": pick(service, word)}

    def begins_a_run(self, machine, part):
        """Whether a machine may change over for a part. In a random mix it always may."""
        if "run" not in self.products[0]:
            return True
        cycle = part.number // sum(product["run"] for product in self.products)
        later = machine.run is None or (cycle, part.product) > machine.run
        if later:
            machine.run = (cycle, part.product)
        return later

    # Ending work

    def end_work(self, machine):
        was_working = self.upkeep.working(machine)
        machine.tasks = [task for task in machine.tasks if task[1]]
        machine.in_mid_work = was_working and bool(machine.tasks)
        if not machine.serving and machine.operator != self.upkeep.crew_needed(machine):
            machine.operator = None
        if machine.part and not machine.tasks:
            part, machine.part = machine.part, None
            for clock in machine.clocks:
                if clock.stop.clock == "jobs":
                    clock.left -= 1
            if machine.station.sender:
                self.rejoin(part, 0)
            else:
                self.send_on(part, machine)

    def end_delays(self):
        over = [part for when, part in self.delayed if when == self.now]
        self.delayed = [entry for entry in self.delayed if entry[0] > self.now]
        for part in sorted(over, key=lambda part: part.order):
            self.send_on(part, None)

    def station_of(self, part):
        return self.routes[part.start][part.step]

    def send_on(self, part, machine):
        station = self.station_of(part)
        fate = self.draws.visit(part, part.step, part.keyed)["fate"]
        rework = station.keys["rework"]
        if rework and fate < round(rework["share"] * WORD):
            self.send_back(part, station)
        elif fate >= round((1 - station.keys["scrap"]) * WORD):
            self.free_pallets(part, part.pallets, forced=True)
            self.inside.remove(part)
            self.tally(part, "scrapped")
        elif station.next:
            part.step += 1
            self.ask(Asking(part, station.after, station, machine, self.now))
        else:
            self.leave(part, station, machine)
            self.finish(part)
            self.departures.append((self.now, part.product, part.number, part.entered))

    def finish(self, part):
        self.inside.remove(part)
        self.tally(part, "finished")
        self.tally(part, "held", self.now - part.entered)

    # Rework

    def step_to_rejoin(self, part):
        station = self.station_of(part)
        to = self.named[str(station.keys["rework"].get("to", station.name))]
        return self.routes[part.start].index(to)

    def time_aside(self, part):
        word = self.draws.visit(part, part.step, part.reworks)["aside"]
        return pick(self.station_of(part).keys["rework"].get("time", 0), word)

    def send_back(self, part, station):
        again = self.routes[part.start][self.step_to_rejoin(part) + 1 :]
        self.free_pallets(part, [loop for loop in part.pallets if loop.first in again], forced=True)
        part.reworks += 1
        if station.rigs:
            self.join(part, station.rigs.ahead)
        else:
            self.rejoin(part, self.time_aside(part))

    def rejoin(self, part, time):
        part.step = self.step_to_rejoin(part)
        self.move(part, time, self.station_of(part).ahead)

    # Places

    def buffers(self):
        return [station.after for station in self.stations] + [loop.buffer for loop in self.loops]

    def ask(self, asking):
        asking.buffer.asking.append(asking)
        if asking.machine:
            asking.machine.holding += 1
        if asking.buffer.held < asking.buffer.places:
            self.give_place(asking)

    def hand_over(self, buffer):
        for asking in list(buffer.asking):
            if buffer.held < buffer.places and self.may_leave(asking):
                self.give_place(asking)
                self.again = True

    def give_place(self, asking):
        self.let_go(asking)
        thing = asking.thing
        if isinstance(thing, Pallet):
            time = thing.way_back
        else:
            reworks = thing.reworks if thing.step <= thing.furthest else 0
            word = self.draws.visit(thing, thing.step, reworks)["transit"]
            time = pick(asking.station.keys["transit"], word)
        asking.buffer.held += 1
        self.move(thing, time, asking.buffer.arrived)

    def let_go(self, asking):
        asking.buffer.asking.remove(asking)
        if asking.machine:
            asking.machine.holding -= 1
        if isinstance(asking.thing, Part):
            self.leave(asking.thing, asking.station, asking.machine)

    def move(self, thing, time, queue):
        if time:
            self.moving.append((self.now + time, thing, queue))
        else:
            self.join(thing, queue)

    def join(self, thing, queue):
        thing.joined = self.now
        queue.append(thing)

    def end_transits(self):
        for when, thing, queue in self.moving:
            if when == self.now:
                self.join(thing, queue)
        self.moving = [entry for entry in self.moving if entry[0] > self.now]

    # Pallets

    def leave(self, part, station, machine):
        self.free_pallets(part, [loop for loop in part.pallets if loop.last is station], machine)

    def free_pallets(self, part, loops, machine=None, forced=False):
        for loop in sorted(loops, key=lambda loop: loop.number):
            part.pallets.remove(loop)
            time = pick(loop.way_back, self.draws.way_back(part, loop.number))
            self.freed.append((Asking(Pallet(time), loop.buffer, None, machine, self.now), forced))
            if machine:
                machine.holding += 1

    def send_pallets_back(self):
        freed, self.freed = self.freed, []
        for asking, forced in freed:
            if asking.machine:
                asking.machine.holding -= 1
            self.ask(asking)
            if forced and asking in asking.buffer.asking:
                self.give_place(asking)

    # Deadlock

    def is_stuck(self):
        """Whether no part could move, even with every machine open and every operator free."""
        if self.moving or self.delayed or any(machine.part for machine in self.machines):
            return False
        if any(buffer.asking and buffer.held < buffer.places for buffer in self.buffers()):
            return False
        return not any(self.could_start(station) for station in self.stations)

    def could_start(self, station):
        def offers(buffer):
            return buffer.arrived + [asking.thing for asking in buffer.asking]

        if station.machines and all(machine.holding for machine in station.machines):
            return False
        parts = station.ahead + offers(station.entrance) + [None] * (station.index in self.routes)
        return any(all(map(offers, self.needs(station, part))) for part in parts)
