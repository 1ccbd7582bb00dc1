"""`[vary]` and `[[option]]`, against the same designs written out as `[[scenario]]`s."""

import itertools
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest

import parsim
from parsim.job.reader import read_job
from tests.support.jobs import write_job
from tests.support.runs import run

RUNS = {"kind": "replicate", "jobs": 50, "warmup": 10, "replications": 2}
SEARCH = {"kind": "optimize", "metric": "throughput"}
LINE = {
    "kind": "line",
    "stations": ["Saw", "Mill", "Wash", "Pack"],
    "service": ["gamma(mean=2, cv=0.5)", 1, "exponential(rate=2)", 1],
    "buffer": [2, math.inf, 1],
}
FACTORY = {
    "kind": "factory",
    "tools": [{"name": "a"}, {"name": "b", "machines": 2, "buffer": 3}],
    "products": [{"name": "p", "arrivals": 5, "route": [{"tool": t, "time": 1} for t in "ab"]}],
}


def shop(rng, stock=(1, 1), speed=1.0, staff=2, rule="near"):
    return {"profit": sum(stock) * speed + staff + (rule == "far")}


SHOP = {"kind": "python", "function": shop}
PROFIT = {"kind": "optimize", "metric": "profit", "goal": "max"}


def searched(model=LINE, **sources):
    return read_job({"model": model, "study": PROFIT if model is SHOP else SEARCH, **sources})


def space_of(model=LINE, **sources):
    return searched(model, **sources).scenarios.space


def test_a_line_has_the_designs_and_costs_of_nested_loops():
    sources = {
        "sweep": {"arrivals": [3, 4]},
        "vary": {
            "buffer": {"max": 5, "step": 2, "cost": 10},
            "station": {"Mill": {"machines": {"min": 1, "max": 2, "cost": 500}}},
        },
        "option": [
            {"name": "tools", "cost": 70, "service": "-50%"},
            {"name": "training", "cost": 3, "service": "-20%"},
        ],
    }
    written, costs = [], []
    for arrivals, a, b, machines, tools, training in itertools.product(
        (3, 4), (2, 4), (1, 3, 5), (1, 2), (0, 1), (0, 1)
    ):
        service = ["+0%", "-20%", "-50%", "-60%"][2 * tools + training]
        own = {"buffer": [a, math.inf, b], "machines": [1, machines, 1, 1], "service": service}
        written.append({"arrivals": arrivals, **own})
        costs.append(10 * (a - 2 + b - 1) + 500 * (machines - 1) + 70 * tools + 3 * training)
    expected = read_job({"model": LINE, "study": RUNS, "scenario": written}).scenarios
    job = searched(**sources)
    space = job.scenarios.space
    points = [*space.points()]
    proposed = job.model.at(space.designs_at(points)).scenarios
    listed = read_job({"model": LINE, "study": RUNS, **sources}).scenarios
    assert space.size == len(points) == len({*map(space.name_at, points)}) == 96
    assert [one.given for one in proposed] == [one.given for one in expected]
    assert [one.given for one in listed] == [one.given for one in expected]
    assert [*map(space.cost_at, points)] == costs
    for table in proposed.table(), listed.table():
        assert table["cost"].to_pylist() == costs
        assert table["training"].to_pylist() == [False, True] * 48
        assert table["buffer"].to_pylist() == [own["buffer"] for own in written]
    assert [(one.name, one.gap) for one in space.variables[1:4]] == [
        ("station.Saw.buffer", 0),
        ("station.Wash.buffer", 2),
        ("station.Mill.machines", None),
    ]
    assert space.start == (0, 2, 1, 1, 0, 0)
    assert len(job.scenarios) == 1


