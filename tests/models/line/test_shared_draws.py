"""Designs that share their draws, against plain replications."""

import itertools
import math
import os
import pickle
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from llvmlite import binding

from parsim.core import work
from parsim.kernels.random.distributions import Distribution, constant, exponential
from parsim.models.line.cost import selecting_seconds
from parsim.models.line.lines import lines_of
from parsim.models.line.replications.plan import RATIOS, Plan
from parsim.models.line.replications.run import replicate, ticks
from parsim.models.line.shared_draws import cost, run
from parsim.models.line.spec import Failures, Station, exponential_line
from parsim.stats.samples import quotient
from tests.support.commands import python
from tests.support.line_specs import (
    PHASES,
    REPAIRS,
    THREE,
    TIMES,
    UPTIMES,
    line_of,
    lines,
    one_of,
    seeds,
    times_of,
)
from tests.support.properties import for_any

SHARED = "throughput", "cycle_time"
PLAN = Plan(1, 50, None, 300)
MIXED = line_of(
    [
        Station(TIMES[4], 1, Failures(UPTIMES[1], REPAIRS[3])),
        Station(TIMES[5]),
        Station(TIMES[1], 1, Failures(UPTIMES[5], REPAIRS[0])),
        Station(TIMES[2]),
    ],
    [2, math.inf, 0],
    exponential(1 / 9),
)
PARALLEL = line_of([Station(exponential(1), 2), Station(exponential(2))], [1])
AGEING = line_of([Station(TIMES[0], 2, Failures(UPTIMES[5], REPAIRS[0]))], [])


@st.composite
def designs(draw):
    """Return variants of a line, with other speeds, buffers and numbers of machines."""
    n = draw(st.sampled_from([1, 2, 3, 3, 4, 5, 6, 7, 12]))
    times = draw(st.sampled_from([TIMES, TIMES[:1]]))
    counts = draw(st.sampled_from([(1,), (1, 1, 2, 3, 14)]))
    uptimes = UPTIMES if counts == (1,) else [uptime for uptime in UPTIMES if uptime.rate]
    failing = st.builds(Failures, st.sampled_from(uptimes), st.sampled_from(REPAIRS))
    failures = draw(st.sampled_from([st.none(), st.none() | failing]))
    base = [Station(draw(st.sampled_from(times)), 1, draw(failures)) for _ in range(n)]
    gap = draw(st.none() | st.sampled_from(TIMES))
    sizes = st.sampled_from([0, 1, 2, 5, 40, *draw(st.sampled_from([(), (700, math.inf)]))])
    factors, machines = st.integers(1, 3), st.sampled_from(counts)
    return [
        line_of(
            [
                s._replace(service=times_of(s.service, draw(factors)), machines=draw(machines))
                for s in base
            ],
            [draw(sizes) for _ in range(n - 1)],
            gap and times_of(gap, draw(factors)),
        )
        for _ in range(draw(st.integers(1, 3)))
    ]


calls = st.lists(designs() | lines().map(lambda line: [line]), min_size=1, max_size=3).map(
    lambda groups: [line for group in groups for line in group]
)
plans = st.builds(
    Plan,
    seeds,
    st.sampled_from([1, 2, 50, 300]),
    st.none(),
    st.sampled_from([0, 1, 30, 600]),
    stagger=st.sampled_from([0, 0, 0, 3, 100]),
)
firsts = st.sampled_from([0, 5, 2**31 - 3, 2**32 - 11])


def observed(some, plan=PLAN, metric="throughput", replications=range(11)):
    return quotient(*run.observe(lines_of(some), plan, metric, replications))


def plain(some, plan, metric, replications):
    values = replicate(lines_of(some), plan, range(len(some)), replications).values
    return quotient(*map(values.get, RATIOS[metric]))


def check(some, plan, replications=range(11)):
    """The mean gap and the mean cycle time agree, to the ticks that a run can round away."""
    for metric in SHARED:
        found, expected = (f(some, plan, metric, replications) for f in (observed, plain))
        if metric == "throughput":
            found, expected = np.nan_to_num(1 / found), np.nan_to_num(1 / expected)
        for line, tick, *rows in zip(
            some, ticks(lines_of(some), plan), found, expected, strict=True
        ):
            slack = float(tick) * (cost.steps_of(plan) + len(line.stations))
            np.testing.assert_allclose(*rows, rtol=1e-9, atol=slack)


