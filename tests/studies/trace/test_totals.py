"""What follows from a trace alone is what the engine tallied in the same run."""

import math
import random

import pyarrow.compute as pc
import pytest

from parsim.errors import InputError
from parsim.job.reader import read_job
from parsim.kernels.tally import wide
from parsim.models.event_engine.replications.run import replicate
from parsim.models.event_engine.replications.trace import trace
from parsim.models.event_engine.replications.windows import SHARES, sums_of
from parsim.models.line.lines import lines_of
from parsim.models.line.replications import run as on_recursion
from parsim.models.line.replications.plan import Plan as LinePlan
from parsim.models.line.stations import station_shares
from parsim.studies.replicate.plan import Plan
from parsim.studies.trace.terms import FirstRun, Span
from tests.support.factory_strategies import Builder
from tests.support.line_comparison import plant_of
from tests.support.plant_jobs import line_job
from tests.support.real_lines import real_line, write_times
from tests.support.runs import metrics, run
from tests.support.traces import assert_well_formed, rows_of, totals_of

WHOLE = Span(math.inf, rows=10**5)


def forms(few, many):
    return pytest.mark.parametrize("seeds", [few, pytest.param(many, marks=pytest.mark.slow)])


def near(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-7)


def random_plan(kind, seed, scale):
    """Return a plan of any form, whose warm-up and length are about so long."""
    pick = random.Random(seed).choice
    lengths = pick([(scale, None), (None, 2.5 * scale)])
    warmup, stagger = pick([(0, 0), (scale, 0), (9 * scale, 0), (scale, 3 * scale)])
    common, antithetic = pick([True, False]), pick([True, False])
    return kind(seed, *lengths, warmup, (), common, antithetic, stagger=stagger)


def assert_like_the_event_engine(plant, seed):
    plan = random_plan(Plan, seed, 30)
    block = replicate([plant], plan, range(3, 4), range(1))
    values, sums = {k: v[0, 0] for k, v in block.values.items()}, sums_of(block.sums, 0)
    table, start, end, cut = trace(plant, 3, FirstRun(plan), WHOLE)
    assert start == near(values["end"] - values["elapsed"])
    if sums["run"]["short"][0] and (end < values["end"] or len(table) > 10**4):
        return  # It is stuck, and only its stops go on until it is given up.
    assert (end, cut) == near((values["end"], False))
    rows = rows_of(table)
    assert_well_formed(rows, start, end)
    totals = totals_of(rows, start, end)
    found = [totals[name] for name in ("done", "scrap", "wip", "timed", "lead time")]
    assert found == near([values[k] for k in ("finished", "scrapped", "area", "timed", "held")])
    names = [group.name for group in plant.groups]
    for share in SHARES:
        expected = [ticks * values["tick"] for ticks in sums["groups"][share]]
        assert [totals[share, name] for name in names] == near(expected), share
    queues = [ticks * values["tick"] for ticks in sums["groups"]["queue"]]
    found = [totals["queue", name] for name in names]
    assert sum(found) + totals["after a delay"] == near(sum(queues))
    assert totals["after a delay"] or found == near(queues)


@forms(range(100, 106), range(500))
def test_random_lines_on_the_event_engine(seeds, tmp_path):
    file = write_times(tmp_path)
    for seed in seeds:
        try:
            plant = plant_of(real_line(seed, file))
        except InputError:
            continue
        assert_like_the_event_engine(plant, seed)


@forms(range(6), range(500))
def test_random_factories(seeds):
    for seed in seeds:
        assert_like_the_event_engine(Builder(random.Random(seed).randint, False).factory(), seed)


def plain_line(seed):
    """Return the keys of a line that the recursion runs. No two of its parts leave together."""
    pick = random.Random(seed).choice
    stations = {}
    for name in "abcde"[: pick([1, 2, 3, 5])]:
        machines = pick([1, 1, 2, 7])
        shape = pick(["exponential(mean={})", "gamma(mean={}, cv=0.3)", "lognormal(mean={}, cv=2)"])
        own = stations[name] = {"machines": machines, "service": shape.format(machines)}
        own["buffer"] = pick([0, 1, 5, 60, math.inf])
        own["transit"] = pick([0, 2.5]) if own["buffer"] else 0
        uptimes = pick([[], ["exponential(mean=9)"] * 2, [25], ["weibull(shape=2, scale=30)"]])
        repairs = ("exponential(mean=2)", pick([0.5, "exponential(mean=40)"]))
        own["breakdowns"] = [
            {"uptime": u, "repair": r} for u, r in zip(uptimes, repairs, strict=False)
        ]
        changes = [{"every_jobs": 6, "time": "exponential(mean=1)"}, {"every_jobs": 9, "time": 2}]
        own["maintenance"] = changes[: pick([0, 1, 2])] if machines == 1 else []
    del own["buffer"], own["transit"]
    stations = {name: {k: v for k, v in own.items() if v != []} for name, own in stations.items()}
    arrivals = pick([{}, {}, {"arrivals": "exponential(mean=4)"}, {"arrivals": 1.5}])
    return {"stations": [*stations], "station": stations, **arrivals}