def test_a_factory_has_the_designs_of_nested_loops():
    vary = {"machines": {"max": 3}, "tools.b.buffer": {"min": 0, "max": 1}}
    option = [{"name": "cap", "conwip": 4}]
    written = [
        {"machines": [a, b], "tools.b.buffer": places} | ({"conwip": 4} if cap else {})
        for a, b, places, cap in itertools.product((1, 2, 3), (2, 3), (0, 1), (0, 1))
    ]
    expected = read_job({"model": FACTORY, "study": RUNS, "scenario": written}).scenarios
    job = searched(FACTORY, vary=vary, option=option)
    space = job.scenarios.space
    proposed = job.model.at(space.designs_at([*space.points()])).scenarios
    assert [*map(proposed.plant, range(24))] == [*map(expected.plant, range(24))]
    assert proposed.table()["cost"].to_pylist() == [own["tools.b.buffer"] for own in written]


def test_a_function_is_called_with_each_combination():
    vary = {"stock": {"max": [2, 3]}, "speed": {"min": 0.1, "max": 0.3, "step": 0.1}}
    study = {"kind": "replicate", "replications": 2}
    option = [parsim.Option(name="far", cost=np.int64(5), changes={"rule": "far"})]
    result = run(parsim.Job(model=SHOP, study=study, vary=vary, option=option))
    every = [*itertools.product((1, 2), (1, 2, 3), (0.1, 0.2, 0.3), (0, 1))]
    profits = [(a + b) * speed + 2 + far for a, b, speed, far in every]
    assert result.summary["estimate"].to_pylist() == pytest.approx(profits)
    assert result.table("scenarios")["speed"].to_pylist() == [speed for *_, speed, _ in every]
    assert result.table("scenarios")["cost"].to_pylist() == [5 * far for *_, far in every]


def test_a_parameter_is_whole_unless_a_bound_or_its_own_value_is_not():
    vary = {"staff": parsim.Vary(min=1, max=4), "speed": parsim.Vary(min=1, max=4)}
    staff, speed = space_of(SHOP, vary=vary).variables
    assert (staff.kind, staff.size, speed.kind, speed.size) == ("whole", 4, "real", 3001)
    assert space_of(SHOP, vary={"staff": {"max": 2.5}}).variables[0].kind == "real"


def test_an_optimisers_last_bits_do_not_matter():
    space = space_of(SHOP, vary={"speed": {"min": -1, "max": 1, "cost": 0.1}})
    assert space.design_at([0.1 + 0.2]) == space.design_at([0.3])
    assert space.name_at([-1 + 0.1 * 10 + 1e-17]) == "speed=0"
    assert space.cost_at([-1 + 0.3]) == 0.03


def test_real_values_are_round_unless_the_job_gives_the_step():
    def variable(**bounds):
        return space_of(**vary("station.Mill.service", **bounds), time_unit="minute").variables[0]

    fine, thirds = variable(min="50 s", max="70 s"), variable(min="20 s", max=2, step="20 s")
    assert (fine.low, fine.nearest(1), fine.high) == (0.8334, 1, 1.1666)
    assert [*map(thirds.value, range(thirds.size))] == pytest.approx([n / 3 for n in range(1, 7)])
    assert thirds.nearest(9) == 2


def test_a_varied_time_has_that_mean_and_keeps_its_shape():
    vary = {"service": {"min": "-50%", "max": "150 s"}, "arrivals": {"min": "3 min", "max": 4}}
    job = searched(vary=vary, time_unit="minute")
    space = job.scenarios.space
    assert [one.low for one in space.variables] == [1, 0.5, 0.25, 0.5, 3]
    assert {one.high for one in space.variables[:4]} == {2.5}
    scenarios = job.model.at(space.designs_at([(1.7, 0.8, 2.2, 1, 3.5)])).scenarios
    times = [station.service for station in scenarios[0].line.stations]
    assert [time.mean for time in times] == pytest.approx([1.7, 0.8, 2.2, 1], rel=1e-12)
    assert [time.variance**0.5 / time.mean for time in times] == pytest.approx([0.5, 0, 1, 0])
    assert scenarios.table()["service"].to_pylist() == [[1.7, 0.8, 2.2, 1]]


