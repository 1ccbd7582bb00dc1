"""The keys of a select study."""

import pytest

import parsim
from parsim.job.reader import read_job
from tests.support.commands import output_of
from tests.support.jobs import with_study, write_job
from tests.support.selections import FAB, LINE, RATES, TEXT, normals, select_job


def job(model=LINE, sweep=RATES, **study):
    keys = {"metric": "throughput", "delta": 0.1, "jobs": 100} | study
    return select_job(model, sweep, **keys)


def fab(**study):
    return job(FAB, {"dispatch": ["fifo", "spt"]}, **study)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (job(metric=None), "study.metric: is missing"),
        (job(metric="thruput"), 'Did you mean "?throughput'),
        (job(metric="cycle_time_q90"), "no level between 0 and 1"),
        (job(metric="wip_q0.9"), "is not one of the model's metrics"),
        (job(metric="throughput[A]"), "a line has none"),
        (fab(metric="cycle_time[P3]"), "names no product"),
        (fab(metric="cycle_time[P1]_q0.9"), r'Write "cycle_time_q0.9\[P1\]"'),
        (fab(metric="on_time"), "needs due dates"),
        (job(goal="maximize"), 'Write "max"'),
        (normals([0, 1], goal=None), "study.goal: "),
        (job(delta=None), "study.delta: is missing"),
        (job(delta=0), "study.delta: "),
        (job(delta=-1), "study.delta: "),
        (job(delta="small"), "study.delta: "),
        (job(procedure="KN++"), "study.procedure: "),
        (job(procedure="ocba"), "study.budget: is missing"),
        (job(procedure="kn", budget=1000), 'cannot be kept by "kn"'),
        (job(budget=10), "Give at least 20"),
        (job(budget=100, max_replications=50), "Keep it or budget"),
        (job(max_replications=20), "Give at least 32"),
        (job(procedure="rinott", common=True), "needs independent scenarios"),
        (normals([0, 1], batch=None, max_replications=100), "Give at least 600.* With batch = 1"),
        (job(confidence=0.2), "out of range for a selection"),
        (job(precision=0.1), "study.precision: "),
        (job(antithetic=True), "study.antithetic: "),
        (job(sweep={"rate": [*range(1, 2002)]}, procedure="kn"), 'at most 2,000.* Use "champion"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_jobs_are_refused(given, message):
    with pytest.raises(parsim.InputError, match=message):
        read_job(given)


@pytest.mark.parametrize(
    ("metric", "name", "goal"),
    [
        ("throughput", "throughput", "max"),
        ("wip", "wip", "min"),
        ("cycle_time_q0.90", "cycle_time_q0.9", "min"),
        ("cycle_time_q.95[P2]", "cycle_time_q0.95[P2]", "min"),
    ],
)
def test_a_built_in_metric_has_its_usual_goal(metric, name, goal):
    study = read_job(fab(metric=metric)).study
    assert (study.metric, study.goal) == (name, goal)


def test_delta_is_effort_and_the_metric_is_not():
    first = read_job(job()).fingerprint()
    assert read_job(job(delta=0.01)).fingerprint() == first
    assert read_job(job(metric="wip")).fingerprint() != first
    assert read_job(with_study(job(), goal="min")).fingerprint() != first


def test_typed_objects_give_the_same_job():
    study = parsim.SelectStudy(metric="throughput", delta=0.1, jobs=100)
    typed = parsim.Job(seed=1, model=parsim.Line(**LINE), study=study, sweep=RATES)
    assert read_job(typed).study == read_job(job()).study


def test_check_names_the_procedure():
    said = output_of("check", write_job(TEXT))
    assert "Procedure: champion. With 95% confidence" in " ".join(said.split())
