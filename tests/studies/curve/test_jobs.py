"""Jobs of the curve study: their keys, their commands, and the same answer everywhere."""

import re
import tomllib
from pathlib import Path

import pytest

import parsim
from parsim.job.reader import read_job
from tests.support import ROOT
from tests.support.assertions import assert_failure_replays, assert_same_answer
from tests.support.commands import output_of, python
from tests.support.curves import FIVE, JOBS, PYTHON, QUEUE, RATE, curve_job, oven
from tests.support.factories import factory_job, lots, on
from tests.support.jobs import with_study, write_job
from tests.support.resuming import REUSED, Tasks, assert_resumes
from tests.support.runs import chosen, run

SCHEDULE = factory_job({"t": {}}, lots([0, 1, 2], on("t", 1)))["model"]


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (curve_job(loads=[50, 90]), "study.loads, entry 1: 50 is out of range. .* 0.9 for 90%"),
        (curve_job(loads=[0.5, 1]), "entry 2: 1 has no steady state"),
        (curve_job(loads=0.9), "is not a list"),
        (curve_job(loads=[0.5, 0.5]), "at least two different loads"),
        (curve_job(loads=[i / 100 for i in range(1, 99)]), "over the limit of 50 loads"),
        (curve_job(load=[0.5]), 'study.load: unknown key. Did you mean "?loads'),
        (curve_job(budget=30), "study.budget: 30 is too small. It counts the jobs"),
        (curve_job(replications=30), "study.replications: unknown key"),
        (curve_job(shape="falling"), "study.shape: "),
        (curve_job(limit=[5, -1]), "study.limit, entry 2: -1 is negative"),
        (curve_job(warmup=0.5), "It counts jobs"),
        (curve_job(metric="cycle_time_q0.9"), "Ask for it with study.quantiles"),
        (curve_job(capacity=2), "study.capacity: is only for a python model"),
        (
            curve_job(budget=1e15, model=QUEUE | {"stations": 9, "buffer": 1}),
            "study.budget: would take",
        ),
        (curve_job(quantiles=[0.5]) | {"sweep": {"rate": [*range(1, 102)]}}, "1,010 in all"),
        (curve_job(SCHEDULE), "study.loads: cannot be set. The releases come to an end"),
        (curve_job(oven("full")) | {"sweep": {"load": [0.5, 0.6]}}, "so no scenario can"),
        (curve_job(PYTHON | {"parameters": {"rate": 1}}), "study.load_parameter: is missing"),
        (curve_job(PYTHON, load_parameter="rates"), 'is not a parameter of .* "?rate'),
        (curve_job(PYTHON, **RATE) | {"sweep": {"rate": [1, 2]}}, "so no scenario can"),
        (curve_job(PYTHON, jobs=10, **RATE), "study.jobs: has no effect on a python model"),
        (curve_job(PYTHON, strategy="conservative", **RATE), "needs antithetic pairs"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_jobs_are_refused(job, message):
    with pytest.raises(parsim.InputError, match=message):
        read_job(job)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (curve_job(budget=1e4, jobs=1e4, warmup=0), "study.budget: 10,000 jobs are too few"),
        (curve_job(PYTHON, metric="wait", **RATE), 'study.metric: .*"cycle_time" and "n"'),
        (curve_job(PYTHON, metric="n", quantiles=[0.5], **RATE), "study.quantiles: need observ"),
    ],
)
def test_faults_that_only_pilots_show_are_bad_input_too(job, message):
    with pytest.raises(parsim.InputError, match=f"the job: {message}"):
        run(job)


def test_a_failure_says_how_to_replay_it():
    def model(rng, rate):
        if (draw := rng.random()) < 0.2 * (rate > 1.3):
            raise ValueError(f"drew {draw}")
        return draw

    job = curve_job({"kind": "python", "function": model}, loads=FIVE, budget=500, **RATE)
    assert_failure_replays(job)


@pytest.mark.parametrize("kind", JOBS)
def test_an_interrupted_run_resumes_to_the_same_tables(kind, monkeypatch):
    assert_resumes(JOBS[kind], monkeypatch)


@pytest.mark.ray
@pytest.mark.slow
@pytest.mark.parametrize("kind", JOBS)
def test_two_workers_give_the_same_tables(kind):
    """The small form is in tests/runtime/test_pool.py."""
    assert_same_answer(run(JOBS[kind]), run(JOBS[kind], workers=2))


def test_another_limit_needs_no_new_runs_and_a_smaller_budget_keeps_the_larger(monkeypatch):
    job = curve_job(loads=FIVE, budget=2e5, limit=3)
    run(job, out="out")
    tasks = Tasks(monkeypatch)
    again = run(with_study(job, limit=4), out="out")
    assert (tasks.count, again.info["notes"][-1]) == (0, REUSED)
    run(with_study(job, budget=1e5), out="out")
    assert_same_answer(again, parsim.load("out"))
    run(with_study(job, budget=4e5), out="out")
    assert chosen(parsim.load("out"))["jobs"] > 3e5


def test_a_python_models_curve_does_not_load_numba():
    Path("model.py").write_text("def simulate(rng, rate): return rate + rng.random()")
    job = curve_job({"kind": "python", "function": "model.py:simulate"}, budget=200, **RATE)
    code = f"import sys, parsim; parsim.run({job!r}, workers=1); print('numba' in sys.modules)"
    assert python(code) == "False\n"


def test_typed_objects_give_the_same_job():
    study = parsim.CurveStudy(loads=tuple(FIVE), precision=0.02, quantiles=0.9, limit=3)
    typed = parsim.Job(seed=1, model=parsim.Line(stations=1, rate=1), study=study)
    assert read_job(typed).study == read_job(JOBS["line"]).study


def test_the_manual_shows_the_example_and_its_real_answer():
    page = (ROOT / "docs" / "guide" / "curves.md").read_text(encoding="utf-8")
    job, answer = (re.search(f"```{kind}\n(.*?)```", page, re.S)[1] for kind in ("toml", "text"))
    assert tomllib.loads(job) == tomllib.loads((ROOT / "jobs" / "queue-curve.toml").read_text())
    assert output_of("run", write_job(job), "--workers", "1").startswith(answer)


@pytest.mark.slow
def test_the_example_that_compares_strategies_runs():
    job = tomllib.loads((ROOT / "jobs" / "curve-strategies.toml").read_text())
    job["model"]["function"] = str(Path(ROOT, "jobs", job["model"]["function"]))
    job |= {"scenario": job["scenario"][-1:], "sweep": {"budget": [500_000]}}
    msre, covered = run(with_study(job, replications=3)).summary["estimate"].to_pylist()
    assert 0 < msre < 0.05
    assert covered > 0.5
