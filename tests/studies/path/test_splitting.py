"""The recursion's path, cut into any number of segments, is the sequential path."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parsim.job.reader import read_job
from parsim.kernels.tally import wide
from parsim.models.line.recursion import path as paths
from parsim.models.line.recursion import tallies
from parsim.models.line.recursion.path import PathDraws, RecursionPath
from parsim.models.line.recursion.runner import ALWAYS
from parsim.models.line.recursion.ticks import tick_of
from parsim.runtime.pool import LocalPool, Watcher, drive
from parsim.studies.path import splice
from tests.support.assertions import assert_same_answer
from tests.support.findings import with_code
from tests.support.jobs import exp, line_job, with_study
from tests.support.lines import COUPLING, INF, NOT_COUPLING, PLANT
from tests.support.runs import chosen, metrics, run

pytestmark = pytest.mark.usefixtures("no_bottlenecks")

LENGTHS = pytest.mark.parametrize("length", [{"jobs": 3e5}, {"horizon": 3e5}], ids=str)


@LENGTHS
@pytest.mark.parametrize("name", COUPLING)
def test_the_answer_is_the_same_for_any_segments(name, length):
    job = line_job(COUPLING[name], quantiles=[0.5, 0.99], **length)
    whole = run(job)
    for segments in (7, 40):
        result = run(with_study(job, segments=segments))
        assert result.table("segments").num_rows == segments
        assert max(result.table("segments")["rounds"].to_pylist()) == 2
        assert_same_answer(result, whole)


@LENGTHS
@pytest.mark.parametrize("name", NOT_COUPLING)
def test_a_line_that_cannot_couple_runs_whole_and_says_why(name, length):
    model, why = NOT_COUPLING[name]
    job = line_job(model, quantiles=[0.9], warmup=100, **length)
    result = run(with_study(job, segments=7))
    assert_same_answer(result, run(job))
    assert result.table("segments")["rounds"].to_pylist() == [1]
    (note,) = result.info["notes"]
    assert "not split by time" in note
    assert why in note


def source_of(job):
    line = read_job(job).scenarios[0].line
    return PathDraws(line, job["seed"], tick_of(line), sketching=True)


@pytest.mark.parametrize("name", NOT_COUPLING)
def test_the_splice_is_exact_even_where_nothing_couples(name):
    source = source_of(line_job(NOT_COUPLING[name][0], jobs=1))
    empty = source.runner().empty()
    end, whole = source.runner().run(empty, 0, 50_000)
    path = RecursionPath(source, 0, 50_000, 4096, empty, [empty])
    segments = drive(splice.run_segments(path, 7), LocalPool(), Watcher())
    pieces = [piece for segment in segments for piece in segment.record.totals]
    assert max(segment.rounds for segment in segments) > 2
    np.testing.assert_equal(segments[-1].ends[0], end)
    np.testing.assert_equal(
        wide.integers(sum(p.totals for p in pieces)), wide.integers(whole.totals)
    )


@st.composite
def jobs(draw):
    n = draw(st.integers(1, 5))

    def each(values, count=n):
        return [draw(st.sampled_from(values)) for _ in range(count)]

    model = {
        "service": each([1, 2, exp(1), exp(3), "uniform(low=0, high=2)"]),
        "machines": each([1, 1, 1, 2, 3, 20]),
        "buffer": each([0, 0, 1, 4, 300, INF], n - 1),
        "arrivals": draw(st.sampled_from([None, None, 1, exp(4)])),
    }
    uptimes = each([INF, INF, INF, exp(2), exp(30), 7, "weibull(shape=2, mean=9)"])
    if uptimes != [INF] * n:
        model |= {"uptime": uptimes, "repair": draw(st.sampled_from([1, exp(2)]))}
    length = {
        draw(st.sampled_from(["jobs", "horizon"])): draw(st.sampled_from([1, 7, 400, 30_000]))
    }
    warmup = draw(st.sampled_from([0, 0, 1, 50, 100_000]))
    segments = draw(st.sampled_from([1, 2, 3, 31]))
    seed = draw(st.integers(0, 2**64 - 1))
    return line_job(model, seed, warmup=warmup, segments=segments, quantiles=[0.7], **length)


def check_against_one_call(job):
    """One call from the start, with the window known beforehand, needs no splice and no rerun."""
    source, keys = source_of(job), job["study"]
    line, runner = source.line, source.runner()
    if "jobs" in keys:
        first = line.phantoms + keys["warmup"]
        last = first + keys["jobs"]
        since, closes = (runner.run(runner.empty(), 0, step)[1].exit for step in (first, last))
        window = tallies.Window(since, since - 1, closes, first, last)
    else:
        since, closes = (
            int(t / source.tick) for t in (keys["warmup"], keys["warmup"] + keys["horizon"])
        )
        window = tallies.Window(since, since or -1, closes, line.phantoms, ALWAYS.last)
    piece = runner.run(runner.empty(), 0, 2**40, window)[1]
    totals, ticks = wide.integers(piece.totals).tolist(), closes - since

    result = run(job)
    assert_same_answer(result, run(with_study(job, segments=1)))
    found = {name: row["estimate"] for name, row in metrics(result).items()}
    done = totals[tallies.DONE]
    assert done == keys.get("jobs", done)
    if done and "capacity" not in found:
        assert found["cycle_time"] == float(Fraction(totals[tallies.CYCLE], done) * source.tick)
        assert found["cycle_time_q0.7"] == float(
            Fraction(piece.sketch.quantile(0.7)[0]) * source.tick
        )
    if not ticks:
        return
    assert found["throughput"] == float(done / (ticks * source.tick))
    for j, row in enumerate(result.table("stations").to_pylist()):
        own, whole = totals[tallies.KINDS * j :], ticks * line.stations[j].machines
        shares = [own[kind] / whole for kind in (tallies.BUSY, tallies.DOWN, tallies.STARVED)]
        assert [row["busy"], row["down"], row["starved"]] == shares
        assert row["queue"] == own[tallies.QUEUE] / ticks


@settings(max_examples=15)
@given(jobs())
def test_random_lines_equal_one_sequential_call(job):
    check_against_one_call(job)


@pytest.mark.slow
@settings(max_examples=600)
@given(jobs())
def test_many_random_lines_equal_one_sequential_call(job):
    check_against_one_call(job)


@LENGTHS
def test_leaving_states_out_changes_nothing(length, monkeypatch):
    job = line_job(PLANT, warmup=1e5, segments=3, **length)
    whole = run(job)
    monkeypatch.setattr(paths, "_KEPT_BYTES", 1000)
    assert_same_answer(run(job), whole)


def test_segments_that_couple_take_two_rounds_and_tile_the_run():
    rows = run(line_job(PLANT, horizon=1e6, warmup=1e3, segments=7)).table("segments").to_pylist()
    assert [row["rounds"] for row in rows] == [1] + [2] * 6
    assert [0.0] + [row["end"] for row in rows[:-1]] == [row["start"] for row in rows]
    assert 1_001_000 < rows[-1]["end"] < 1_050_000
    assert all(row["start"] < row["coupled_at"] < row["start"] + 2000 for row in rows[1:])


def test_the_warm_up_outlasts_the_filling_of_a_large_buffer():
    """The buffer gains a job per unit of time, so it is full after 5,000 of them."""
    result = run(line_job({"rate": [2, 1], "buffer": 5000}, horizon=1e6))
    assert 5000 < chosen(result)["warmup"] < 100_000
    assert metrics(result)["wip"]["estimate"] == pytest.approx(5001.5, abs=0.1)


def test_without_coupling_the_warm_up_is_a_rule_of_thumb_and_says_so():
    result = run(line_job(NOT_COUPLING["ageing"][0], jobs=1.6e5))
    assert chosen(result)["warmup"] == 10_000
    assert with_code(result, "warmup_by_rule_of_thumb")


def test_what_the_driver_holds_does_not_grow_with_the_jobs():
    class Weighing(LocalPool):
        size = 0

        def map(self, *args):
            outcomes = super().map(*args)
            self.size += len(pickle.dumps(outcomes))
            return outcomes

    sizes = []
    for count in (1e7, 1e8):
        job, pool = (
            read_job(line_job(COUPLING["one queue"], jobs=count, quantiles=[0.9])),
            Weighing(),
        )
        drive(job.study.run(job, 1, ()), pool, Watcher())
        sizes.append(pool.size)
    assert sizes[1] < 2 * sizes[0] < 30e6