def test_a_varied_rate_keeps_the_shape_too():
    job = searched(vary={"station.Saw.rate": {"max": "60 per hour"}}, time_unit="minute")
    space = job.scenarios.space
    assert space.variables[0][2:4] == (0.5, 1)
    time = job.model.at(space.designs_at([[0.8]])).scenarios[0].line.stations[0].service
    assert (time.mean, time.variance) == pytest.approx((1.25, 0.625**2))


def test_a_stations_time_takes_its_products_own_times_with_it():
    products = [{"name": "A", "run": 5}, {"name": "B", "run": 5, "service": {"Mill": 3}}]
    line = LINE | {"products": products, "buffer": 2}
    job = searched(line, vary={"station.Mill.service": {"min": 0.5, "max": 1}})
    plant = job.model.at(job.scenarios.space.designs_at([[0.5]])).scenarios.plant(0)
    assert [product.route[1].time.mean for product in plant.products] == [0.5, 1.5]


def test_a_key_inside_tables_is_one_number_only_where_they_agree():
    changes = [[{"every_jobs": 9, "time": time}] for time in (1, 1, 2, 1)]
    line = LINE | {"maintenance": changes, "buffer": 2, "pallets": {"count": 7}}
    space = space_of(line, vary={"maintenance.every_jobs": {"max": 20}, "pallets": {"max": 9}})
    assert space.start == (9, 7)
    with pytest.raises(parsim.InputError, match=r"not the same at every station.* Name a station"):
        space_of(line, vary={"maintenance.time": {"max": 3}})


def test_without_prices_the_cost_is_the_places_and_one_gap_can_have_its_own_bounds():
    space = space_of(
        vary={"buffer": {"min": 1, "max": 9}, "station.Mill.buffer": {"min": 4, "max": 6}}
    )
    assert [(one.low, one.high) for one in space.variables] == [(1, 9), (4, 6), (1, 9)]
    assert space.start == (2, 5, 1)
    assert (space.cost_at((3, 4, 9)), space.cost_range, space.present_cost) == (16, (6, 24), None)


def test_the_present_design_has_a_row_beside_proposed_ones():
    option = [{"name": "second mill", "cost": 9, "station.Mill.machines": 2}]
    job = searched(vary={"buffer": {"min": 1, "max": 9, "cost": 1}}, option=option)
    space = job.scenarios.space
    table = job.model.at([space.design({}), space.design_at((3, 3, 3, 1))]).scenarios.table()
    assert table["buffer"].to_pylist() == [[2, math.inf, 1], [3, 3, 3]]
    assert table["second mill"].to_pylist() == [False, True]
    assert table["cost"].to_pylist() == [None, 15]


def test_the_names_of_a_long_line_are_short_and_distinct():
    line = {"kind": "line", "stations": 100, "rate": 1, "buffer": 10}
    space = space_of(line, allocate={"buffer": {"total": 990}})
    moved = (tuple(10 + (k == i) - (k == 0) for k in range(99)) for i in range(99))
    names = {*map(space.name_at, moved)}
    assert len(names) == 99
    assert all(re.fullmatch("buffer=990 in all #[0-9a-f]{12}", name) for name in names)


def test_options_whose_names_could_be_misread_have_distinct_designs():
    keys = {"a": "machines", "b": "arrivals", "a + b": "buffer", "no option": "service"}
    space = space_of(option=[{"name": name, key: 2} for name, key in keys.items()])
    assert len({*map(space.name_at, space.points())}) == 16


def test_an_option_that_is_named_as_another_column_is_has_a_longer_heading():
    option = [{"name": "Buffer", "buffer": 1, "cost": 1}, {"name": "cost", "machines": 2}]
    table = read_job({"model": LINE, "study": RUNS, "option": option}).scenarios.table()
    assert {*table.column_names} - {"scenario", "buffer", "machines", "cost"} == {
        "option.Buffer",
        "option.cost",
    }


def test_every_design_runs_on_the_engine_that_any_option_needs():
    option = [{"name": "pallets", "pallets": 3}]
    assert type(searched(option=option).model).__name__ == "EventLineModel"
    assert type(searched(vary={"buffer": {"max": 3}}).model).__name__ == "LineModel"


