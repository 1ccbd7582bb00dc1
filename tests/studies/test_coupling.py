"""The `coupling` study on the recursion. That of the markov engine is tested with the paths."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import parsim
from parsim.job.reader import read_job
from parsim.models.line.recursion import meeting
from parsim.models.line.recursion.path import PathDraws
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.stream_keys import COUPLING_STREAM
from parsim.runner.answer import page, printed
from tests.support.assertions import assert_covers
from tests.support.findings import codes
from tests.support.jobs import exp
from tests.support.lines import COUPLING, NOT_COUPLING, PLANT
from tests.support.runs import run

QUEUE = {"rate": [1], "arrivals": exp(2)}
QUEUE_MEAN = 4 + 2 + 1
"""The running queue starts with a lead time's work, of mean 2, which takes 2 / (1 - 0.5) to clear.
The next part then comes, finds both queues empty, and is served."""


def job(model, seed=1, **study):
    keys = {"kind": "coupling", **study}
    return {"seed": seed, "model": {"kind": "line", **model}, "study": keys}


def times(result):
    return result.table("replications")["coupling_time"].to_pylist()


@pytest.mark.parametrize("count", [600, pytest.param(50_000, marks=pytest.mark.slow)])
def test_a_queues_coupling_time_matches_theory(count):
    """False alarm: about 1 seed in 1,000."""
    result = run(job(QUEUE, replications=count))
    assert stats.ttest_1samp(times(result), QUEUE_MEAN).pvalue > 0.001
    assert result.summary["metric"].to_pylist() == ["coupling_time"]


@pytest.mark.slow
def test_its_interval_covers():
    rows = [run(job(QUEUE, seed)).summary.to_pylist()[0] for seed in range(400)]
    assert_covers({"queue": sum(row["low"] < QUEUE_MEAN < row["high"] for row in rows)}, 400)


@pytest.mark.parametrize("name", ["a plant", "ageing", "unlimited buffers"])
def test_the_search_finds_the_first_step_at_which_the_states_are_equal(name):
    line, age = read_job(job(COUPLING[name])).scenarios[0].line, 1001
    source = PathDraws(line, 1, tick_of(line))
    runner, step, clock = source.runner(COUPLING_STREAM), age, 0
    young = runner.empty()
    old, _ = runner.run(young, 0, age)
    while not np.array_equal(young, old):
        (young, piece), (old, _) = (runner.run(state, step, step + 1) for state in (young, old))
        step, clock, reach = step + 1, clock + piece.clock, clock + piece.reach
    for most, found in (step - age, (step - age, source.time(reach))), (step - age - 1, None):
        assert meeting._Trials(line, 1, COUPLING_STREAM, most).meeting_from(0, age) == found


def test_more_replications_or_a_higher_limit_leave_the_others_as_they_were():
    few = times(run(job(COUPLING["ageing"], replications=5, max_jobs=10**5)))
    assert few == times(run(job(COUPLING["ageing"], replications=9)))[:5]
    assert len(set(few)) == 5


@pytest.mark.parametrize(
    ("model", "code"),
    [
        (NOT_COUPLING["overfed"][0], "queue_never_forgotten"),
        (NOT_COUPLING["a rhythm"][0], "pilots_did_not_meet"),
        ({"rate": [1], "machines": 2}, "pilots_did_not_meet"),
        *(
            (PLANT | {"uptime": uptime}, "ages_never_forgotten")
            for uptime in (90, "normal(mean=90, sd=1)", "empirical(file=uptimes.csv)")
        ),
    ],
)
def test_a_line_that_does_not_meet_is_told_why(model, code):
    Path("uptimes.csv").write_text("uptime\n" + "".join(f"{n * n}\n" for n in range(1, 41)))
    result = run(job(model, replications=3, max_jobs=5000))
    assert codes(result) == [code]
    assert (result.summary["estimate"].to_pylist(), times(result)) == ([None], [None] * 3)


def test_a_trial_that_is_given_up_leaves_its_scenario_without_an_estimate():
    """The limit is one that the pilots keep within, and some of many trials do not."""
    loads = {"sweep": {"arrivals": [exp(2), exp(20)]}}
    result = run(job({"rate": [1]}, replications=300, max_jobs=16) | loads)
    (finding,) = result.findings
    assert (finding.code, len(finding.scenarios)) == ("trials_did_not_meet", 1)
    assert 0 < times(result).count(None) == finding.values["missed"] < 300
    assert [one is None for one in result.summary["estimate"].to_pylist()] == [True, False]
    assert "There is no coupling time" in page(result)
    assert printed(result).startswith('Of 2 scenarios, only "arrivals=exponential(mean=20)" has')


def test_bounding_paths_take_no_limit():
    with pytest.raises(parsim.InputError, match=r"study\.max_jobs: has no effect"):
        read_job(job({"rate": [1, 1], "buffer": 2}, max_jobs=100))
