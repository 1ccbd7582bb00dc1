"""Batches of replications, against the path study, an event-driven model and exact theory."""

import contextlib
import math
import os
import pickle
import tracemalloc
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from llvmlite import binding
from scipy import stats

from parsim.core import work
from parsim.errors import ParsimError
from parsim.kernels.random.distributions import Distribution, constant, exponential
from parsim.kernels.random.draws import MIRRORED
from parsim.kernels.tally import sketch, wide
from parsim.models.line.lines import lines_of
from parsim.models.line.path import cells, recursion
from parsim.models.line.recursion import layout
from parsim.models.line.recursion.runner import ALWAYS, Runner
from parsim.models.line.recursion.streams import failing_of, handover_samplers, streams_of
from parsim.models.line.recursion.tallies import CYCLE, DONE
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.replications import run, traits
from parsim.models.line.replications.plan import Plan
from parsim.models.line.scenarios.product import Scenario
from parsim.models.line.spec import Failures, Station, exponential_line
from parsim.models.line.stream_keys import PATH_STREAM, PILOT_STREAM
from parsim.runtime.pool import LocalPool, Watcher, drive
from parsim.studies.path.segments import Cutter
from parsim.studies.path.spec import PathSpec
from tests.reference import markov_line
from tests.support.commands import python
from tests.support.line_draws import simulated
from tests.support.line_specs import (
    EVERYTHING,
    LANES,
    LEVELS,
    PHASES,
    SINGLY,
    STUCK,
    THREE,
    line_of,
    lines,
    one_of,
    seeds,
)

ROUTES = pytest.mark.parametrize("route", [LANES, SINGLY], ids=["lanes", "singly"])

SPARSE = line_of(
    [Station(exponential(1), 2, Failures(constant(3.0), constant(1.0))), Station(constant(0.5))],
    [1],
    Distribution("beta", (1.0, 1.0), 1e7),
)
"""Its clock passes 2**63 ticks every 20,000 jobs."""


@st.composite
def plans(draw, **more):
    length = draw(st.sampled_from([1, 2, 50, 187, 700]))
    warmup = draw(st.sampled_from([0, 0, 1, 30, 400]))
    if draw(st.booleans()):
        plan = Plan(draw(seeds), length, None, warmup, LEVELS)
    else:
        plan = Plan(draw(seeds), None, 3.0 * length, 3.0 * warmup, LEVELS)
    return replace(plan, **{key: draw(values) for key, values in more.items()})


def block_of(some, plan, replications, first=0, route=traits.FEWEST_LANES):
    with mock.patch.object(traits, "FEWEST_LANES", route):
        return run.replicate(lines_of(some), plan, range(first, first + len(some)), replications)


@contextlib.contextmanager
def paths_ageing_as_replications():
    layout.layout_of.cache_clear()
    with mock.patch.object(layout, "failing_in_a_path", failing_of):
        yield
    layout.layout_of.cache_clear()


def path_of(line, plan):
    """Return the tick, the window and the pieces that the path study measures, and its wip."""
    study = PathSpec(
        "recursion", plan.horizon, plan.jobs, plan.warmup, 0.95, plan.quantiles, segments=1
    )
    path = recursion.RecursionRun(Scenario("", line, False), plan.seed, study, Cutter(1, 1, 1))
    with (
        mock.patch.object(cells, "measure", wraps=cells.measure) as measure,
        mock.patch.object(recursion, "overload", return_value=None),
        paths_ageing_as_replications(),
    ):
        found = drive(path.measure(plan.jobs or plan.horizon), LocalPool(), Watcher())
    wip = found.estimates["wip"].value
    return *measure.call_args.args[2:], getattr(wip, "estimate", wip) or 0


def check_path(line, plan, route=SINGLY):
    tick, window, pieces, wip = path_of(line, plan)
    totals = wide.integers(sum(piece.totals for piece in pieces)).tolist()
    elapsed = window.closes - window.since
    block = block_of([line], plan, range(1), route=route)
    assert run.ticks(lines_of([line]), plan) == [tick]
    assert wide.integers(block.sums["stations"]).ravel().tolist() == totals[:DONE]
    assert wide.integers(block.sums["window"]).tolist() == [elapsed]
    whole = sketch.merged([piece.sketch for piece in pieces])
    np.testing.assert_equal(block.sketches["cycle_time"], [whole])
    times = {
        "elapsed": elapsed,
        "held": totals[CYCLE],
        "area": wip * elapsed,
        **{f"cycle_time_q{q}": whole.quantile(q)[0] if whole.size else math.nan for q in LEVELS},
    }
    expected = {"jobs": totals[DONE]} | {key: time * float(tick) for key, time in times.items()}
    found = {key: values.item() for key, values in block.values.items()}
    assert found == pytest.approx(expected, rel=1e-14, abs=0, nan_ok=True)


