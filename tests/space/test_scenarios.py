"""Scenarios from all four sources: one by one, as arrays, and as a table."""

import itertools
import math
import tomllib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import parsim
from parsim.errors import Fault
from parsim.job.reader import read_job
from parsim.kernels.random.distributions import Distribution
from parsim.keys.distribution import Times
from parsim.keys.files import Folders
from parsim.models.line import cost
from parsim.models.line import engines as engine
from parsim.models.line.lines import NONE
from parsim.models.line.scenarios.screen import near_a_limit
from parsim.models.line.spec import Failures, LineSpec, Station
from parsim.space.allocate import Shares
from parsim.space.allocations import Allocation
from parsim.space.keys import Shared
from tests.support.commands import python
from tests.support.jobs import write_job
from tests.support.properties import for_any
from tests.support.runs import to_csv

LINE = {"kind": "line", "stations": 3, "rate": 1, "buffer": 2}
STUDY = {"kind": "replicate", "jobs": 50, "warmup": 2000, "replications": 2}


def line_at(lines, i):
    """Read one line back from arrays, with its stations named by their numbers."""
    own, times = slice(lines.starts[i], lines.starts[i + 1]), lines.times
    parts = (a[own].tolist() for a in (lines.service, lines.machines, lines.uptime, lines.repair))
    stations = tuple(
        Station(times[s], machines, None if u == NONE else Failures(times[u], times[r]))
        for s, machines, u, r in zip(*parts, strict=True)
    )
    return LineSpec(
        names=tuple(str(j + 1) for j in range(len(stations))),
        stations=stations,
        buffers=tuple(math.inf if b == NONE else b for b in lines.buffer[own][:-1].tolist()),
        arrivals=None if lines.arrivals[i] == NONE else times[lines.arrivals[i]],
    )


def job_of(model=(), study=(), **sources):
    return {"model": LINE | dict(model), "study": STUDY | dict(study), **sources}


def benchmark(total, **study):
    shares = {"buffer": {"total": total - 2}, "rate": {"total": total, "min": 1}}
    return job_of(study=study, allocate=shares)


def assert_row_describes(row, scenario):
    """Each cell of a row of the `scenarios` table says what the scenario's line has."""
    line, times = scenario.line, Times(Folders(Path()))
    assert row.pop("scenario") == scenario.name
    if "stations" in row:
        assert row.pop("stations") in (len(line.names), [*line.names])
    failures = [station.failures or (None, None) for station in line.stations]
    has = {
        "buffer": line.buffers,
        "machines": [station.machines for station in line.stations],
        "rate": [station.service.rate for station in line.stations],
        "service": [station.service for station in line.stations],
        "uptime": [uptime for uptime, _ in failures],
        "repair": [repair for _, repair in failures],
        "arrivals": [line.arrivals],
    }
    for key, cell in row.items():
        cells = cell if isinstance(cell, list) else [cell] * len(has[key])
        for one, own in zip(cells, has[key], strict=True):
            if isinstance(own, Distribution):
                time = times.read(key, one)  # A rate among texts is written with 12 digits.
                assert (time.family, time.shape) == (own.family, own.shape)
                assert time.mean == pytest.approx(own.mean, rel=1e-11)
            elif key != "repair":  # A machine that never fails has none, whatever its cell says.
                assert one == own or (key == "uptime" and float(one) == math.inf)


def assert_consistent(scenarios, numbers):
    """The arrays, the table and the names say what the scenarios say one by one."""
    table = scenarios.table()
    assert table["scenario"].combine_chunks().equals(scenarios.names())
    for i in numbers:
        scenario = scenarios[i]
        assert_row_describes(table.slice(i, 1).to_pylist()[0], scenario)
        assert scenarios.find(scenario.name) == i
        first = max(0, i - 2)
        line, expected = (
            line_at(scenarios.lines(range(first, min(i + 2, len(scenarios)))), i - first),
            scenario.line,
        )
        assert line.identity()[1:] == expected.identity()[1:]


