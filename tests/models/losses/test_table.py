"""The table `losses`, against timelines worked by hand, exact theory and a plain simulator."""

import math
from collections import Counter, defaultdict

import pytest

import parsim
from parsim.errors import InputError
from parsim.models.event_engine.replications.run import replicate
from parsim.models.event_engine.replications.windows import sums_of
from parsim.models.event_engine.replicator import losses
from parsim.studies.replicate.plan import Plan
from tests.reference.real_line import RealLine
from tests.support import line_comparison
from tests.support.factories import factory_job, lots, on
from tests.support.factory_strategies import seeded_factory
from tests.support.plant_jobs import EXPONENTIAL, line_job, once
from tests.support.real_lines import real_line, write_times

pytestmark = pytest.mark.usefixtures("no_bottlenecks")
HORIZON = 70
SIGNED = ("rest", "unfilled")


def by_station(rows, column, key="cause"):
    found = defaultdict(Counter)
    for row in rows:
        found[row["station"]][row[key]] += row[column] or 0
    return found


def assert_whole(rows, throughput):
    for station in {row["station"] for row in rows}:
        own = [row for row in rows if row["station"] == station]
        scheduled = [row for row in own if row["kind"] != "closed"]
        assert math.fsum(row["calendar"] for row in own) == pytest.approx(1, abs=1e-11)
        if scheduled:
            assert math.fsum(row["share"] for row in scheduled) == pytest.approx(1, abs=1e-9)
            (good,) = (row for row in own if row["kind"] == "good")
            assert good["rate"] == (pytest.approx(throughput, rel=1e-12) if good["share"] else None)


def run(job):
    result = parsim.run(job, workers=1)
    rows = result.table("losses").to_pylist()
    (made,) = (row for row in result.summary.to_pylist() if row["metric"] == "throughput")
    assert_whole(rows, made["estimate"])
    return rows


def test_only_the_scheduled_part_of_a_stop_is_lost():
    """It works 0-3, waits for the fitter until 4, is repaired until 6, and works until 8. The
    service takes 8-11, of which 10-11 is on shift. It then works until 18, but for the audit."""
    rows = run(
        line_job(
            once(20),
            service=[1],
            shifts={"spans": [[0, 8]], "every": 10},
            breakdowns=[{"uptime": 99, "first": 3, "repair": 2, "name": "Jam"}],
            maintenance=[{"every": 99, "first": 8, "time": 3, "name": "Service"}],
            outages={"spans": [[13, 15], [18, 20]], "name": "Audit"},
            crews=[{"name": "fitters", "shifts": [[4, math.inf]]}],
            operators={"repair": "fitters"},
        )
    )
    hours = {"Jam": 2, "Service": 1, "Audit": 2, "waiting for a repairer": 1, "good output": 10}
    assert {row["cause"]: 20 * row["calendar"] for row in rows} == pytest.approx(
        hours | {"closed": 4}
    )
    assert [16 * row["share"] for row in rows[:-1]] == pytest.approx([*hours.values()])
    assert [20 * row["rate"] for row in rows[:-1]] == pytest.approx([*hours.values()])


def test_parallel_machines_products_and_a_delay():
    """A part comes every 2 and takes 1 or 3, at one of two machines. By 41, twenty have come:
    19 are out, having taken 37, and the last has had 1 of its 3."""
    products = [{"name": "A", "run": 1}, {"name": "B", "run": 1, "service": {"2": 3}}]
    model = {"service": [0, 1], "machines": [math.inf, 2], "buffer": 5, "products": products}
    rows = run(line_job(once(41), arrivals=2, **model))
    assert {(row["station"], row["kind"]): 82 * row["calendar"] for row in rows} == pytest.approx(
        {("2", "starved"): 44, ("2", "rest"): 1, ("2", "good"): 37}
    )


def test_an_oven_that_runs_half_full_loses_half_its_busy_time():
    product = lots([*range(0, 100, 10)], on("oven", 4, per="batch", batch=[2, 4]), lots=2)
    rows = run(factory_job({"oven": {}}, product, study=once(100)))
    assert by_station(rows, "share", "kind")["oven"] == pytest.approx(
        {"starved": 0.6, "unfilled": 0.2, "good": 0.2}
    )


def test_scrap_costs_every_station_that_worked_on_it_or_on_its_components():
    """Of 20,000 good parts, the ratios have standard errors of at most 0.005, so a false alarm
    has a chance of under 1 in 2,000."""
    station = {
        "cut": {"feeds": "join"},
        "feeder": {"scrap": 0.1},
        "join": {"scrap": 0.2},
        "test": {"rework": {"share": 0.25}},
    }
    study = {"kind": "replicate", "jobs": 10_000, "warmup": 100, "replications": 2}
    rows = run(line_job(study, stations=[*station], service=1, buffer=2, station=station))
    found = by_station(rows, "share", "kind")
    exact = {
        "cut": {"later_scrap": 0.25},
        "feeder": {"scrap": 1.25 / 9, "later_scrap": 0.25},
        "join": {"scrap": 0.25},
        "test": {"rework": 1 / 3},
    }
    for name, own in found.items():
        wasted = {k: own[k] / own["good"] for k in ("scrap", "later_scrap", "rework") if own[k]}
        assert wasted == pytest.approx(exact[name], abs=0.02)
        assert abs(own["rest"]) < 10 / 10_000  # The line holds ten parts.