@for_any(calls, plans, firsts, quick=50, full=500)
@example([MIXED, PARALLEL, AGEING, THREE], PLAN, 0)
def test_values_are_those_of_plain_replications(some, plan, first):
    check(some, plan, range(first, first + 11))


@for_any(calls, plans, st.sampled_from(SHARED), st.integers(0, 19), quick=20, full=200)
def test_a_value_depends_on_no_other_design_or_replication(some, plan, metric, cut):
    whole = observed(some, plan, metric, range(19))
    for line, row in zip(some, whole, strict=True):
        parts = [observed([line], plan, metric, part)[0] for part in (range(cut), range(cut, 19))]
        np.testing.assert_array_equal(np.concatenate(parts), row)


@pytest.mark.parametrize("metric", SHARED)
def test_the_benchmark_agrees_to_seven_digits(metric):
    some = [exponential_line((a, 80.0 - a, 48.0), (b, 126 - b)) for a in (1, 40) for b in (0, 60)]
    args = some, Plan(1, 50, None, 2000), metric, range(32)
    np.testing.assert_allclose(observed(*args), plain(*args), rtol=1e-7)


@pytest.mark.parametrize(("jobs", "warmup"), [(1, 0), (1, 1), (2, 0), (3, 4), (40, 0)])
def test_short_runs_with_buffers_that_barely_fill(jobs, warmup):
    some = [exponential_line((50.0, 1.0), (places,)) for places in (*range(9), 38, 39, 999_000)]
    check([*some, exponential_line((2.0,), ())], Plan(3, jobs, None, warmup))


@pytest.mark.parametrize("metric", SHARED)
def test_buffers_that_never_fill_give_the_same_bits(metric):
    some = [exponential_line((1.0, 3.0, 3.0), (b, 2)) for b in (60, 61, 348, 10**5, math.inf)]
    values = observed(some, metric=metric)
    assert (values == values[0]).all()


def test_constant_times_give_the_exact_answer():
    line = line_of([Station(constant(time)) for time in (0.1, 0.25, 0.0)], [0, 3], constant(0.5))
    np.testing.assert_allclose(observed([line]), 2.0, rtol=1e-12)
    np.testing.assert_allclose(observed([line], metric="cycle_time"), 0.35, rtol=1e-12)


def test_parts_that_finish_together_overtake_as_in_plain_replications():
    """Sums of thirds nearly tie, so a tick's rounding decides whose cycle time is in the window."""
    thirds = one_of(1 / 3, 2 / 3, 1, 5 / 3)
    line = line_of([Station(thirds, 3), Station(thirds, 2)], [1], constant(1 / 3 + 0.2))
    args = [line, replace(line, arrivals=None)], Plan(1, 3, None, 20), "cycle_time", range(500)
    np.testing.assert_allclose(observed(*args), plain(*args), rtol=1e-14)