@pytest.mark.parametrize(("total", "count"), [(20, 3_249), (50, 57_624), (128, 1_016_127)])
def test_the_line_benchmark_has_its_published_sizes(total, count):
    scenarios = read_job(benchmark(total)).scenarios
    assert len(scenarios) == count
    assert scenarios[-1].name == f"buffer=[{total - 2}, 0], rate=[{total - 2}, 1, 1]"
    assert_consistent(scenarios, scenarios.sample(20))
    for name in ("buffer=[0, 1], rate=[1, 1, 1]", "buffer=[]", "base", scenarios.name(0) + " "):
        assert scenarios.find(name) is None


def test_an_allocation_is_every_way_to_share_in_rising_order():
    for parts, low, width in itertools.product(range(1, 5), range(2), range(4)):
        shares = range(low, low + width + 1)
        bounds = [low] * parts, [shares[-1]] * parts
        for total in range(parts * low, parts * shares[-1] + 1):
            ways = Shares("x", "x", Shared(parts, "part", 0, 9, int), total, *bounds)
            expected = [w for w in itertools.product(shares, repeat=parts) if sum(w) == total]
            axis = Allocation(ways)
            assert [axis.columns["x"][row] for row in range(len(axis))] == expected


def test_each_part_may_have_bounds_of_its_own():
    for spans in itertools.product([range(1), range(3), range(1, 3), range(2, 6)], repeat=3):
        lows, highs = [span[0] for span in spans], [span[-1] for span in spans]
        for total in range(sum(lows), sum(highs) + 1):
            axis = Allocation(Shares("x", "x", Shared(3, "part", 0, 9, int), total, lows, highs))
            expected = [w for w in itertools.product(*spans) if sum(w) == total]
            assert [axis.columns["x"][row] for row in range(len(axis))] == expected


def test_a_gap_can_be_ruled_out():
    def buffers(**shares):
        model = {"stations": 5, "buffer": [1, 2, math.inf, 3]}
        return [
            s.line.buffers for s in read_job(job_of(model, allocate={"buffer": shares})).scenarios
        ]

    assert buffers(add=3, max=[0, 2, 9, 2]) == [(1, 3, math.inf, 5), (1, 4, math.inf, 4)]
    assert buffers(total=4, min=[3, 0, 0, 0], max=[3, 1, 0, 1]) == [(3, 0, 0, 1), (3, 1, 0, 0)]
    for shares, words in [
        ({"max": [1, 2]}, "has 2 values for 4"),
        ({"max": [1, 1, 0, 0]}, "at most 2 in all"),
        ({"max": [0, 3, 3, 3], "min": [1, 0, 0, 0]}, "min of 1 over a max of 0"),
    ]:
        with pytest.raises(parsim.InputError, match=words):
            buffers(total=3, **shares)


def test_the_four_sources_multiply():
    job = job_of(
        {"repair": 1, "uptime": 50},
        scenario=[{"name": "as is"}, {"name": "fast", "rate": 2}],
        scenarios=write_job("name,uptime\nold,40\nnew,inf\n", "designs.csv"),
        sweep={"buffer": [0, [1, "inf"]]},
        allocate={"machines": {"total": 5, "min": 1, "max": 2}},
    )
    scenarios = read_job(job).scenarios
    assert len(scenarios) == 2 * 2 * 2 * 3
    assert scenarios.table().slice(23).to_pylist() == [
        {
            "scenario": "fast, new, buffer=[1, inf], machines=[2, 2, 1]",
            "rate": 2.0,
            "uptime": math.inf,
            "buffer": [1, math.inf],
            "machines": [2, 2, 1],
        }
    ]
    assert [s.name for s in scenarios[1:3]] == [scenarios.name(1), scenarios.name(2)]
    assert_consistent(scenarios, range(len(scenarios)))


@st.composite
def variants(draw):
    """The keys of a scenario of any length, which may leave each to the model."""
    n = draw(st.integers(1, 4))

    def spread(options, count=n):
        one = st.sampled_from(options)
        return draw(st.none() | one | st.lists(one, min_size=count, max_size=count))

    keys = {
        "stations": draw(st.sampled_from([n, [*"wxyz"[:n]]])),
        "buffer": spread([0, 7, "inf"], n - 1),
        "machines": spread([1, 3]),
        "uptime": spread([90, "inf", "erlang(k=2, mean=50)"]),
        "arrivals": draw(st.sampled_from([None, 4, "exponential(mean=5)"])),
    }
    if keys["uptime"] is not None:
        keys["repair"] = spread([1, "uniform(low=1, high=2)"]) or 2
    if draw(st.booleans()):
        return keys | {"rate": spread([2, 1 / 3])}
    return keys | {"service": spread([0.5, "exponential(rate=4)", "gamma(mean=1, cv=2)"])}


