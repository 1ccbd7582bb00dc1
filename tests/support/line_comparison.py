"""Running random lines on the event engine and on a plain simulator, which must agree exactly."""

import math
import pprint
import tempfile
from collections import Counter
from pathlib import Path

from parsim.errors import InputError
from parsim.job.reader import read_job
from tests.reference.real_line import RealLine
from tests.support.factories import TIMES, started, through
from tests.support.part_places import parts_in
from tests.support.real_lines import real_line, write_times

QUICK = range(100, 300)
"""Seeds whose lines have every feature, and a few deadlocks."""
STOPS = (0, 17, 70)
"""The times at which the two are compared."""
LATER = 400
OF_PARTS = ("released", "finished", "scrapped", "area", "held")


def compare_lines(seeds=QUICK):
    """Compare the line of each seed. Return how many lines there were of each kind.

    It needs no fixture, so a child process can call it.
    """
    seen = Counter()
    with tempfile.TemporaryDirectory() as folder:
        file = write_times(Path(folder))
        for seed in seeds:
            model = real_line(seed, file)
            try:
                seen.update(compare(model, seed))
            except Exception as error:
                error.add_note(f"The line of seed {seed}:\n{pprint.pformat(model)}")
                raise
    return seen


def plant_of(model):
    study = {"kind": "replicate", "horizon": 100, "warmup": 0}
    return read_job({"model": model, "study": study}).scenarios.plant(0)


def compare(model, seed):
    """Compare one line, and return the features that had an effect in it."""
    try:
        plant = plant_of(model)
    except InputError:
        return {"refused"}
    simulation, plain = started(plant, seed), RealLine(model, seed)
    unit = int(1 / simulation.tick)
    sources = [(start, p) for start in plain.routes for p in range(len(plain.products))]
    departures = []
    for time in STOPS:
        gone = through(simulation, until=time).tolist()
        departures += [(left / unit, p, n, entered / unit) for p, n, entered, left, _ in gone]
        plain.run(time)
        assert_equal(Counter(departures), Counter(plain.departures))
        expected = {key: n for key, n in plain.totals.items() if key[1] != "starved"}
        assert_equal(totals_of(simulation, sources), Counter(expected))
        inside = [(sources.index((part.start, part.product)), part.number) for part in plain.inside]
        assert parts_in(plant, simulation) == sorted(inside)
    check_deadlock(simulation, plain)
    return features_of(model, plain)


def assert_equal(engine, plain):
    keys = sorted(engine.keys() | plain.keys())
    unequal = {key: (engine[key], plain[key]) for key in keys if engine[key] != plain[key]}
    assert not unequal, f"The engine and the plain line differ: {unequal}"


def totals_of(simulation, sources):
    totals, unit = simulation.totals(), int(1 / simulation.tick)
    tables = {
        "parts": {name: totals.sources[name] for name in OF_PARTS},
        "stations": {name: values for name, values in totals.groups.items() if name != "batches"},
        "crews": totals.crews,
    }
    found = Counter()
    for table, columns in tables.items():
        for name, values in columns.items():
            scale = unit if name in (*TIMES, "blocked") else 1
            for i in values.nonzero()[0].tolist():
                found[table, name, sources[i] if table == "parts" else i] = float(values[i] / scale)
    return found


def check_deadlock(simulation, plain):
    deadlocked = simulation.standstill().deadlocked
    if plain.is_stuck():
        assert deadlocked, "The line is stuck, but the engine does not say so."
    if deadlocked:
        before = simulation.totals().groups
        assert not len(through(simulation, until=LATER)), "A deadlocked line made a part."
        after = simulation.totals().groups
        for name in ("lots", "busy", "setup"):
            assert (after[name] == before[name]).all(), "A deadlocked line moved."


def features_of(model, plain):
    def did(name, station):
        return plain.totals["stations", name, station.index] > 0

    found = {"compared"} | {name for (_, name, _), n in plain.totals.items() if n}
    found |= model.keys() & {"station", "arrivals"}
    counts = [crew["count"] for crew in model.get("crews", [])]
    products = {product for _, product, _, _ in plain.departures}
    flags = {
        "deadlock": plain.is_stuck(),
        "arrivals by timetable": isinstance(model.get("arrivals"), dict),
        "crew by timetable": "waiting" in found and any(isinstance(n, dict) for n in counts),
        "runs": len(products) > 1 and "run" in plain.products[0],
        "mix": len(products) > 1 and "share" in plain.products[0],
        "several loops": len(plain.loops) > 1,
        "rework on a pallet": any(part.reworks and part.pallets for part in plain.inside),
    }
    found |= {name for name, holds in flags.items() if holds}
    for station in plain.stations:
        given = station.keys
        flags = {
            "rig": station.sender,
            "rework": given["rework"],
            "delay": station.delay,
            "assembly": station.components,
            "transit": given["transit"],
            "no places": given["buffer"] == 0 and did("blocked", station),
            "endless places": station.next and given["buffer"] == math.inf,
            "feeds backwards": station.next and station.next.index < station.index,
            "machines by timetable": isinstance(given["machines"], dict),
            "breaks": "breaks" in given["shifts"],
            "outage": given["outages"] and did("down", station),
            "no time": given["service"] == 0,
            "measured times": isinstance(given["service"], str),
        }
        found |= {name for name, holds in flags.items() if holds and did("lots", station)}
    for loop in plain.loops:
        flags = {
            "loop from a feeder": loop.first not in plain.routes[plain.first.index],
            "return time": loop.way_back,
            "return buffer": loop.buffer.places < math.inf,
            "no return places": loop.buffer.places == 0,
        }
        found |= {name for name, holds in flags.items() if holds and did("lots", loop.last)}
    return found
