"""Replications of the designs that a procedure proposes."""

import dataclasses
from pathlib import Path

import pytest

import parsim
from parsim.core.work import Outcome
from parsim.job.reader import read_job
from parsim.results.journal import Journal
from parsim.runner.memory import JournalMemory
from parsim.studies.proposed import replicate_at
from tests.support.jobs import replicate_job, with_study
from tests.support.runs import run

RUNS = {"jobs": 200, "warmup": 50, "replications": 4}
LINE = replicate_job({"stations": 3, "rate": 1, "buffer": 2}, **RUNS)
FACTORY = {
    "model": {
        "kind": "factory",
        "tools": [{"name": "mill"}],
        "products": [
            {
                "name": "p",
                "arrivals": "exponential(mean=2)",
                "route": [{"tool": "mill", "time": "exponential(mean=1)"}],
            }
        ],
    },
    "study": {"kind": "replicate", **RUNS},
}


def scaled(rng, scale=1):
    return scale * rng.random()


FUNCTION = {
    "model": {"kind": "python", "function": scaled},
    "study": {"kind": "replicate", "replications": 4},
}
MODELS = pytest.mark.parametrize(
    ("job", "a", "b"),
    [
        (LINE, {"buffer": [1, 3]}, {"rate": 2}),
        (FACTORY, {"tools": {"mill": {"machines": 2}}}, {"dispatch": "lifo"}),
        (FUNCTION, {"scale": 2}, {"scale": 3}),
    ],
    ids=["line", "factory", "python"],
)


def by_scenario(table):
    found = {}
    for row in table.to_pylist():
        found.setdefault(row.pop("scenario"), []).append(row)
    return [*found.values()]


def propose(job, given):
    """Run some designs as a resumed run would. Return their replications, and the tasks done."""
    job = read_job(job)
    model = job.model.at([job.scenarios.space.design(keys) for keys in given])
    procedure, outcomes, done = replicate_at(job, model, "Trying", 1), None, 0
    journal = Journal(Path("journal").absolute())
    memory = JournalMemory(journal, {"fingerprint": "one job", "versions": {}}, 1)
    try:
        while True:
            tasks = procedure.send(outcomes).need
            outcomes = memory.recall(tasks)
            for i, task in enumerate(tasks):
                if outcomes[i] is None:
                    outcomes[i] = Outcome(task.function(*task.args), 0, 0.0)
                    memory.keep(task, outcomes[i])
                    done += 1
    except StopIteration as stop:
        return by_scenario(stop.value.tables["replications"]), done
    finally:
        journal.close()


@MODELS
def test_a_design_has_the_replications_of_a_job_that_lists_it(job, a, b):
    of_a, as_it_is, of_b = by_scenario(run(job | {"scenario": [a, {}, b]}).table("replications"))
    assert of_a != as_it_is != of_b
    assert propose(job, [b, a, {}, b])[0] == [of_b, of_a, as_it_is, of_b]


@MODELS
def test_resuming_finds_a_design_wherever_it_stands(job, a, b):
    (of_a, of_b), done = propose(job, [a, b])
    assert done > 0
    assert propose(job, [b, a]) == ([of_b, of_a], 0)
    assert propose(job, [b, b, a]) == ([of_b, of_b, of_a], 0)
    found, more = propose(job, [{}, a])
    assert found[1] == of_a
    assert more == done / 2


@pytest.mark.parametrize(
    "other",
    [LINE | {"seed": 2}, with_study(LINE, warmup=60), with_study(LINE, jobs=300)],
    ids=["seed", "warmup", "jobs"],
)
def test_other_settings_are_run_afresh(other):
    assert propose(LINE, [{}])[0] != propose(other, [{}])[0]


def test_a_line_is_not_taken_for_another_whose_job_has_the_same_fingerprint():
    swept = LINE | {"sweep": {"buffer": [0, 1]}}
    larger = swept | {"model": LINE["model"] | {"buffer": 9}}
    assert read_job(swept).fingerprint() == read_job(larger).fingerprint()
    assert propose(swept, [{}])[0] != propose(larger, [{}])[0]


def test_a_design_that_the_engine_cannot_run_is_refused():
    with pytest.raises(parsim.InputError, match=r'model\.service: is zero.*"proposal 2"'):
        propose(LINE, [{}, {"service": 0}])


def test_independent_streams_are_refused_as_they_follow_a_position():
    job = read_job(LINE)
    job = job.with_study(dataclasses.replace(job.study, common=False))
    with pytest.raises(ValueError, match="change the seed"):
        replicate_at(job, job.model, "Trying", 1)