@for_any(
    st.lists(variants(), min_size=1, max_size=4),
    st.sampled_from([1.5, "exponential(mean=2)"]),
    quick=25,
    full=300,
)
def test_any_scenarios_agree_with_their_arrays_and_read_back_from_their_table(listed, service):
    model = {"rate": None, "service": service}
    scenarios = read_job(job_of(model, scenario=listed)).scenarios
    assert_consistent(scenarios, range(len(listed)))
    table = scenarios.table()
    assert table.schema == pa.Table.from_pylist(table.to_pylist()).schema
    again = read_job(job_of(model, scenarios=write_job(to_csv(table), "designs.csv"))).scenarios
    assert [(s.name, s.line) for s in again] == [(s.name, s.line) for s in scenarios]


TIMES = st.sampled_from(
    [0, 1e-9, 1e-7, 1e-5, 1e-3, 1, 1e5, 1e11, "lognormal(mean=1, cv=40)", "exponential(mean=1e9)"]
)


@settings(max_examples=25)
@given(st.lists(st.lists(TIMES, min_size=2, max_size=2), min_size=4, max_size=4, unique_by=tuple))
def test_the_screen_passes_no_line_that_is_past_a_limit(pairs):
    sweep = {
        "service": pairs[:2],
        "uptime": ["inf", [time or 7 for time in pairs[2]], "weibull(shape=0.2, mean=1e9)"],
        "repair": [1, pairs[3]],
        "buffer": [0, "inf", 999_999],
    }
    job = job_of({"stations": 2, "rate": None}, {"warmup": 0}, sweep=sweep)
    job["scenario"] = [{}, {"arrivals": pairs[0][0] or 1}, {"machines": 1000}]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("parsim.models.line.engines.check_replicated", lambda scenarios: None)
        patch.setattr("parsim.studies.job.JobSpec.cost", None)
        scenarios = read_job(job).scenarios
    for i in set(range(len(scenarios))) - set(near_a_limit(scenarios.arrays)):
        try:
            engine.check_recursion([scenarios[i]])
        except Fault as fault:
            pytest.fail(str(fault))


def test_a_fault_among_very_many_scenarios_names_the_first():
    sweep = {"uptime": [9, 1e-4], "repair": [1]}
    with pytest.raises(
        parsim.InputError, match=r'times per job.*"uptime=0.0001, repair=1, buffer='
    ):
        read_job(benchmark(50) | {"sweep": sweep})
    with pytest.raises(parsim.InputError, match=r'allocate\.rate: has 3 .*"stations=4, buffer=\['):
        read_job(benchmark(50) | {"sweep": {"stations": [3, 4]}})


def test_a_sample_has_the_ends_and_the_roomiest_and_is_in_step_with_no_axis():
    buffers = [*range(50), 500, *range(50, 99)]
    for rates in (5, 100):
        job = job_of(sweep={"buffer": buffers, "rate": [*range(1, rates + 1)]})
        scenarios = read_job(job).scenarios
        sample = scenarios.sample(100)
        assert sample == sorted(set(sample)) == read_job(job).scenarios.sample(100)
        assert {0, 50 * rates, 100 * rates - 1} <= set(sample)
        assert 95 < len(sample) <= 100
        assert len({i % rates for i in sample}) > rates / 2
        assert scenarios.sample(100 * rates) == list(range(100 * rates))


def test_the_cost_of_many_scenarios_comes_close_from_a_sample():
    job = read_job(benchmark(20))
    study, lines = job.study, [scenario.line for scenario in job.scenarios]
    each = [cost.of_replications(study, study.warmup, line).seconds for line in lines]
    assert job.cost.seconds == pytest.approx(sum(each), rel=0.1)


