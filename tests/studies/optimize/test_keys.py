"""Reading an `optimize` study, and what `check` says of it."""

import pytest

import parsim
from parsim.job.answer import description
from parsim.job.reader import read_job

LINE = {"kind": "line", "stations": 4, "rate": 1, "buffer": 3}
PLACES = {"vary": {"buffer": {"min": 1, "max": 10}}}
FACTORY = {
    "kind": "factory",
    "tools": [{"name": "a"}],
    "products": [
        {"name": n, "arrivals": 5, "route": [{"tool": "a", "time": 1}]} for n in ("A", "<5")
    ],
}


def stocked(rng, stock=1):
    return {"cost": stock, "fill": rng.random()}


STOCKED = {"kind": "python", "function": stocked}


def job_of(model=LINE, sources=PLACES, **keys):
    study = {"kind": "optimize", "metric": "throughput", **keys}
    return read_job({"time_unit": "minute", "model": model, "study": study, **sources})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("throughput >= 0.9", ("throughput", 1, 0.9)),
        ("throughput≥.9", ("throughput", 1, 0.9)),
        ("throughput > 54 per hour", ("throughput", 1, 0.9)),
        ("cost <= 2e5", ("cost", -1, 200_000)),
        ("cost ≤ 200_000", ("cost", -1, 200_000)),
        ("cycle_time_q0.90 <= 2 h", ("cycle_time_q0.9", -1, 120)),
        ("cycle_time[A] < 5", ("cycle_time[A]", -1, 5)),
        ("wip[<5] <= 5", ("wip[<5]", -1, 5)),
    ],
)
def test_a_constraint_is_read_in_the_jobs_unit(text, expected):
    study = job_of(FACTORY, {"vary": {"machines": {"max": 2, "cost": 1}}}, constraints=text).study
    assert study.constraints == ((*expected, text),)
    assert study.quantiles == ((0.9,) if "_q" in text else ())


def test_a_strict_limit_on_the_cost_leaves_out_the_limit_itself():
    under, within = job_of(constraints=["cost < 9", "cost <= 9"]).study.constraints
    assert under.slack(9) < 0 == within.slack(9) < under.slack(8)


def test_two_metrics_have_their_usual_goals_and_the_stored_job_reads_alike():
    job = job_of(metric=["cost", "throughput"], delta="6 per hour", constraints="wip <= 9")
    assert (job.study.goals, job.study.delta, job.study.priced) == (("min", "max"), 0.1, True)
    assert read_job(job.document).study == job.study


def test_a_percentage_is_a_relative_delta_and_only_the_question_is_in_the_fingerprint():
    job = job_of(delta="0.2%", budget=500, replications=9)
    assert (job.study.delta, job.study.relative_delta) == (None, 0.002)
    assert job.fingerprint() == job_of().fingerprint()
    assert job.fingerprint() != job_of(constraints="cost <= 9").fingerprint()


def test_a_functions_cost_is_its_own_unless_something_has_a_price():
    study = parsim.OptimizeStudy(metric="cost", constraints=["fill >= 95%"])
    for cost in 0, 2:
        vary = {"stock": parsim.Vary(max=9, cost=cost)}
        spec = read_job(parsim.Job(model=STOCKED, study=study, vary=vary)).study
        assert (spec.priced, spec.goals, spec.constraints[0].limit) == (bool(cost), ("min",), 0.95)


def test_check_counts_the_designs_and_gives_the_present_cost():
    sources = {
        "vary": {"buffer": {"min": 1, "max": 10, "cost": 100}},
        "option": [{"name": "faster", "cost": 5000, "service": "-5%"}],
    }
    text = " ".join(description(job_of(sources=sources)).split())
    assert "2,000 designs, from buffer (1 to 10, for 3 gaps) and 1 option (faster)." in text
    assert "The present design costs 600, and the cheapest 0." in text


STOCK = {"model": STOCKED, "sources": {"vary": {"stock": {"max": 9}}}, "metric": "fill"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"constraints": "wip == 3"}, 'exact value.* Write "wip >= 3" or "wip <= 3"'),
        ({"constraints": "wip 3"}, "is not a constraint. Write a metric"),
        ({"constraints": "wip != 3"}, "is not a constraint"),
        ({"constraints": "wip <="}, "is not a constraint"),
        ({"constraints": [3]}, "constraints, entry 1: 3 is not a constraint"),
        ({"constraints": "1 <= wip <= 3"}, "more than one limit"),
        ({"constraints": "3 >= wip"}, "starts with its limit"),
        ({"constraints": "cots <= 3"}, "Did you mean cost"),
        ({"constraints": "cost <= 200,000"}, "no commas"),
        ({"constraints": "cost <= nan"}, "not a finite number"),
        ({"constraints": "cost <= 2 h"}, "has a unit of time, but cost is a price"),
        ({"constraints": "throughput >= 2 h"}, "is a time, but a rate is needed"),
        ({"constraints": "throughput >= 90%"}, "is not a value of throughput"),
        ({"constraints": ["wip <= 2", "wip >= 3"]}, "cannot both be met"),
        ({"constraints": "cost <= 2"}, "cannot be met, as the cheapest design costs 3"),
        ({"constraints": "cost >= 31"}, "the dearest design costs 30"),
        ({"metric": "cost", "sources": {"vary": {"machines": {"max": 2}}}}, "nothing has a price"),
        ({"metric": ["wip", "wip"]}, "has the same metric twice"),
        ({"metric": []}, "metric: is empty"),
        ({"metric": ["wip", "cost", "throughput"]}, "over the limit of 2 metrics"),
        ({"metric": ["wip", "cost"], "goal": "min"}, "has 1 goal for 2 metrics"),
        ({"goal": "maximize"}, 'Write "max"'),
        ({"delta": "200%"}, "is not between 0 and 100%"),
        ({"sources": {}}, "vary: is missing, so there is nothing to choose"),
        ({"method": "list", "sources": {"vary": {"buffer": {"max": 99}}}}, "at most 10,000"),
        (STOCK | {"goal": "max", "method": "prices"}, "needs a line whose buffers"),
        (STOCK | {"goal": "max", "jobs": 9}, "study.jobs: has no effect"),
        (STOCK, "study.goal: is missing"),
    ],
)
def test_a_bad_study_is_refused(keys, words):
    with pytest.raises(parsim.InputError, match=words):
        job_of(**keys)