@pytest.mark.parametrize(
    "study",
    [
        {"kind": "replicate", "jobs": 50_000, "warmup": 0, "replications": 4},
        {"kind": "path", "jobs": 200_000, "warmup": 0},
        {"kind": "path", "jobs": 200_000, "warmup": 0, "engine": "events"},
    ],
    ids=["recursion", "its path", "events"],
)
def test_each_kind_of_stop_costs_a_lone_machine_its_time_per_part(study):
    """Each kind has 20,000 stops, so 3% is four standard errors: a false alarm in 5,000."""
    jams = [
        {"uptime": "exponential(mean=10)", "repair": time, "name": name}
        for name, time in (("Jam", 1), ("Fault", 2))
    ]
    changes = [{"every_jobs": 10, "time": 0.5}, {"every_jobs": 4, "time": 1, "name": "Blade"}]
    rows = run(line_job(study, service=[1], breakdowns=jams, maintenance=changes))
    each = {"Jam": 0.1, "Fault": 0.2, "tool change": 0.05, "Blade": 0.25, "good output": 1}
    found = {row["cause"]: 1.6 * row["share"] for row in rows if row["kind"] != "rest"}
    assert found == pytest.approx(each, rel=0.03)


def test_two_exponential_machines_with_no_buffer_each_lose_a_third():
    """Over 500,000 units of time, 0.005 is over five standard errors."""
    study = {"kind": "path", "horizon": 5e5, "engine": "markov"}
    found = by_station(run(line_job(study, rate=[1, 1], buffer=0)), "share", "kind")
    for station, idle in (("1", "blocked"), ("2", "starved")):
        assert found[station] == pytest.approx({idle: 1 / 3, "rest": 0, "good": 2 / 3}, abs=0.005)


@pytest.mark.parametrize("scrap", [0, 0.1], ids=["recursion", "events"])
def test_a_sweep_has_the_losses_of_ten_scenarios_and_its_baseline(scrap):
    study = once(20) | {"baseline": "buffer=11"}
    job = line_job(
        study, {"sweep": {"buffer": [*range(13)]}}, service=[EXPONENTIAL, 1], scrap=scrap
    )
    names = parsim.run(job, workers=1).table("losses")["scenario"].unique().to_pylist()
    assert names == [f"buffer={size}" for size in (*range(10), 11)]


def rows_of(plant, seed):
    """Return the losses of a plant's first replication, which must make a whole."""
    block = replicate([plant], Plan(seed, None, HORIZON, 0), range(1), range(1))
    rows = [*losses.rows(plant, sums_of(block.sums, 0), block.values["tick"][0, 0])]
    assert_whole(rows, block.values["finished"][0, 0] / HORIZON)
    return rows


class WatchedLine(RealLine):
    """A plain line that notes what each machine's every unit of time goes on."""

    def __init__(self, model, seed):
        self.spent, self.worked = Counter(), Counter()
        super().__init__(model, seed)

    def pass_one_unit(self):
        for machine in self.machines:
            kind, j = self.upkeep.share(machine), machine.station.index
            if self.upkeep.closed(machine):
                kind = "closed"
            elif machine.serving:
                kind = "repairer" if self.upkeep.unattended(machine) else machine.serving.place
            elif kind == "busy":
                self.worked[j, machine.part] += 1
            self.spent[j, {"down": "outage", "waiting": "operator"}.get(kind, kind)] += 1
        super().pass_one_unit()


SEEDS = [range(100, 125), pytest.param(range(3000), marks=pytest.mark.slow)]


@pytest.mark.parametrize("seeds", SEEDS, ids=["quick", "full"])
def test_random_lines_lose_just_what_a_plain_line_does(seeds, tmp_path):
    """With fixed times, and no feeder or rework, the rest is the work on the parts still inside."""
    file, seen = write_times(tmp_path), Counter()
    for seed in seeds:
        model = real_line(seed, file)
        try:
            plant = line_comparison.plant_of(model)
        except InputError:
            continue
        rows, plain = rows_of(plant, seed), WatchedLine(model, seed).run(HORIZON)
        names, kinds = by_station(rows, "calendar"), by_station(rows, "calendar", "kind")
        steps = [step for product in plant.products for step in product.route]
        fixed = not plant.components and not any(step.time.random for step in steps)
        for j, group in enumerate(plant.groups):
            if group.name not in kinds:
                continue
            own, whole = kinds[group.name], group.machines * HORIZON
            shares = {k: names[group.name][name] for k, name in enumerate(group.stop_names)}
            for kind in ("closed", "outage", "repairer", "operator", "setup", "blocked", "starved"):
                shares[kind] = own[kind]
            expected = {kind: plain.spent[j, kind] / whole for kind in shares}
            if fixed and not any(step.rework for step in steps):
                shares["rest"] = own["rest"]
                expected["rest"] = sum(plain.worked[j, part] for part in plain.inside) / whole
            assert shares == pytest.approx(expected, abs=1e-9), (seed, group.name)
            seen.update(kind for kind, share in expected.items() if share)
    assert seen.keys() >= {0, 1, "closed", "outage", "repairer", "operator", "setup", "rest"}


@pytest.mark.parametrize("seeds", SEEDS, ids=["quick", "full"])
def test_the_losses_of_random_factories_make_a_whole(seeds):
    seen = set()
    for seed in seeds:
        with seeded_factory(seed) as factory:
            rows = rows_of(factory, seed)
            assert all(row["calendar"] >= 0 for row in rows if row["kind"] not in SIGNED)
            seen |= {row["kind"] for row in rows}
    assert seen >= {"breakdown", "setup", "unfilled", "rework", "scrap", "later_scrap", "closed"}