def test_the_fingerprint_covers_the_space_and_the_present_design():
    def fingerprint(model=LINE, most=5, cost=1, service="-5%", rows=(1, 2, 3), name="fast"):
        option = [{"name": name, "service": service}]
        vary, sweep = {"buffer": {"max": most, "cost": cost}}, {"machines": [*rows]}
        return searched(model, vary=vary, option=option, sweep=sweep).fingerprint()

    changes = [{}, {"most": 6}, {"cost": 2}, {"service": "-6%"}, {"rows": (1, 2, 4)}, {"name": "x"}]
    changes += [{"model": LINE | {"machines": count}} for count in (4, 5)]
    assert len({fingerprint(**change) for change in changes}) == len(changes)
    assert fingerprint() == fingerprint()


JOB = """\
time_unit = "minute"
[model]
kind = "line"
stations = ["Saw", "Mill", "Pack"]
service = "exponential(mean=1)"
buffer = 2
[study]
kind = "replicate"
jobs = 50
warmup = 0
replications = 2
[vary]
buffer = { max = 3, cost = 100 }
"station.Mill.service" = { min = "30 s", max = "1 min", step = "30 s" }
[[option]]
name = "<b>second</b> saw"
cost = 80_000
station.Saw.machines = 2
"""


def test_a_stored_job_runs_again_and_its_report_escapes_names():
    result = run(write_job(JOB), out="run")
    stored = json.loads(Path("run/run.json").read_text())["job"]
    assert read_job(stored).fingerprint() == read_job(write_job(JOB)).fingerprint()
    assert result.table("scenarios").num_rows == 16
    report = Path("run/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;second" in report
    assert "<b>second" not in report


def test_set_reaches_bounds_and_options():
    changes = [
        "vary.buffer.max=4",
        "vary.station.Mill.service.step=15 s",
        "option.<b>second</b> saw.cost=7",
        "option.<b>second</b> saw.station.Saw.machines=3",
    ]
    scenarios = read_job(write_job(JOB), changes).scenarios
    assert [(one.size, one.price) for one in scenarios.space.variables] == [
        *[(3, 100)] * 2,
        (3, 0),
        (2, 7),
    ]
    assert scenarios[-1].line.stations[0].machines == 3


def test_a_file_that_set_gives_an_option_is_found_from_the_working_directory():
    Path("jobs").mkdir()
    write_job("t\n1\n3\n", "times.csv")
    job = write_job(JOB.replace("<b>second</b> saw", "saw"), "jobs/job.toml")
    spec = read_job(job, ["option.saw.arrivals=empirical(file=times.csv)"])
    assert spec.scenarios[-1].line.arrivals.mean == 2
    assert str(Path("times.csv").resolve()) in spec.document["option"][0]["arrivals"]


def test_simulate_takes_designs_in_place_of_them():
    with parsim.Pool(workers=1) as pool:
        table = pool.simulate(write_job(JOB), [{"buffer": 7}], replications=range(2))
        assert table.num_rows == 2
        job = {"model": LINE, "study": SEARCH | {"metric": "cost"}, **vary(max=3)}
        with pytest.raises(parsim.InputError, match='simulate takes a "replicate" study'):
            pool.simulate(job, [{"buffer": 7}], replications=range(2))


def option(**keys):
    return {"option": [{"name": "a", **keys}]}


def vary(key="buffer", **bounds):
    return {"vary": {key: bounds}}


@pytest.mark.parametrize(
    ("sources", "words"),
    [
        (vary(min=5, max=3), "vary.buffer: has a min of 5 over a max of 3 .* Lower min"),
        (vary(max=1), "min of 2, the model's own value, over a max of 1 at station.Saw.buffer"),
        (vary(min=1), "vary.buffer.max: is missing. Add it"),
        (vary(min=1, max=6, step=2), "step: of 2 from 1 misses the max of 6. Give a max of 5 or 7"),
        (vary(max=6, step=0), "step: is 0. Give more than zero"),
        (vary(max=6.5), "max: 6.5 is not a whole number"),
        (vary(max=math.inf), "max: inf is not a finite number"),
        (vary(max="2 h"), 'max: "2 h" has a unit, but the key takes none'),
        (vary(max=[3, 4]), "max: has 2 values for 3 gaps"),
        (vary(min=-1, max=3), "vary.buffer.min: -1 is negative"),
        (vary(max=3, cost=-1), "vary.buffer.cost: -1 is out of range"),
        (vary(max=3, cost="$5"), r'vary.buffer.cost: "\$5" is not a number'),
        (vary(maximum=3), "vary.buffer.maximum: unknown key. Use max"),
        (vary(max=10**6), "model.buffer: gives the line .* places"),
        (vary("bufer", max=3), "vary.bufer: .* Did you mean buffer"),
        (vary("station.Mil.machines", max=3), "no such station. Did you mean Mill"),
        (vary("station.Pack.buffer", max=3), "the gap after the last station"),
        (vary("station.Mill.buffer", max=3), "min: is missing, and the model has no finite"),
        (vary("station.Mill.machines", max=[2]), "max: is a list, but the key is one number"),
        (vary("machines", min=0, max=3), "vary.machines.min: 0 is too small"),
        (vary("uptime", min=9, max=99), "vary.uptime: has nothing to vary"),
        (vary("service", min="9 s", max=3), "has a unit, but the job has none. Add time_unit"),
        (vary("stations", min=2, max=3), "vary.stations: is not a number"),
        (vary("shifts", min=2, max=3), "vary.shifts: is not a number"),
        ({"vary": {"buffer": [1, 2]}}, "vary.buffer: must be a table, not a list of 2"),
        ({"vary": 3}, "vary: must be a table"),
        (vary(max=3) | {"sweep": {"buffer": [1]}}, "vary.buffer: is also set by sweep.buffer"),
        (
            {"vary": {"rate": {"max": 3}, "station.Saw.service": {"max": 3}}},
            "vary.station.Saw.service: is also set by vary.rate",
        ),
        (vary(max=3) | option(buffer=4), r"option.a.buffer: is also set by vary.buffer"),
        (vary(max=3) | option(**{"station.Saw.buffer": 4}), "is also set by vary.buffer"),
        (
            vary("station.Saw.buffer", max=3) | {"allocate": {"buffer": {"total": 5}}},
            "vary.station.Saw.buffer: is also set by allocate.buffer",
        ),
        (
            {"option": [{"name": "a", "machines": 2}, {"name": "b", "machines": 3}]},
            r"option.b.machines: is also set by option.a.machines, and both may be bought",
        ),
        ({"option": [{"name": "a", "buffer": 1}] * 2}, r'option\[2\].name: "a" is used twice'),
        ({"option": [{"buffer": 1}]}, r"option\[1\].name: is missing"),
        ({"option": {"name": "a"}}, r"Start each with \[\[option\]\]"),
        ({"options": []}, r"Use option, and start each with \[\[option\]\]"),
        (option(cost=1), r"option.a: changes nothing"),
        (option(cost=-1, buffer=1), r"option.a.cost: -1 is out of range"),
        (option(price=1, buffer=1), r"option.a.price: .* Use cost"),
        (option(horizon=1), r"option.a.horizon: .* It belongs in \[study\]"),
        (option(uptime=50), r'model.repair: is missing.* in the scenario "a"'),
        (option(name="a\nb", buffer=1), "has a line break"),
    ],
)
def test_a_bad_space_is_refused(sources, words):
    with pytest.raises(parsim.InputError, match=words):
        searched(**sources)


@pytest.mark.parametrize(
    ("sources", "words"),
    [
        (vary("service", max=3), 'vary.service: is a real number.* Give it a step.*"optimize"'),
        (vary(min=0, max=99), 'vary: makes 1,000,000 scenarios, over .* 10,000 .*"optimize"'),
    ],
)
def test_another_study_refuses_what_it_cannot_list(sources, words):
    with pytest.raises(parsim.InputError, match=words):
        read_job({"model": LINE, "study": RUNS, **sources})