def test_a_window_of_no_length_has_no_throughput():
    """Sums of tenths tie in ticks, and differ in their last bits as doubles."""
    line = line_of([Station(one_of(0, 0.1, 0.2, 0.3))] * 3, [1, 1])
    args = [line], Plan(1, 1, None, 40), "throughput", range(2000)
    expected = plain(*args)
    assert np.isnan(expected).any()
    np.testing.assert_allclose(observed(*args), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("line", "plan", "metric", "shares"),
    [
        (THREE, PLAN, "throughput", True),
        (MIXED, replace(PLAN, quantiles=(0.9,)), "cycle_time", True),
        (THREE, PLAN, "wip", False),
        (THREE, Plan(1, None, 20.0, 5.0), "throughput", False),
        (THREE, Plan(1, None, 0.01, 0.0), "cycle_time", False),
        (PARALLEL, PLAN, "throughput", True),
        (PARALLEL, replace(PLAN, stagger=40), "cycle_time", True),
        (MIXED, replace(PLAN, stagger=40), "throughput", False),
        (AGEING, PLAN, "throughput", False),
        (line_of([Station(exponential(1), 3900)], []), PLAN, "throughput", True),
        (line_of([Station(exponential(1), 4000)], []), PLAN, "throughput", False),
        (exponential_line((1.0,) * 101, (1,) * 100), PLAN, "throughput", True),
        (exponential_line((1.0,) * 102, (1,) * 101), PLAN, "throughput", False),
        (exponential_line((1.0, 1.0), (3,)), Plan(1, 2**19, None, 0), "cycle_time", True),
        (exponential_line((1.0, 1.0), (3,)), Plan(1, 2**19, None, 1), "cycle_time", False),
        (MIXED, Plan(1, 20_000, None, 0), "throughput", False),
        (replace(THREE, arrivals=exponential(1e-5)), PLAN, "cycle_time", True),
        (replace(THREE, arrivals=exponential(1e-6)), PLAN, "cycle_time", False),
    ],
)
def test_shares_draws_says_which_kernel_runs(line, plan, metric, shares):
    assert cost.shares_draws(line, plan, metric) is shares
    assert selecting_seconds(mock.Mock(common=True, metric=metric), line, plan) > 0
    args = [line], plan, metric, range(3)
    with mock.patch.object(run, "replicate", wraps=replicate) as apart:
        np.testing.assert_allclose(observed(*args), plain(*args), rtol=1e-6 if shares else 0)
    assert apart.called is not shares


@settings(max_examples=40, phases=PHASES)
@given(calls, st.sampled_from([10, 10**4, 10**5, 10**6]))
def test_shares_draws_agrees_with_the_choice_on_arrays(some, jobs):
    plan = Plan(1, jobs, None, 0)
    expected = [cost.shares_draws(line, plan, "throughput") for line in some]
    assert run.sharing(lines_of(some), plan, "throughput").tolist() == expected


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_extreme_scales_and_heavy_tails(size):
    shapes = ("lognormal", (3.0,)), ("weibull", (0.15,)), ("gamma", (1e6,))
    check([line_of([Station(Distribution(*shape, size))] * 2, [1]) for shape in shapes], PLAN)


def test_pausing_changes_nothing_and_all_work_is_reported():
    some, reports = [THREE, MIXED, PARALLEL, AGEING, THREE, THREE], []
    with mock.patch.object(run, "_CALL_SECONDS", 1e-9), work.listening(reports.append):
        paused = observed(some)
    np.testing.assert_array_equal(paused, observed(some))
    assert len(reports) > 6
    assert sum(reports) == paused.size


def test_no_lines_or_no_replications():
    assert observed([]).shape == (0, 11)
    assert observed([THREE], replications=range(0)).shape == (1, 0)


def test_costs_are_estimated_without_heavy_imports():
    code = "import sys, parsim.models.line.shared_draws.cost; print(*sys.modules)"
    assert not {"numpy", "numba", "scipy", "pyarrow"} & set(python(code).split())


FINGERPRINT = """
import pickle
from parsim.models.line.shared_draws.run import observe

with open("calls.pickle", "rb") as file:
    for call in pickle.load(file):
        print(observe(*call).tobytes().hex())
"""


@pytest.mark.slow
@pytest.mark.parametrize(("cpu", "features"), [("generic", ""), ("haswell", "+avx2,+fma")])
def test_a_cpu_with_narrower_vectors_gives_the_same_bits(tmp_path, cpu, features):
    if features and not binding.get_host_cpu_features().get("avx2"):
        pytest.skip("This CPU cannot run that code.")
    some = lines_of([THREE, MIXED, PARALLEL, exponential_line((3.0,) * 9, (2,) * 8)])
    each = itertools.product([some], [PLAN], SHARED, [range(11)])
    (tmp_path / "calls.pickle").write_bytes(pickle.dumps(list(each)))
    narrow = {**os.environ, "NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features}
    assert python(FINGERPRINT, env=narrow) == python(FINGERPRINT)