def test_the_fingerprint_of_very_many_scenarios_leaves_out_only_the_effort():
    job = benchmark(50)
    same = [job, benchmark(50, replications=8), benchmark(50, precision=0.1, max_replications=40)]
    assert len({read_job(one).fingerprint() for one in same}) == 1
    others = [
        job,
        job | {"seed": 1},
        benchmark(51),
        benchmark(50, common=False),
        job | {"model": LINE | {"machines": 2}},
        job | {"allocate": dict(reversed(job["allocate"].items()))},
    ]
    assert len({read_job(one).fingerprint() for one in others}) == len(others)


def test_a_long_sweep_from_python_is_not_cut_short():
    job = read_job(job_of(sweep={"buffer": np.arange(100_002)}))
    assert job.scenarios[-1].name == "buffer=100001"


@pytest.mark.parametrize(
    ("text", "key", "fix"),
    [
        ("[allocate]\nbuffer = 5", "allocate.buffer", "{ total = 20, min = 1 }"),
        ("[allocate]\nbuffer = { min = 1 }", "allocate.buffer.total", "missing"),
        ("[allocate]\nbuffer = { sum = 4 }", "allocate.buffer.sum", "Use total"),
        ("[allocate]\nbuffer = { total = 4.5 }", "allocate.buffer.total", "whole number"),
        ("[allocate]\nbufer = { total = 4 }", "allocate.bufer", "Did you mean buffer?"),
        ("[allocate]\nrate = { total = 9 }", "allocate.rate.min: is 0 by default", "min = 1"),
        ("[allocate]\nmachines = { total = 9, min = 0 }", "allocate.machines.min", "min = 1"),
        ("[allocate]\nrate = { total = 2, min = 1 }", "allocate.rate", "Raise total to 3"),
        ("[allocate]\nbuffer = { total = 9, max = 4 }", "allocate.buffer", "raise max"),
        ("[allocate]\nbuffer = { total = 9, parts = 3 }", "allocate.buffer.parts", "gaps, 2"),
        ("[allocate]\nmachines = { total = 1e5, min = 1 }", "allocate.machines", "10,000"),
        ("[allocate]\nservice = { total = 9 }", "allocate.service", "rate, buffer or machines"),
        ("[allocate]\nrate = { total = 2002, min = 1 }", "makes 2,001,000", "of 2,000,000."),
        ("[allocate]\nrate = { total = 1e9, min = 1 }", "allocate: makes over 1e+15", "Lower"),
        ("[allocate]\nrate = { total = 9 }\n[sweep]\nservice = [1]", "allocate.rate", "one place"),
        ("scenarios = 'a.csv'\n[sweep]\nbuffer = [1]", "sweep.buffer", '"a.csv", column buffer'),
        ("scenarios = 'a.csv'\n[[scenario]]\nbuffer = 1", '"a.csv"', "scenario[1].buffer"),
        ("scenarios = 'b.csv'", "scenarios", "cannot be read"),
        ("scenario = 'a.csv'", "scenario", "the key is scenarios"),
        ("[[scenarios]]\nbuffer = 1", "scenarios", "[[scenario]]"),
        ("[sweep]\nscenarios = 'a.csv'", "sweep.scenarios", "top of the file"),
        (
            "scenarios = 'a.csv'\n[[scenario]]\nname = 'x'\n[[scenario]]\nname = 'x, y'",
            'two scenarios named "x, y, z"',
            "Rename",
        ),
    ],
)
def test_a_bad_source_is_refused_with_its_key_and_fix(text, key, fix):
    write_job('name,buffer\nz,1\n"y, z",2\n', "a.csv")
    with pytest.raises(parsim.InputError) as caught:
        read_job(job_of() | tomllib.loads(text))
    assert key in str(caught.value)
    assert fix in str(caught.value)


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (benchmark(50, quantiles=0.9), "57,624 scenarios, over .* 1,000 for a study with quant"),
        (benchmark(50, kind="path", replications=None), '10,000 for a "path" study'),
        (job_of({"stations": 10_000}, allocate={"buffer": {"total": 1}}), "20,000,000 gaps"),
        (job_of({"stations": 10_000}, allocate={"buffer": {"total": 1e9, "max": 1e6}}), "over 1e"),
        (
            job_of({"stations": 1000}, sweep={"buffer": range(200), "rate": range(1, 200)}),
            "stations",
        ),
        (job_of({"stations": 1}, allocate={"buffer": {"total": 1}}), "one station"),
    ],
)
def test_scenarios_have_limits(job, words):
    with pytest.raises(parsim.InputError, match=words):
        read_job(job)


