"""Designs as values, and the space that lists, samples and steps through them."""

import collections
import itertools
import math

import pytest
from scipy import stats

from parsim.errors import Fault
from parsim.job.reader import read_job
from parsim.keys.limits import ScenarioLimit
from parsim.space.allocate import Shares
from parsim.space.keys import Shared
from parsim.space.sources import read_space
from tests.support.commands import python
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


def test_the_ways_to_share_are_numbered_in_rising_order():
    for lows, highs in ([0, 0, 0], [4, 4, 4]), ([1, 0, 2, 0], [1, 5, 3, 2]), ([2], [6]):
        every = [*map(list, itertools.product(*map(range, lows, (high + 1 for high in highs))))]
        for total in range(sum(lows), sum(highs) + 1):
            shares = Shares("x", "x", Shared(len(lows), "part", 0, 9, int), total, lows, highs)
            expected = [way for way in every if sum(way) == total]
            assert [*map(shares.nth, range(shares.size))] == expected


@JOBS
def test_a_space_numbers_its_designs_as_it_lists_them(job):
    scenarios = read_job(job()).scenarios
    space = scenarios.space
    assert space.size == len(scenarios) == len({*scenarios.designs})
    assert [*map(space.nth, range(space.size))] == [*scenarios.designs]
    with pytest.raises(IndexError):
        space.nth(space.size)


@JOBS
def test_the_model_at_its_own_designs_in_another_order_has_the_same_table(job):
    model = read_job(job()).model
    order = [*reversed(range(len(model.scenarios)))]
    designs = [*map(model.scenarios.space.nth, order)]
    other = model.at(designs, [*map(model.scenarios.name, order)]).scenarios
    assert [*other.designs] == designs
    assert other.table().to_pylist() == model.scenarios.table().take(order).to_pylist()


@JOBS
def test_neighbours_are_symmetric_inside_the_space_and_connect_it(job):
    scenarios = read_job(job()).scenarios
    near = {design: scenarios.space.neighbours(design) for design in scenarios.designs}
    for design, others in near.items():
        assert len({design, *others}) == len(others) + 1
        assert all(design in near[other] for other in others)
    reached = {scenarios.designs[0]}
    while new := {other for design in reached for other in near[design]} - reached:
        reached |= new
    assert reached == near.keys()


def test_neighbours_are_the_designs_one_step_away():
    job = line_with(sweep={"machines": [1, 2, 3]}, allocate={"buffer": {"total": 5, "max": 3}})
    scenarios = read_job(job).scenarios

    def steps(a, b):
        moved = sum(abs(x - y) for x, y in zip(a["buffer"], b["buffer"], strict=True)) / 2
        return moved + abs(a["machines"] - b["machines"])

    for design in scenarios.designs:
        proposed = scenarios.space.design(dict(design))
        expected = {other for other in scenarios.designs if steps(design, other) == 1}
        assert {*scenarios.space.neighbours(proposed)} == expected


def test_a_row_that_repeats_another_keeps_neighbours_symmetric():
    space = read_job(line_with(scenario=[{"machines": n} for n in (1, 2, 1, 3)])).scenarios.space
    near = {n: space.neighbours(space.design({"machines": n})) for n in (1, 2, 3)}
    counts = {n: [design["machines"] for design in designs] for n, designs in near.items()}
    assert counts == {1: [2], 2: [1, 3], 3: [2]}


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"buffer": 2},
        {"buffer": [2, 2, 1]},
        {"buffer": [0, 2, 4]},
        {"buffer": [3, 3]},
        {"buffer": [3, math.inf, 3]},
        {"buffer": [2, 2, 2], "rate": 2},
    ],
)
def test_a_design_outside_the_space_has_no_neighbours_in_it(given):
    space = read_job(line_with(allocate={"buffer": {"total": 6, "max": 3}})).scenarios.space
    assert space.design({"buffer": [2, 2, 2]}) in space
    assert space.design(given) not in space
    with pytest.raises(ValueError, match="not in the space"):
        space.neighbours(space.design(given))


def test_sampling_is_uniform():
    """Chi-squared over 24 designs, with 100 draws of each expected. False alarm: 1 in 1,000."""
    job = line_with(sweep={"machines": [1, 2]}, allocate={"buffer": {"total": 5, "max": 3}})
    scenarios = read_job(job).scenarios
    counts = collections.Counter(scenarios.space.sample(2400, seed=1))
    assert counts.keys() == {*scenarios.designs}
    assert stats.chisquare([*counts.values()]).pvalue > 0.001


def test_a_space_too_large_to_list_is_counted_and_stepped_through():
    space = vast_space()
    assert space.size == 2 * math.comb(60, 20)
    with pytest.raises(Fault, match=r"allocate: makes over 1e\+15 scenarios"):
        space.listed()
    assert space.nth(0)["buffer"] == [0] * 20 + [40]
    assert space.nth(space.size - 1)["buffer"] == [40] + [0] * 20
    (design,) = space.sample(1, seed=1)
    others = space.neighbours(design)
    assert len({*others}) == 20 * sum(map(bool, design["buffer"])) + 1
    assert all(other in space for other in others)
    assert design in space.neighbours(others[-1])


def test_sampling_a_space_too_large_to_list_is_uniform():
    """Any gap has k places in comb(59 - k, 19) of the ways. False alarm: 2 in 1,000."""
    sample = [design["buffer"] for design in vast_space().sample(600, seed=1)]
    assert {*map(sum, sample)} == {40}
    chances = [math.comb(59 - k, 19) / math.comb(60, 20) for k in range(5)]
    expected = [600 * chance for chance in (*chances, 1 - sum(chances))]
    for gap in 0, 20:
        counts = collections.Counter(min(way[gap], 5) for way in sample)
        assert stats.chisquare([counts[k] for k in range(6)], expected).pvalue > 0.001


def test_a_sample_depends_on_its_seed_alone():
    job = with_rates()
    job["model"]["buffer"] = 2
    space = read_job(job).scenarios.space
    sample = space.sample(8, seed=5)
    assert sample[:3] == space.sample(3, seed=5) != space.sample(3, seed=6)
    elsewhere = python(
        f"from parsim.job.reader import read_job; space = read_job({job!r}).scenarios.space\n"
        "print([design.identity() for design in space.sample(8, seed=5)])"
    )
    assert elsewhere.strip() == str([design.identity() for design in sample])