def assert_has_the_shares(totals, line, shares, time):
    for name, station, expected in zip(line.names, line.stations, shares, strict=True):
        found = [totals[share, name] / time / station.machines for share in SHARES]
        assert found == near([expected[share] for share in SHARES]), name
        assert totals["queue", name] / time == near(expected["queue"]), name


@forms(range(6), range(400))
def test_replications_on_the_recursion(seeds):
    for seed in seeds:
        model = read_job(line_job(**plain_line(seed))).model
        line, plan = model.scenarios[0].line, random_plan(LinePlan, seed, 200)
        skip = seed % 2 * 50 if plan.jobs and plan.warmup > 1000 and not line.phantoms else 0
        block = on_recursion.replicate(lines_of([line]), plan, range(1), range(1), skips={0: skip})
        task = model.trace_task(0, FirstRun(plan, skip=skip), WHOLE)
        table, start, end, cut = task.function(*task.args)
        rows = rows_of(table)
        assert_well_formed(rows, start, end)
        totals = totals_of(rows, start, end)
        found = [totals["done"], end - start, totals["lead time"], totals["wip"], cut]
        expected = [block.values[name][0, 0] for name in ("jobs", "elapsed", "held", "area")]
        assert found == near([*expected, False]), seed
        sums, (ticks,) = (wide.integers(block.sums[name]) for name in ("stations", "window"))
        shares, _ = station_shares(line, sums.ravel().tolist(), ticks)
        assert_has_the_shares(totals, line, shares, end - start)


@forms(range(6, 8), range(60))
@pytest.mark.parametrize("engine", ["recursion", "events"])
def test_paths(seeds, engine):
    for seed in seeds:
        length = {"jobs": 200, "warmup": 1500} if seed % 2 else {"horizon": 400, "warmup": 3000}
        job = line_job(
            {"kind": "path", "engine": engine, "trace": True, **length}, **plain_line(seed)
        )
        result = run(job)
        ((_, start, end),) = (row.values() for row in result.table("trace_window").to_pylist())
        totals = totals_of(rows_of(result.table("trace")), start, end)
        line, shares = read_job(job).scenarios[0].line, result.table("stations").to_pylist()
        assert_has_the_shares(totals, line, shares, end - start)
        if (throughput := metrics(result)["throughput"]["estimate"]) is not None:
            assert totals["done"] / (end - start) == near(throughput), seed


def test_each_kind_of_breakdown_has_its_own_name_and_times():
    """The recursion draws both as one kind. It has about 300 jams and 100 faults.

    Their ratio is off by over 40% under once in 100 times.
    """
    kinds = [
        {"name": "jam", "uptime": "exponential(mean=10)", "repair": 0.25},
        {"name": "fault", "uptime": "exponential(mean=30)", "repair": 2},
    ]
    changes = [{"name": "new blade", "every_jobs": 100, "time": 3}]
    study = {"kind": "path", "jobs": 3000, "warmup": 0, "trace": True, "engine": "recursion"}
    table = run(line_job(study, service=[1], breakdowns=kinds, maintenance=changes)).table("trace")
    table = table.append_column("time", pc.round(pc.subtract(table["finish"], table["start"]), 6))
    groups = table.filter(pc.is_valid(table["cause"])).group_by(["cause", "time"])
    counts = groups.aggregate([([], "count_all")]).to_pylist()
    counts = {(row["cause"], row["time"]): row["count_all"] for row in counts if row["time"]}
    assert counts.keys() == {("jam", 0.25), ("fault", 2), ("new blade", 3)}
    assert counts["new blade", 3] == 29
    assert 3 / 1.4 < counts["jam", 0.25] / counts["fault", 2] < 3 * 1.4
