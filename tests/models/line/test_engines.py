"""The features of lines and of engines, and what `check` says of the engine."""

import math

import pytest

from parsim.errors import InputError
from parsim.job.answer import description
from parsim.job.reader import read_job
from parsim.models.line.features import ENGINES, Feature, PathFeature
from tests.support import ROOT

LINE = {"kind": "line", "stations": 3, "rate": 1, "buffer": 2}
PATH = {"kind": "path", "horizon": 1e5}
AGEING = {"uptime": "weibull(mean=50, shape=2)", "repair": 1}
SELECT = {"kind": "select", "metric": "throughput", "delta": 0.1, "jobs": 50, "warmup": 2000}
USING = {
    Feature.GENERAL_TIMES: {"service": ["exponential(mean=1)", 1, "exponential(mean=1)"]},
    Feature.PARALLEL_MACHINES: {"machines": [1, 1, 2]},
    Feature.FAILURES: {"uptime": [9, math.inf, math.inf], "repair": 1},
    Feature.ARRIVALS: {"arrivals": 2},
    Feature.UNLIMITED_BUFFERS: {"buffer": [1, math.inf]},
    Feature.TRANSIT: {"transit": [0, 3]},
    Feature.TOOL_CHANGES: {"maintenance": [{"every_jobs": 5, "time": 1}]},
}


def test_a_line_and_its_arrays_use_the_same_features(monkeypatch):
    listed = [{}, *(USING[feature] for feature in Feature)]
    scenarios = read_job({"model": LINE, "study": SELECT, "scenario": listed}).scenarios
    assert [one.line.features for one in scenarios] == [(), *((one,) for one in Feature)]
    lines = scenarios.lines(range(len(scenarios)))
    for lacking in Feature:
        monkeypatch.setitem(ENGINES, "other", {*Feature} - {lacking})
        assert lines.covered_by("other").tolist() == [True, *(one != lacking for one in Feature)]


@pytest.mark.parametrize(
    ("model", "study", "words"),
    [
        ({}, PATH, "The markov engine runs this job, as it can run the job, and the recursion"),
        ({}, PATH | {"engine": "markov"}, "markov engine runs this job, as study.engine asks"),
        ({}, PATH | {"engine": "recursion"}, "recursion engine runs this job, as study.engine"),
        ({}, PATH | {"quantiles": 0.9}, "recursion engine runs this job, as it asks for quantiles"),
        ({"machines": 2}, PATH, 'recursion engine runs this job, as the scenario "buffer=1" has'),
        ({"rate": [1, 1e3, 1e3]}, PATH, "recursion engine runs this job, as it should cost at"),
        ({}, {"kind": "coupling"}, "The markov engine runs this job, as it is the one that has"),
        ({}, {"kind": "replicate", "jobs": 9}, "The recursion engine runs this job, as it is the"),
        ({}, {"kind": "quantiles", "jobs": 9}, "The recursion engine runs this job, as it is the"),
        ({}, {"kind": "curve"}, "The recursion engine runs this job, as it is the"),
        ({}, SELECT, "The kernel for shared draws, a faster form of the recursion engine, runs"),
        ({}, SELECT | {"metric": "wip"}, "recursion engine runs this job, as the faster kernel"),
        ({}, SELECT | {"common": False}, "recursion engine runs this job, as the faster kernel"),
        ({"machines": 2}, SELECT, "The kernel for shared draws, a faster form of the recursion"),
        (AGEING | {"machines": 2}, SELECT, "shared draws has no parallel machines that age"),
        ({}, SELECT | {"jobs": 1e6}, "runs this job, as the lines or their runs are too long"),
    ],
)
def test_check_says_which_engine_runs_and_why(model, study, words):
    job = read_job({"model": LINE | model, "study": study, "sweep": {"buffer": [1, 2]}})
    assert words in " ".join(description(job).split())


def test_check_says_when_only_some_designs_share_draws():
    job = read_job({"model": LINE | AGEING, "study": SELECT, "sweep": {"machines": [1, 2]}})
    assert "some or all of the designs, as the faster" in " ".join(description(job).split())


def test_check_names_the_engine_of_a_factory_and_none_for_a_function():
    assert "The event engine runs" in description(read_job(ROOT / "jobs/batch-oven.toml"))
    assert "engine" not in description(read_job(ROOT / "jobs/repair-shop.toml"))


@pytest.mark.parametrize("engine", ["auto", "recursion"])
def test_a_path_is_refused_if_no_engine_has_what_it_asks_for(monkeypatch, engine):
    monkeypatch.setitem(ENGINES, "recursion", ENGINES["recursion"] - {PathFeature.QUANTILES})
    with pytest.raises(InputError, match="recursion engine, as it asks for quantiles"):
        read_job({"model": LINE, "study": PATH | {"engine": engine, "quantiles": 0.9}})
