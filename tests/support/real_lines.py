"""Random lines with every feature, as a user would write them. All times are whole numbers."""

import math
import random

COLUMNS = {
    "quick": [0, 0, 1, 2, 1],
    "wide": [3, 0, 1, 7, 2],
    "short": [1, 2, 3, 2, 1],
    "uneven": [1, 1, 5, 2, 4],
    "life": [2, 9, 5, 14, 7],
    "long": [6, 11, 20, 8, 13],
}
DEFAULTS = {
    "machines": 1,
    "scrap": 0,
    "rework": 0,
    "transit": 0,
    "feeds": "",
    "uptime": math.inf,
    "repair": 0,
    "breakdowns": [],
    "maintenance": [],
    "outages": [],
    "shifts": [],
    "changeover": 0,
    "operators": {},
}
OF_MACHINES = list(DEFAULTS)[5:]
OF_GAPS = ("buffer", "transit", "feeds")
FEATURES = (*DEFAULTS, "delays", "levels", "pallets", "products", "arrivals", "chance", "zeros")


def write_times(folder):
    """Write the file of measured times that the lines draw from, and return its path."""
    rows = [COLUMNS, *zip(*COLUMNS.values(), strict=True)]
    file = folder / "times.csv"
    file.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return file


def real_line(seed, file):
    """Return a `[model]` table. A few are such that parsim refuses them."""
    return _Writer(seed, file).model()