def test_an_ordinary_job_with_every_source_imports_nothing_slow():
    job = job_of(
        study={"baseline": "design 2, rate=1, machines=[1, 1, 2]"},
        scenarios=write_job("buffer\n1\n2\n", "designs.csv"),
        sweep={"rate": [1, 2]},
        allocate={"machines": {"total": 4, "min": 1}},
    )
    code = f"import sys, parsim.job.reader as r; j = r.read_job({job!r}); j.cost"
    imported = python(
        f"{code}; j.fingerprint(); j.scenarios.sample(5); print(*sys.modules)"
    ).split()
    assert not {"numba", "numpy", "pyarrow", "scipy"} & set(imported)


@pytest.mark.parametrize("bounds", [{}, {"min": 1}, {"max": 2}])
def test_add_is_every_way_to_add_to_the_finite_buffers(bounds):
    present, names = [3, math.inf, 0, 5], ["saw", "2", "wash, dry", "mill", "pack"]
    job = job_of({"stations": names, "buffer": present}, allocate={"buffer": {"add": 4, **bounds}})
    scenarios = read_job(job).scenarios
    shares = range(bounds.get("min", 0), bounds.get("max", 4) + 1)
    ways = [way for way in itertools.product(shares, repeat=3) if sum(way) == 4]
    assert [s.line.buffers for s in scenarios] == [(3 + a, math.inf, b, 5 + c) for a, b, c in ways]
    assert scenarios.name(ways.index((1, 2, 1))) == (
        "1 more after saw, 2 more after wash, dry, 1 more after mill"
    )
    assert_consistent(scenarios, range(len(scenarios)))
    assert scenarios.find("4 more after pack") is scenarios.find("") is None


def test_add_multiplies_with_the_other_sources():
    allocate = {"buffer": {"add": 2}, "machines": {"add": 1}}
    scenarios = read_job(job_of(sweep={"rate": [1, 2]}, allocate=allocate)).scenarios
    assert len(scenarios) == 2 * 3 * 3
    assert scenarios[-1].name == "rate=2, 2 more after station 1, 1 more at station 1"
    last = scenarios.table().drop_columns("scenario").to_pylist()[-1]
    assert last == {"rate": 2, "buffer": [4, 2], "machines": [2, 1, 1]}
    assert_consistent(scenarios, range(len(scenarios)))


@pytest.mark.parametrize(
    ("model", "allocate", "words"),
    [
        ({}, {"buffer": {"add": 1, "total": 5}}, "Keep one"),
        ({}, {"buffer": {"add": 0}}, "from 1"),
        ({}, {"rate": {"add": 1}}, "only for a line's buffer and machines"),
        ({}, {"buffer": {"add": 5, "max": 2}}, "Lower add"),
        ({"buffer": None}, {"buffer": {"add": 1}}, "no buffers to add to"),
        ({"buffer": "inf"}, {"buffer": {"add": 1}}, "no buffer has a limit"),
        ({"buffer": [1, 2, 3]}, {"buffer": {"add": 1}}, "Give a list of 2"),
        ({"buffer": 10**9}, {"buffer": {"add": 1}}, "over the limit"),
        ({"stations": 99}, {"buffer": {"add": 99}}, "scenarios, over the limit.*Lower add"),
    ],
)
def test_an_add_that_cannot_be_made_is_refused(model, allocate, words):
    with pytest.raises(parsim.InputError, match=words):
        read_job(job_of(model, allocate=allocate))


def test_sharing_buffers_on_a_line_with_no_variation_gets_a_warning():
    steady, allocate = {"rate": None, "service": [1, 2, 1]}, {"buffer": {"add": 1}}
    assert "no variation" in read_job(job_of(steady, allocate=allocate)).warnings[0]
    assert not read_job(job_of(steady | {"uptime": 9, "repair": 1}, allocate=allocate)).warnings
