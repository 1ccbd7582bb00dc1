"""Batches of replications, against the path study, an event-driven model and exact theory."""

import math
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from test_recursion import EVERYTHING, PHASES, lines, seeds

from parsim.models.line.lines import lines_of
from parsim.models.line.recursion.tallies import CYCLE, DONE
from parsim.models.line.replications import run, traits
from parsim.models.line.replications.plan import Plan
from parsim.runtime import pool
from parsim.studies.path import cells, recursion
from parsim.studies.path.segments import Cutter
from parsim.studies.specs import PathSpec
from parsim.tally import sketch, wide

LEVELS = (0.95, 0.55, 0.001)


@st.composite
def plans(draw, **more):
    length = draw(st.sampled_from([1, 2, 50, 187, 700]))
    warmup = draw(st.sampled_from([0, 0, 1, 30, 400]))
    if draw(st.booleans()):
        plan = Plan(draw(seeds), length, None, warmup, LEVELS)
    else:
        plan = Plan(draw(seeds), None, 3.0 * length, 3.0 * warmup, LEVELS)
    return replace(plan, **{key: draw(values) for key, values in more.items()})


def block_of(some, plan, replications, first=0):
    return run.replicate(lines_of(some), plan, range(first, first + len(some)), replications)


def path_of(line, plan):
    """Return the tick, the window and the pieces that the path study measures, and its wip."""
    study = PathSpec(plan.horizon, plan.warmup, 0.95, 1, "recursion", plan.jobs, plan.quantiles)
    path = recursion.RecursionRun(line, plan.seed, study, Cutter(1, 1, 1))
    with (
        mock.patch.object(cells, "measure", wraps=cells.measure) as measure,
        mock.patch.object(recursion, "overload", return_value=None),
        pool.open_pool(1) as local,
    ):
        found = pool.drive(path.measure(plan.jobs or plan.horizon), local, pool.Watcher())
    wip = found.estimates["wip"].value
    return *measure.call_args.args[2:], getattr(wip, "estimate", wip) or 0


def check_path(line, plan):
    tick, window, pieces, wip = path_of(line, plan)
    totals = wide.integers(sum(piece.totals for piece in pieces)).tolist()
    elapsed = window.closes - window.since
    block = block_of([line], plan, range(1))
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


@settings(max_examples=150, phases=PHASES)
@given(lines(), plans())
@example(EVERYTHING, Plan(1, 3000, None, 500, LEVELS))
@example(EVERYTHING, Plan(2, None, 9000.0, 700.0, LEVELS))
def test_the_first_replication_has_the_totals_of_the_path_study(line, plan):
    check_path(line, plan)


def block_by(fewest, *args):
    with mock.patch.object(traits, "FEWEST_LANES", fewest):
        return block_of(*args)


def assert_same(left, right):
    np.testing.assert_equal(vars(left), vars(right))


@settings(max_examples=150, phases=PHASES)
@given(lines(), plans(common=st.booleans(), antithetic=st.booleans()), st.integers(0, 99))
@example(EVERYTHING, Plan(1, 1000, None, 500, LEVELS), 0)
@example(EVERYTHING, Plan(2, None, 3000.0, 700.0, LEVELS, False, True), 1)
def test_lanes_have_the_bits_of_one_replication_at_a_time(line, plan, first):
    args = [line], plan, range(first, first + 35), first
    assert_same(block_by(1, *args), block_by(99, *args))