class _Writer:
    def __init__(self, seed, file):
        self.random, self.file = random.Random(seed), file
        self.any, self.between = self.random.choice, self.random.randint
        richness = self.any([0.25, 0.5, 0.8])
        self.features = {feature for feature in FEATURES if self.maybe(richness)}
        self.count = self.any([1, 2, 2, 3, 3, 4, 4, 5, 6])
        self.crowded = self.maybe(0.25)
        """Whether it has loops enough, and places few enough, that it may well deadlock."""
        if self.crowded:
            self.features |= {"pallets", "rework"}
            self.count = self.between(4, 6)
        self.named = self.maybe(0.5)
        self.names = [f"OP{j}0" if self.named else j for j in range(1, self.count + 1)]
        self.crews = ["fitters", "setters"][: self.between(1, 2)]
        self.next = self.tree()
        self.starts = [j for j in range(self.count) if j not in self.next.values()]

    def maybe(self, chance):
        return self.random.random() < chance

    def has(self, feature, chance=0.5):
        return feature in self.features and self.maybe(chance)

    # Times

    def measured(self, *columns):
        return f"empirical(file='{self.file}', column={self.any(columns)})"

    def time(self, zero=True):
        if self.has("zeros", 0.35):
            return 0 if zero and self.maybe(0.4) else self.measured("quick", "wide")
        return self.measured("short", "uneven") if self.has("chance") else self.between(1, 4)

    def period(self, least=3):
        return self.measured("life", "long") if self.has("chance") else self.between(least, 14)

    def recurring(self, spans, every):
        days = {"days": self.between(4, 6)} if self.maybe(0.2) else {}
        return {"spans": spans, "every": every, **days}

    def shifts(self):
        every, start = self.between(8, 16), self.between(0, 6)
        if self.maybe(0.15):
            return [[start, 20], [20 + every, self.any([math.inf] * 4 + [50])]]
        shifts = self.recurring([[start, start + every - self.between(1, 3)]], every)
        if self.maybe(0.4):
            shifts["breaks"] = [[start + 2, start + self.between(3, 4)]]
        return shifts

    def outages(self):
        starts = [self.between(0, 10), self.between(0, 50)]
        spans = [[start, start + self.between(1, 4)] for start in starts]
        return spans if self.maybe(0.5) else self.recurring(spans[:1], self.between(11, 17))

    def levels(self):
        a, b, c = sorted(self.random.sample(range(1, 14), 3))
        spans = [[self.between(0, a - 1), a, self.between(0, 3)], [a, b + 2, self.between(1, 3)]]
        return self.recurring(spans, c + 1)

    def arrivals(self):
        gap = self.measured("wide", "uneven", "life") if self.has("chance") else self.between(1, 5)
        if self.maybe(0.5):
            return gap
        start = self.between(0, 3)
        if self.maybe(0.5):
            return self.recurring([[start, start + self.between(3, 8), gap]], 12)
        # Each span lasts a whole number of half gaps, so every arrival is at a whole time.
        spans = []
        for half in self.random.sample([1, 2, 3], 2):
            spans.append([start, start + half * self.between(1, 5), 2 * half])
            start = spans[-1][1] + self.between(0, 2)
        return self.recurring(spans, start)

    # Stops

    def first(self, machines):
        if self.maybe(0.15) and not isinstance(machines, dict):
            return {"first": self.any([6, 12]), "staggered": True}
        return {"first": self.any([0, 1, 4, self.period()])} if self.maybe(0.25) else {}

    def breakdown(self, machines):
        clock = self.any([{}, {"clock": "calendar"}])
        return {"uptime": self.period(), "repair": self.time(), **clock, **self.first(machines)}

    def maintenance(self, machines):
        clock = self.any(["every", "every_working", "every_jobs"])
        every = self.between(1, 4) if clock == "every_jobs" else self.period(least=7)
        return {clock: every, "time": self.time(), **self.first(machines)}

    def operators(self):
        if self.maybe(0.4):
            return self.any(self.crews)
        tasks = ("setup", "process", "repair", "maintenance")
        return {task: self.any(self.crews) for task in tasks if self.maybe(0.6)}

    def crew(self, name):
        crew = {"name": name, "count": self.levels() if self.has("levels") else self.any([1, 1, 2])}
        return crew | ({"shifts": self.shifts()} if self.has("shifts", 0.3) else {})

    # The layout

    def tree(self):
        """Return the station that each one feeds."""
        order = list(range(self.count - 1))
        if self.has("feeds", 0.3):
            self.random.shuffle(order)
        order.append(self.count - 1)
        return {
            j: self.any(order[i + 1 :]) if self.has("feeds") else order[i + 1]
            for i, j in enumerate(order[:-1])
        }

    def onward(self, j):
        return [j, *self.onward(self.next[j])] if j in self.next else [j]

    def passed(self, j):
        """Return the stations that the part at station j has been through, and j."""
        route = next(route for route in map(self.onward, self.starts) if j in route)
        return route[: route.index(j) + 1]

    def loop(self):
        """Return a loop's table, and its stations."""
        route = self.onward(self.any([*self.starts, *range(self.count)]))
        if self.maybe(0.3 if self.crowded else 0.6):
            route = route[: self.between(1, len(route))]
        loop = {"count": self.between(1, 5), "from": self.names[route[0]]}
        if route[-1] < self.count - 1 or self.maybe(0.5):
            loop["to"] = self.names[route[-1]]
        if self.maybe(0.6):
            loop["return"] = self.time()
        if self.maybe(0.8 if self.crowded else 0.5):
            loop["buffer"] = self.between(1 if loop.get("return") or len(route) == 1 else 0, 2)
            most = loop["buffer"] + len(route) - 1
            if self.crowded:
                loop["count"] = self.any([1, most])
            elif self.maybe(0.9):
                loop["count"] = min(loop["count"], most)
        return loop, route

    def rework(self, j, loops):
        outside = [route for route in loops if j not in route]
        passed = self.passed(j)
        # A part cannot go back into a loop that it has left, or before where a feeder's loop joins.
        places = [to for to in passed if not any(to in route[1:] for route in outside)]
        for route in loops:
            if route[0] not in passed and set(route) & set(passed):
                last = max(passed.index(k) for k in route if k in passed)
                places = [to for to in places if to in route or passed.index(to) > last]
        rework = {"share": self.any([0.1, 0.25, 0.4])}
        if self.maybe(0.7):
            rework["to"] = self.names[self.any(places)]
        if self.maybe(0.7):
            rework["time"] = self.time()
            if self.maybe(0.5):
                rework["machines"] = self.between(1, 2)
        return rework

    def station(self, j, loops, held_back):
        """`held_back` is whether arrivals or pallets limit what starts here."""
        free = j in self.starts and not held_back
        keys = DEFAULTS | {"service": self.time(zero=not free and j < self.count - 1)}
        keys["buffer"] = self.any([0, 0, 1] if self.crowded else [0, 0, 1, 1, 2, 3, math.inf])
        if keys["buffer"] and self.has("transit"):
            keys["transit"] = self.time()
        if self.next.get(j, j + 1) != j + 1:
            keys["feeds"] = self.names[self.next[j]]
        if self.has("scrap", 0.4):
            keys["scrap"] = self.any([0.1, 0.3])
        if self.has("rework", 0.4):
            keys["rework"] = self.rework(j, loops)
        if not free and self.has("delays", 0.3):
            return keys | {"machines": math.inf}
        if self.has("machines"):
            keys["machines"] = self.between(2, 3)
        if self.has("levels", 0.3):
            keys["machines"] = self.levels()
        if self.has("uptime"):
            keys |= {"uptime": self.period(least=1), "repair": self.time()}
        for key, stop in (("breakdowns", self.breakdown), ("maintenance", self.maintenance)):
            if self.has(key, 0.4):
                keys[key] = [stop(keys["machines"]) for _ in range(self.between(1, 2))]
        for key in ("outages", "shifts", "operators"):
            if self.has(key, 0.7 if key == "operators" else 0.4):
                keys[key] = getattr(self, key)()
        if "products" in self.features and self.maybe(0.6):
            keys["changeover"] = self.time()
        return keys

    def products(self):
        by = self.any(["run", "share"])
        products = [{"name": name, by: self.between(1, 3)} for name in "ABC"[: self.between(2, 3)]]
        usual = self.any(products)
        for product in products:
            if self.maybe(0.6) and product is not usual:
                one, each = self.time(zero=False), [self.time(zero=False) for _ in self.names]
                product["service"] = self.any([one, each, {str(self.any(self.names)): one}])
        return products

    # The table

    def write(self, model, key, stations):
        """Write a key as a list, or as one value for all, with the exceptions by station."""
        values = [keys[key] for keys in stations[: self.count - (key in OF_GAPS)]]
        if all(value == DEFAULTS.get(key) for value in values):
            return
        if key in ("feeds", "uptime", "repair") or self.maybe(0.5):
            model[key] = values
            return
        model[key] = self.any(values)
        for name, keys, value in zip(self.names, stations, values, strict=False):
            exempt = keys["machines"] == math.inf and key in OF_MACHINES
            if value != model[key] and not exempt:
                model.setdefault("station", {}).setdefault(str(name), {})[key] = value

    def model(self):
        model = {"kind": "line", "stations": self.names if self.named else self.count}
        loops = []
        if self.has("pallets", 0.15) and not self.crowded:
            model["pallets"], loops = self.between(1, 6), [self.onward(self.starts[0])]
        elif "pallets" in self.features:
            drawn = [self.loop() for _ in range(4 if self.crowded else self.between(1, 3))]
            tables, loops = zip(*{route[0]: (t, route) for t, route in drawn}.values(), strict=True)
            model["pallets"] = list(tables) if len(tables) > 1 else tables[0]
        held_back = [route[0] for route in loops]
        if self.has("arrivals", 0.8):
            model["arrivals"] = self.arrivals()
            held_back.append(self.starts[0])
        stations = [self.station(j, loops, j in held_back) for j in range(self.count)]
        for key in ("service", "buffer", *DEFAULTS):
            self.write(model, key, stations)
        if "uptime" in model:
            model.setdefault("repair", 0)
        if "products" in self.features:
            model["products"] = self.products()
        if "operators" in model:
            model["crews"] = [self.crew(name) for name in self.crews]
        return model