def check_routes(line, plan, first, count=35):
    args = [line], plan, range(first, first + count), first
    np.testing.assert_equal(vars(block_of(*args, LANES)), vars(block_of(*args, SINGLY)))


any_plans = plans(common=st.booleans(), antithetic=st.booleans())


@settings(max_examples=25, phases=PHASES)
@given(lines(), plans())
@example(EVERYTHING, Plan(1, 3000, None, 500, LEVELS))
@example(EVERYTHING, Plan(2, None, 9000.0, 700.0, LEVELS))
def test_the_first_replication_has_the_totals_of_the_path_study(line, plan):
    check_path(line, plan)


@settings(max_examples=25, phases=PHASES)
@given(lines(), any_plans, st.integers(0, 99))
@example(EVERYTHING, Plan(1, 1000, None, 500, LEVELS), 0)
@example(EVERYTHING, Plan(2, None, 3000.0, 700.0, LEVELS, False, True), 1)
def test_lanes_have_the_bits_of_one_replication_at_a_time(line, plan, first):
    check_routes(line, plan, first)


@pytest.mark.slow
@settings(max_examples=1500, phases=PHASES)
@given(lines(), any_plans, st.integers(0, 99))
def test_many_more_lines_agree_with_the_path_and_on_both_routes(line, plan, first):
    check_path(line, plan)
    check_routes(line, plan, first)


def test_lanes_draw_the_far_tails_too():
    """Of these 6e7 words, about seven take a finer one."""
    line = line_of([Station(Distribution("lognormal", (2.0,)))], [])
    check_routes(line, Plan(1, 10**6, None, 0, antithetic=True), 0, 64)


@ROUTES
def test_a_job_that_many_overtake_is_cut_at_the_window(route):
    for seed in range(6):
        check_path(STUCK, Plan(seed, 300, None, 1000, LEVELS), route)


@ROUTES
@pytest.mark.parametrize(
    "plan", [Plan(1, 50_000, None, 30_000, LEVELS), Plan(1, None, 3e11, 2e11, LEVELS)]
)
def test_arrivals_far_slower_than_service_are_exact_past_64_bits(plan, route):
    check_path(SPARSE, plan, route)
    assert wide.integers(block_of([SPARSE], plan, range(1)).sums["window"]) > 2**64


