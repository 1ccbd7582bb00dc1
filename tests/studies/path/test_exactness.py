"""A path cut into any number of segments is the sequential path."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parsim.models.line.markov.path import MarkovPath
from parsim.models.line.spec import exponential_line
from parsim.runtime.pool import LocalPool, Watcher, drive, perform
from parsim.studies.path import splice
from tests.reference import markov_line
from tests.support.assertions import assert_same_answer
from tests.support.findings import with_code
from tests.support.jobs import path_job
from tests.support.lines import HARD_LINES, cut
from tests.support.runs import metrics, run

pytestmark = pytest.mark.usefixtures("no_bottlenecks")


@pytest.mark.parametrize("name", HARD_LINES)
def test_the_answer_is_the_same_for_any_segments(name):
    whole = run(cut(HARD_LINES[name], 1))
    for segments in (7, 200):
        result = run(cut(HARD_LINES[name], segments))
        assert result.table("segments").num_rows == segments
        assert_same_answer(result, whole)


@st.composite
def cases(draw):
    rates = draw(st.lists(st.floats(0.2, 5), min_size=1, max_size=7))
    buffers = [draw(st.sampled_from([0, 0, 1, 2, 3, 8, 1000])) for _ in rates[1:]]
    horizon = draw(st.floats(1, 12_000)) / sum(rates)
    warmup = draw(st.sampled_from([0, 0.1, 40]))
    segments = draw(st.sampled_from([1, 2, 3, 7, 31, 200]))
    return rates, buffers, draw(st.integers(0, 2**64 - 1)), horizon, warmup, segments


def check_against_the_plain_simulator(rates, buffers, seed, horizon, warmup, segments):
    result = run(path_job(rates, buffers, seed, horizon=horizon, warmup=warmup, segments=segments))
    path = MarkovPath(exponential_line(tuple(rates), tuple(buffers)), seed, warmup, horizon, 256)
    counts = np.zeros(path.blocks, np.int64)
    path.count_events(0, counts)
    departures, wip, stations = markov_line.simulate(
        rates, buffers, seed, counts.tolist(), path.warmup_blocks
    )
    assert result.table("stations").select(list(stations[0])).to_pylist() == stations
    found = {name: row["estimate"] for name, row in metrics(result).items()}
    assert found["throughput"] == pytest.approx(departures / horizon, rel=1e-14)
    assert found["wip"] == pytest.approx(wip, rel=1e-14)
    little = pytest.approx(wip * horizon / departures, rel=1e-14) if departures else None
    assert found["cycle_time"] == little


@settings(max_examples=12)
@given(cases())
def test_random_lines_equal_a_plain_sequential_simulator(case):
    check_against_the_plain_simulator(*case)


@pytest.mark.slow
@settings(max_examples=1500)
@given(cases())
def test_many_random_lines_equal_a_plain_sequential_simulator(case):
    check_against_the_plain_simulator(*case)


def test_blocks_of_several_chunks_equal_the_plain_simulator():
    check_against_the_plain_simulator([1.0, 1.2, 0.9], [1, 4], 5, 1e5, 6e3, 3)


def test_a_station_too_slow_for_a_slot_equals_the_plain_simulator():
    check_against_the_plain_simulator([1e5, 1.0, 1e5], [1, 0], 1, 4.0, 0, 1)


def test_the_bounds_do_mislead_and_the_splice_puts_it_right():
    """With zero buffers, the bounds sometimes meet while the true path is elsewhere."""
    path = MarkovPath(exponential_line((1.0,) * 5, (0,) * 4), 1, 0.0, 2000.0, 256)
    truth, totals = path.sweep(path.start, np.arange(path.blocks + 1))
    misled = []
    for first in range(path.blocks - 100):
        block, states, time = path.couple(path.bounds, first, path.blocks)
        if time is not None and not np.array_equal(states[0], truth[block]):
            misled.append((first, block))
    assert misled
    for first, last in misled:  # A segment that ends just there passes on a wrong state.
        guess = splice.explore(path, first, last, path.bounds)
        assert not np.array_equal(guess.ends[0], truth[last])
        mended = splice.Segment(first, last, [truth[first]], guess.ends, record=guess.record)
        mended.update(perform(splice.task_of(path, mended), 0, Watcher().advance))
        np.testing.assert_equal(mended.ends[0], truth[last])
        assert wide_sum(mended.record.totals) == wide_sum(totals[first:last])


def wide_sum(totals):
    return [low + (high << 40) for low, high in totals.sum(axis=0).tolist()]


def test_segments_that_couple_take_two_rounds_and_tile_the_run():
    rows = run(cut(HARD_LINES["ordinary"], 7)).table("segments").to_pylist()
    assert [row["rounds"] for row in rows] == [1] + [2] * 6
    assert [0.0] + [row["end"] for row in rows] == [row["start"] for row in rows] + [1_010_000.0]
    assert all(row["start"] < row["coupled_at"] < row["start"] + 2000 for row in rows[1:])


def test_segments_that_do_not_couple_take_further_rounds_and_say_so():
    result = run(cut(HARD_LINES["too short to couple"], 200))
    assert max(result.table("segments")["rounds"].to_pylist()) > 2
    assert result.table("segments")["coupled_at"].null_count > 100
    assert with_code(result, "segments_rerun")


@pytest.mark.parametrize(
    ("buffer", "horizon", "most"),
    [(5, 2e7, 1.02), (10**6, 4e6, 5), pytest.param(10**6, 2e7, 5, marks=pytest.mark.slow)],
)
def test_the_extra_work_is_small_or_at_least_bounded(buffer, horizon, most):
    class Counting(LocalPool):
        blocks = 0

        def map(self, tasks, *args):
            outcomes = super().map(tasks, *args)
            self.blocks += sum(outcome.value.blocks for outcome in outcomes)
            return outcomes

    path, pool = (
        MarkovPath(exponential_line((1.0,) * 3, (buffer,) * 2), 1, 0.0, horizon, 256),
        Counting(),
    )
    drive(splice.run_segments(path, 50), pool, Watcher())
    assert path.blocks <= pool.blocks <= most * path.blocks


def test_too_many_segments_are_lowered_with_a_note():
    job = path_job([1, 1], 0, horizon=1e5, warmup=0)
    result = run(cut(job, 10**6))
    assert "lowered from 1,000,000 to 1,024" in result.info["notes"][0]
    assert_same_answer(result, run(job))
