"""A model and a study that are each added by one file, with no change to the package.

The counter is M/M/1, so a stay is exponential with the mean s / (1 - s). Each check of that is of a
99.9% interval, and there are seven: a false alarm for under 1 seed in 100.
"""

import importlib
import math
import os
from pathlib import Path

import pytest

import parsim
from parsim.job import kinds
from tests.support.assertions import assert_same_answer
from tests.support.commands import command, output_of
from tests.support.findings import codes
from tests.support.jobs import write_job
from tests.support.runs import run

SERVICES = [0.5, 0.4, 0.2, 0.1]
JOB = f"""\
seed = 1
[model]
kind = "counter"
service = 0.5
[sweep]
service = {SERVICES}
[study]
"""
REPLICATE = 'kind = "replicate"\nreplications = 100\nconfidence = 0.999'
QUANTILES = """\
kind = "quantiles"
replications = 100
confidence = 0.999
quantiles = 0.9
estimator = ["sketch", "order"]"""
SELECT = 'kind = "select"\nmetric = "stay"\ngoal = "min"\ndelta = 0.05\nconfidence = 0.999'
DESCENT = 'kind = "descent"\nmetric = "stay"'


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(kinds, "MODELS", dict(kinds.MODELS))
    monkeypatch.setattr(kinds, "STUDIES", dict(kinds.STUDIES))
    kinds.register(importlib.import_module("tests.outside.counter").CounterModel)
    kinds.register(importlib.import_module("tests.outside.descent").Descent)


def rows_of(result, metric):
    return [row for row in result.summary.to_pylist() if row["metric"] == metric]


def answer_and_report(study):
    """Return the result of a study of the counter, and the headline of its report."""
    printed = output_of("run", write_job(JOB + study), "--out", "run", "--workers", 1)
    headline = printed.splitlines()[0]
    report = Path("run/report.html").read_text(encoding="utf-8")
    assert f"<h1>{headline}</h1>".replace('"', "&#34;") in report
    assert "<svg" in report
    return parsim.load("run"), headline


def test_the_model_is_replicated():
    result, headline = answer_and_report(REPLICATE)
    for row, service in zip(rows_of(result, "stay"), SERVICES, strict=True):
        assert row["low"] < service / (1 - service) < row["high"]
        assert row["high"] - row["low"] < 0.2 * row["estimate"]
    assert "stay" in headline


def test_its_quantiles_are_estimated():
    result, headline = answer_and_report(QUANTILES)
    row = rows_of(result, "stay_q0.9")[0]
    assert row["low"] < math.log(10) < row["high"] < 1.3 * row["low"]
    median = result.quantile(0.5).to_pylist()[0]
    assert median["low"] < math.log(2) < median["high"]
    assert "stay" in headline


def test_its_best_design_is_selected():
    result, headline = answer_and_report(SELECT)
    (row,) = rows_of(result, "stay")
    assert row["scenario"] == "service=0.1"
    assert row["low"] < 0.1 / 0.9 < row["high"]
    assert "service=0.1" in headline


def test_the_study_descends_to_the_best_design_and_has_its_own_finding():
    result, _ = answer_and_report(DESCENT)
    assert result.table("scenarios")["service"].to_pylist() == [0.1, 0.2]
    assert "descent_ended" in codes(result)
    assert "No neighbour was better after 3 steps." in Path("run/report.html").read_text()


def test_the_study_takes_a_line_too():
    line = parsim.Line(stations=3, rate=1, buffer=9)
    study = {"kind": "descent", "metric": "wip", "jobs": 500}
    result = run({"model": line, "study": study, "sweep": {"buffer": [9, 4, 1]}})
    assert result.table("scenarios")["buffer"].to_pylist() == [1, 4]


def test_a_study_that_needs_more_of_a_model_refuses_it():
    with pytest.raises(parsim.InputError, match=r'"path" takes only a line\. For a counter'):
        run(write_job(JOB + 'kind = "path"\nhorizon = 10'))


def test_their_run_opens_where_neither_is_installed():
    answer_and_report(DESCENT)
    Path("run/report.html").unlink()
    done = command("report", "run")
    assert done.returncode == 0, done.stderr
    assert "No neighbour was better" in Path("run/report.html").read_text()


@pytest.mark.ray
def test_two_workers_give_the_same_answer(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)
    job = write_job(JOB + DESCENT)
    assert_same_answer(run(job, workers=2), run(job))
