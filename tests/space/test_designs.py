"""Designs as values, and the space that lists them and gives them as points."""

import itertools
import math

import pytest

from parsim.errors import Fault
from parsim.job.reader import read_job
from parsim.keys.limits import ScenarioLimit
from parsim.space.sources import read_space
from tests.support.jobs import replicate_job, write_job

LINE = {"stations": 4, "rate": 1, "buffer": [2, math.inf, 0]}
RUNS = {"jobs": 50, "warmup": 10, "replications": 2}


def line_with(model=LINE, **sources):
    return replicate_job(model, **RUNS) | sources


def stocked(rng, stock=(1, 1, 1), rule="near"):
    return rng.random()


def from_every_source():
    return line_with(
        scenario=[{"name": "as it is"}, {"uptime": 50, "repair": 2}],
        scenarios=write_job("arrivals\n3\n4\n", "designs.csv"),
        sweep={"rate": [1, 2, 3]},
        allocate={"buffer": {"add": 2}, "machines": {"total": 5, "min": 1}},
    )


def of_a_factory():
    tools = [{"name": name} for name in "abc"]
    route = [{"tool": name, "time": 1} for name in "abc"]
    products = [{"name": "p", "arrivals": 5, "route": route}]
    return {
        "model": {"kind": "factory", "tools": tools, "products": products},
        "study": {"kind": "replicate", **RUNS},
        "sweep": {"dispatch": ["fifo", "lifo"]},
        "allocate": {"machines": {"total": 5, "min": 1}},
    }


def of_a_function():
    return {
        "model": {"kind": "python", "function": stocked},
        "study": {"kind": "replicate", "replications": 2},
        "sweep": {"rule": ["near", "far"]},
        "allocate": {"stock": {"total": 3}},
    }


def with_rates():
    return line_with(allocate={"rate": {"total": 9, "min": [1, 2, 1, 1], "max": [2, 5, 1, 4]}})


JOBS = pytest.mark.parametrize("job", [from_every_source, of_a_factory, of_a_function, with_rates])


def vast_space():
    """40 places on 22 stations, at each of two rates."""
    keys = read_job(line_with({"stations": 22, "rate": 1, "buffer": 0})).scenarios.space.model
    sources = {"sweep": {"rate": [1, 2]}, "allocate": {"buffer": {"total": 40}}}
    return read_space(keys, sources, None, ScenarioLimit(1000, 10**6, ""))


def test_a_design_is_its_content():
    listed = [{"name": "a", "rate": 2, "buffer": [1, 2, 3]}, {"name": "b", "machines": 2}, {}]
    scenarios = read_job(line_with(scenario=listed)).scenarios
    design = scenarios.space.design
    same = design({"buffer": [1, 2.0, 3], "service": "exponential(rate=2)"})
    assert [*scenarios.designs] == [same, design({"machines": 2}), design({})]
    assert len({*scenarios.designs, same}) == 3
    assert same != design({"buffer": [1, 3, 2], "rate": 2})
    assert same["buffer"] == [1, 2, 3]
    assert design({"machines": 2}) != design({"buffer": 2})


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"bufer": 1}, "design.bufer: .* Did you mean buffer?"),
        ({"buffer": [1, -2, 3]}, "design.buffer, entry 2"),
        ({"rate": 1, "service": 1}, "design.rate: sets the same thing"),
        ({"buffer": [1, 2]}, 'design.buffer: has 2 entries.* in the scenario "proposal 1"'),
    ],
)
def test_a_bad_design_is_refused_as_a_scenario_is(given, words):
    model = read_job(line_with()).model
    with pytest.raises(Fault, match=words):
        model.at([model.scenarios.space.design(given)])


@JOBS
def test_a_space_numbers_its_designs_as_it_lists_them(job):
    scenarios = read_job(job()).scenarios
    space = scenarios.space
    assert space.size == len(scenarios) == len({*scenarios.designs})
    points = [*space.points()]
    assert [*map(space.design_at, points)] == [*scenarios.designs]
    assert [*map(space.name_at, points)] == [*map(scenarios.name, range(space.size))]
    assert space.start in points


@JOBS
def test_its_points_are_all_that_its_variables_and_totals_allow(job):
    space = read_job(job()).scenarios.space
    groups = [one.group for one in space.variables]

    def sums(point):
        return [
            sum(n for n, own in zip(point, groups, strict=True) if own == group)
            for group in range(len(space.totals))
        ]

    every = itertools.product(*(range(one.low, one.high + 1) for one in space.variables))
    assert [*space.points()] == [point for point in every if sums(point) == space.totals]


@JOBS
def test_the_model_at_its_own_designs_in_another_order_has_the_same_table(job):
    model = read_job(job()).model
    order = [*reversed(range(len(model.scenarios)))]
    designs = [model.scenarios.designs[i] for i in order]
    other = model.at(designs, [*map(model.scenarios.name, order)]).scenarios
    assert [*other.designs] == designs
    assert other.table().to_pylist() == model.scenarios.table().take(order).to_pylist()


def test_a_space_too_large_to_list_is_counted_and_has_points():
    space = vast_space()
    assert space.size == 2 * math.comb(60, 20)
    with pytest.raises(Fault, match=r'allocate: makes over 1e\+15 scenarios.*kind = "optimize"'):
        space.listed()
    assert space.design_at(next(space.points()))["buffer"] == [0] * 20 + [40]
    assert sorted(space.design_at(space.start)["buffer"]) == [1] * 2 + [2] * 19


@pytest.mark.parametrize("present", [[2, 3, 1], [0, 0, 0], [9, 0, 9], [5, 5, 5], [0, 6, 0]])
def test_a_total_starts_as_near_as_it_can_to_the_present_design(present):
    allocate = {"buffer": {"total": 6, "min": [0, 1, 0], "max": [3, 4, 5]}}
    space = read_job(line_with(LINE | {"buffer": present}, allocate=allocate)).scenarios.space
    distances = {point: math.dist(point, present) for point in space.points()}
    assert distances[space.start] == min(distances.values())
