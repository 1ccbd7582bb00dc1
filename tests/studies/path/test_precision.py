"""A path that runs until its intervals are tight."""

import pytest

import parsim
from tests.support.assertions import assert_same_answer
from tests.support.findings import with_code
from tests.support.jobs import exp, line_job, path_job, with_study
from tests.support.runs import chosen, metrics, run

QUEUE = {"rate": [1], "arrivals": exp(1.25)}
JOBS = {
    "no first length": line_job(QUEUE, precision=0.01, quantiles=[0.5, 0.99]),
    "jobs": line_job(QUEUE, precision=0.01, jobs=10, warmup=1000),
    "horizon": line_job(
        {"rate": [1, 0.5], "machines": [1, 2], "buffer": 3}, precision=1e-3, horizon=5
    ),
    "markov": path_job([1] * 4, 3, precision=1e-3, horizon=100),
}


def widths(result):
    return {m: row["high"] / row["estimate"] - 1 for m, row in metrics(result).items()}


@pytest.mark.parametrize("name", JOBS)
def test_every_metric_meets_the_precision_without_much_to_spare(name):
    result, precision = run(JOBS[name]), JOBS[name]["study"]["precision"]
    assert not result.warnings
    assert precision / 3 < max(widths(result).values()) <= precision


@pytest.mark.parametrize("name", JOBS)
def test_the_answer_is_that_of_a_plain_run_of_the_final_length(name):
    result = run(with_study(JOBS[name], segments=5))
    final = {key: value for key, value in chosen(result).items() if key != "segments"}
    assert_same_answer(result, run(with_study(JOBS[name], precision=None, **final)))
    assert_same_answer(result, run(JOBS[name]))


def test_a_first_length_that_is_enough_is_kept():
    assert chosen(run(line_job(QUEUE, precision=0.2, jobs=1e6)))["jobs"] == 1e6


def test_a_loose_precision_still_waits_for_sound_intervals():
    result = run(line_job({"rate": [1], "arrivals": exp(1.05)}, precision=0.5, jobs=1000))
    assert chosen(result)["jobs"] > 1e5
    assert not result.warnings


@pytest.mark.parametrize("first", [{"jobs": 1000}, {"horizon": 1000}, {}], ids=str)
def test_at_the_cap_the_answer_says_which_metric_missed(first):
    result = run(line_job(QUEUE, precision=0.012, quantiles=[0.999], max_jobs=6e6, **first))
    (warning,) = result.warnings
    assert "not reached by cycle_time_q0.999 (it has" in warning
    assert "study.max_jobs from 6,000,000" in warning
    assert [m for m, width in widths(result).items() if width > 0.012] == ["cycle_time_q0.999"]
    length = chosen(result).get("jobs") or chosen(result)["horizon"] / 1.25
    assert length == pytest.approx(6e6, rel=0.03)


def test_a_first_length_with_no_job_still_grows():
    result = run(path_job([1] * 3, 1, horizon=0.001, precision=0.01, max_jobs=1))
    assert chosen(result)["horizon"] > 0.001
    assert with_code(result, "path_too_short")


def test_a_hopeless_precision_is_said_early():
    result = run(line_job(QUEUE, precision=1e-6))
    assert chosen(result)["horizon"] < 1e8
    assert with_code(result, "path_precision_missed")


def test_a_directory_keeps_the_more_precise_run():
    loose, tight = (line_job(QUEUE, precision=precision) for precision in (0.05, 0.01))
    run(loose, out="out")
    run(tight, out="out")
    assert_same_answer(parsim.load("out"), run(tight))
    again = run(loose, out="out")
    assert_same_answer(again, run(loose))
    assert "keeps its longer run" in again.info["notes"][-1]
    assert_same_answer(parsim.load("out"), run(tight))
