"""The event engine's trace, against the plain simulators at every instant."""

from collections import Counter

import pytest

from parsim.errors import InputError
from parsim.models.event_engine.replications.trace import trace
from parsim.studies.replicate.plan import Plan
from parsim.studies.trace.terms import FirstRun, Span
from tests.reference.factory import Reference
from tests.reference.real_line import RealLine
from tests.reference.real_line_state import Part
from tests.support.factory_strategies import seeded_factory
from tests.support.line_comparison import plant_of
from tests.support.real_lines import real_line, write_times
from tests.support.traces import assert_well_formed, rows_of, state_at

END = 40


def forms(few, many):
    return pytest.mark.parametrize("seeds", [few, pytest.param(many, marks=pytest.mark.slow)])


def assert_like(plain, state_of, plant, seed):
    """Every time is a whole number, so the states at those fix each row that takes any time.

    The others show in the counts of the lots that were started. Return what the trace had.
    """
    start = seed % 2 * 17
    found = trace(plant, 0, FirstRun(Plan(seed, None, END - start, start)), Span(1000, rows=10**5))
    assert found[1:] == (start, END, False)
    rows = rows_of(found.table)
    assert_well_formed(rows, start, END)
    if plant.kind == "line" and plant.components:  # Feeders that start together go in any order.
        rows = [row | {"part": None} for row in rows]
    before = started(plain.run(start)) if start else Counter()
    for time in range(start, END + 1):
        assert state_at(rows, time) == state_of(plain.run(time), plant), time

    numbers = {group.name: g for g, group in enumerate(plant.groups)}
    counted = Counter()
    for row in rows:
        begun = (start or -1) < row["start"] <= END and row["station"]
        stops = row["cause"] and row["cause"] != "outage"
        if begun and (stops or (row["kind"] == "part" and row["outcome"] != "assembled")):
            name = {"part": "lots", "down": "breakdowns", "maintenance": "services"}[row["kind"]]
            counted[name, numbers[row["station"]]] += 1
    assert counted == started(plain) - before

    seen = {row[name] for row in rows for name in ("kind", "outcome")}
    visits = [row for row in rows if row["kind"] == "part"]
    flags = {
        "no time": any(row["entered"] == row["left"] for row in visits),
        "initial lot": any(row["released"] is None for row in visits),
        "no station": any(row["station"] is None for row in visits),
        "rig": any("rework" in (row["station"] or "") for row in visits),
        "delay": any(group.delay for group in plant.groups),
        "conwip": plant.conwips,
        "late repair": any(row["start"] < row["arrived"] <= END for row in rows if row["cause"]),
    }
    return seen | {name for name, holds in flags.items() if holds}


def started(plain):
    names = ("lots", "breakdowns", "services")
    totals = plain.totals.items()
    return Counter(
        {(name, i): n for (of, name, i), n in totals if name in names and of != "limits"}
    )


def cause_of(share, group, place):
    if place is not None:
        return group.stop_names[place]
    return "outage" if share == "down" else None


def state_of_line(plain, plant):
    places = [(part, plain.station_of(part), "work", None) for _, part in plain.delayed]
    machines = {}
    for station in plain.stations:
        for queue in (station.ahead, *(b.arrived for b in (station.entrance, *station.components))):
            places += [(part, station, "queue", None) for part in queue]
            places += [
                (one, station, "transit", None) for _, one, to in plain.moving if to is queue
            ]
        for asking in station.after.asking:
            places.append((asking.thing, station, "finished", asking.machine))
        group = plant.groups[station.index]
        for machine in station.machines:
            places += [(machine.part, station, "work", machine)] if machine.part else []
            if (share := plain.upkeep.share(machine)) != "starved":
                cause = cause_of(share, group, machine.serving and machine.serving.place)
                machines[group.name, machine.number + 1] = share, cause

    def key(part, station, place, machine):
        main = part.start == plain.first.index
        product = plain.products[part.product].get("name") if main else None
        name, number = plant.groups[station.index].name, machine and machine.number + 1
        order = None if plant.components else part.order + 1
        return order, product, part.entered, name, place, number

    return Counter(key(*place) for place in places if isinstance(place[0], Part)), machines


def state_of_factory(plain, plant):
    tools = {lot: tool for tool in plain.tools for run in tool.runs for lot in run.lots}
    parts, machines = Counter(), {}
    for lot, where in plain.places():
        if where == "outside":
            continue
        buffer, tool = plain.buffer_of(lot), tools.get(lot) or lot.holder
        g = buffer and buffer.g
        place = {"transport": "transit", "store": "queue", "delay": "work", "tool": "work"}
        place = place.get(where, where)
        if where == "asking":
            g, place = (g, "queue") if lot.origin is None else (lot.last_group, "finished")
        station = None if g is None else plant.groups[g].name
        released, product = lot.entered if lot.released >= 0 else None, plant.products[lot.product]
        parts[lot.order, product.name, released, station, place, tool and tool.k + 1] += 1
    for tool in plain.tools:
        if (share := tool.share()) != "idle":
            place = tool.clocks.index(tool.serving) if tool.serving else None
            machines[tool.group.name, tool.k + 1] = share, cause_of(share, tool.group, place)
    return parts, machines


class PlainFactory(Reference):
    def step_done(self, lot, tool):
        lot.last_group = lot.step.group
        super().step_done(lot, tool)


EVERY_KIND = {"part", "down", "maintenance", "closed", "waiting", "setup"}
EVERY_KIND |= {"next", "done", "scrap", "rework", "assembled", "no time", "delay", "late repair"}


@forms(range(100, 130), range(1500))
def test_a_line_is_where_the_plain_one_is_at_every_instant(seeds, tmp_path):
    file, seen = write_times(tmp_path), set()
    for seed in seeds:
        model = real_line(seed, file)
        try:
            seen |= assert_like(RealLine(model, seed), state_of_line, plant_of(model), seed)
        except InputError:
            continue
        except AssertionError as error:
            error.add_note(f"It is the line of seed {seed}.")
            raise
    assert seen >= EVERY_KIND | {"blocked", "rig"}


@forms(range(30), range(1500))
def test_a_factory_is_where_the_plain_one_is_at_every_instant(seeds):
    seen = set()
    for seed in seeds:
        with seeded_factory(seed) as factory:
            seen |= assert_like(PlainFactory(factory, seed), state_of_factory, factory, seed)
    assert seen >= EVERY_KIND | {"initial lot", "no station", "conwip"}