@settings(max_examples=30, phases=PHASES)
@given(lines(), seeds, st.integers(0, 99), st.integers(0, 10**6), st.integers(0, 200))
@example(EVERYTHING, 1, 7, 5, 100)
def test_an_antithetic_replication_of_its_own_streams_agrees_with_simpy(
    line, seed, number, scenario, warmup
):
    plan = Plan(seed, None, 150.0, float(warmup), common=False, antithetic=True)
    (tick,) = run.ticks(lines_of([line]), plan)
    streams = streams_of(line, seed, PATH_STREAM, tick)
    names = [(purpose, j) for j in range(len(line.stations)) for purpose in (4, 5, 6)]
    for j, station in enumerate(line.stations):
        names += [(9 + i // 2, j) for i in range(handover_samplers(station))]
    for sampler, name in zip(streams.samplers, [*names, (7, 0)], strict=True):
        low, high, *_ = markov_line.philox(
            (PATH_STREAM, *name, scenario), divmod(seed, 2**32)[::-1]
        )
        sampler["key"] = low + (high << 32)
    streams = streams._replace(replication=number // 2 + MIRRORED * (number % 2))
    since, closes = int(warmup / tick), int((warmup + 150) / tick)
    outcome = simulated(line, streams, closes, since, path=False)

    block = block_of([line], plan, range(number, number + 1), scenario, LANES)
    found = wide.integers(block.sums["stations"][0]).T.tolist()
    kinds = "busy", "down", "starved", "queue", "changing", "carried"
    assert found == [getattr(outcome, kind) for kind in kinds]
    cycles = [left - entry for entry, left in outcome.exits if left > since or not warmup]
    assert block.values["jobs"] == len(cycles)
    assert block.values["held"] == float(sum(cycles) * tick)


@ROUTES
def test_an_antithetic_pair_takes_opposite_times(route):
    def pairs(station):
        plan = Plan(1, 1000, None, 0, antithetic=True)
        elapsed = block_of([line_of([station], [])], plan, range(40), route=route).values["elapsed"]
        assert len(np.unique(elapsed)) > 10
        return elapsed.reshape(-1, 2).sum(axis=1)

    assert (pairs(Station(one_of(1, 3))) == 4000).all()
    assert (pairs(Station(constant(1.0), 1, Failures(constant(1.0), one_of(1, 3)))) == 5996).all()
    assert pairs(Station(Distribution("beta", (1.0, 1.0)))) == pytest.approx(1000, rel=1e-6)


def scaled(line, factor):
    stations = tuple(s._replace(service=exponential(factor), failures=None) for s in line.stations)
    return replace(line, stations=stations)


@settings(max_examples=25, phases=PHASES)
@given(st.lists(lines(), min_size=1, max_size=3), any_plans, st.integers(1, 39), st.booleans())
@example([STUCK, EVERYTHING], Plan(1, 300, None, 1000, LEVELS, False, True), 21, True)
def test_any_blocks_and_pauses_add_up_to_the_same_bits(some, plan, cut, pausing):
    some = [*some, scaled(THREE, 0.001), *some[:1]]
    whole = block_of(some, plan, range(3, 43), 5)
    for i, line in enumerate(some):
        with mock.patch.object(run, "_CALL_SECONDS", 1e-4 if pausing else 1.0):
            parts = [
                block_of([line], plan, r, 5 + i) for r in (range(3, 3 + cut), range(3 + cut, 43))
            ]
        for name, values in whole.values.items():
            np.testing.assert_equal(values[i], np.hstack([part.values[name][0] for part in parts]))
        assert not whole.sums["stations"][i, len(line.stations) :].any()
        for name, sums in whole.sums.items():
            own = sums[i, : len(line.stations)] if name == "stations" else sums[i]
            added = sum(part.sums[name][0] for part in parts)
            assert (wide.integers(own) == wide.integers(added)).all()
            assert ((own[..., 0] >= 0) & (own[..., 0] < 2**40)).all()
        merged = sketch.merged([part.sketches["cycle_time"][0] for part in parts])
        np.testing.assert_equal(whole.sketches["cycle_time"][i], merged)


def test_a_block_holds_only_what_was_asked():
    plan = Plan(1, 50, None, 10, LEVELS)
    full = block_of([THREE], plan, range(40))
    bare = block_of([THREE], replace(plan, quantiles=(), stations=False), range(40))
    assert (bare.sums, bare.sketches) == ({}, {})
    names = "jobs", "elapsed", "held", "area"
    np.testing.assert_equal(bare.values, {name: full.values[name] for name in names})


def test_a_line_too_large_for_lanes_runs_without_them():
    check_routes(exponential_line((1.0, 2.0), (200_000,)), Plan(1, 100, None, 10), 0)


def test_replications_follow_exact_theory():
    """Each of the three checks has a false-alarm rate under 1e-4."""
    one = block_of([exponential_line((2.0,), ())], Plan(1, 5, None, 3), range(100_000)).values
    assert stats.kstest(one["elapsed"][0], stats.gamma(5, scale=0.5).cdf).pvalue > 1e-4

    exact, _ = markov_line.steady_state([6, 7, 7], [10, 6])
    values = block_of([THREE], Plan(1, None, 10.0, 300.0), range(40_000)).values
    for name, metric in ("jobs", "throughput"), ("area", "wip"):
        each = values[name][0] / 10
        assert abs(each.mean() - exact[metric]) < 4 * stats.sem(each)


def test_scenarios_share_their_numbers_only_if_they_are_common():
    """The correlation of independent scenarios is this large with a chance under 1e-4."""
    plan = Plan(1, 50, None, 0)
    left, right = block_of([THREE] * 2, plan, range(10_000)).values["elapsed"]
    assert (left == right).all()
    left, right = block_of([THREE] * 2, replace(plan, common=False), range(10_000)).values[
        "elapsed"
    ]
    assert abs(np.corrcoef(left, right)[0, 1]) < 0.04


def test_the_ticks_of_many_lines_are_each_line_s_own():
    wild = line_of([Station(Distribution("lognormal", (3.0,)))], [])
    ancient = line_of([Station(constant(1.0), 1, Failures(constant(1e12), constant(1.0)))], [])
    some = [EVERYTHING, THREE, wild, SPARSE, ancient, scaled(THREE, 1e5), STUCK]
    assert run.ticks(lines_of(some), Plan(1, 100, None, 0)) == list(map(tick_of, some))


@ROUTES
def test_an_overfed_line_takes_a_coarser_tick_or_is_refused(route):
    slow = Station(constant(4.0))
    fed = line_of([slow], [], constant(1.0)), line_of([Station(constant(1.0)), slow], [math.inf])
    for line in fed:
        assert run.ticks(lines_of([line]), Plan(1, 10**11, None, 0)) == [Fraction(1, 10**5)]
        with (
            mock.patch.object(traits, "tick_power", return_value=-14),
            pytest.raises(ParsimError, match="fed faster than it can work"),
        ):
            block_of([line], Plan(1, 10**5, None, 0), range(1), route=route)


@pytest.mark.parametrize("line", [THREE, EVERYTHING, SPARSE])
def test_a_profile_is_the_mean_of_pilot_paths(line):
    period, periods, count = 3000 if line is SPARSE else 9, 8, 35
    tick, expected = tick_of(line), np.zeros((2, periods))
    for replication in range(count):
        streams = streams_of(line, 4, PILOT_STREAM, tick_of(line))
        with paths_ageing_as_replications():
            runner = Runner(line, streams._replace(replication=replication))
        state, piece = runner.run(runner.empty(), 0, line.phantoms)
        for i in range(periods):
            before, first = piece.exit - piece.clock, piece.last
            state, piece = runner.run(state, first, first + period, ALWAYS)
            expected[:, i] += piece.exit - before, wide.integers(piece.totals[CYCLE]) / period
    found = run.profile(line, 4, count, period, periods)
    np.testing.assert_allclose(found, expected * float(tick) / count, rtol=1e-12)


def test_progress_adds_up_to_the_pairs():
    reports = []
    with work.listening(reports.append), mock.patch.object(run, "_CALL_SECONDS", 1e-4):
        block_of([THREE, scaled(THREE, 0.01), STUCK], Plan(1, None, 2000.0, 0.0), range(35))
    assert min(reports) >= 0
    assert sum(reports) == pytest.approx(3 * 35)


@ROUTES
@pytest.mark.parametrize("plan", [Plan(1, 10**10, None, 0, LEVELS), Plan(1, None, 1e10, 1e9)])
def test_a_very_long_replication_reports_early_in_little_memory(plan, route):
    def interrupt(done):
        assert 0 < done < 0.01
        raise KeyboardInterrupt

    run.load_kernels()
    tracemalloc.start()
    try:
        with work.listening(interrupt), pytest.raises(KeyboardInterrupt):
            block_of([STUCK], plan, range(1), route=route)
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


def test_costs_are_estimated_without_heavy_imports():
    code = "import sys, parsim.models.line.cost; print(*sys.modules)"
    assert not {"numpy", "numba"} & set(python(code).split())


FINGERPRINT = """
import hashlib, pickle
from parsim.models.line.replications.run import replicate

with open("jobs.pickle", "rb") as file:
    lines, plans = pickle.load(file)
for plan in plans:
    block = replicate(lines, plan, range(len(lines)), range(1, 36))
    print(hashlib.sha256(pickle.dumps(block)).hexdigest())
"""


@pytest.mark.slow
@pytest.mark.parametrize(("cpu", "features"), [("generic", ""), ("haswell", "+avx2")])
def test_a_cpu_with_narrower_vectors_gives_the_same_bits(tmp_path, cpu, features):
    if features and not binding.get_host_cpu_features().get("avx2"):
        pytest.skip("This CPU cannot run that code.")
    plans = Plan(1, 20_000, None, 500, LEVELS), Plan(2, None, 9e3, 7e2, LEVELS, False, True)
    (tmp_path / "jobs.pickle").write_bytes(pickle.dumps((lines_of([EVERYTHING, THREE]), plans)))
    narrow = {**os.environ, "NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features}
    assert python(FINGERPRINT, env=narrow) == python(FINGERPRINT)
