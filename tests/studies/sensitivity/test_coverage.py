"""Differences on common numbers agree with theory, and their intervals cover."""

import collections

import pytest
from scipy.stats import binom

from parsim.models.line.model import LineModel
from parsim.models.python.replicator import FunctionReplicator
from tests.support.runs import column, run
from tests.support.sensitivities import (
    FAILING,
    ON_EVENTS,
    THREE,
    chain_effects,
    effects,
    job_of,
    race,
    race_effects,
)

SEEDS = 400


@pytest.fixture(autouse=True)
def by_differences(monkeypatch):
    monkeypatch.setattr(LineModel, "pricer", lambda *_: None)


@pytest.fixture
def few_tasks(monkeypatch):
    """A task for each call of so quick a function would be nearly all of the time."""
    monkeypatch.setattr(FunctionReplicator, "task_size", lambda self, least, share: share)


def covers(row, truth):
    return row["low"] is not None and row["low"] <= truth <= row["high"]


def test_the_chain_gives_the_check_values():
    exact = chain_effects(failing=False)
    times = [exact[f"station.{j}.service"] for j in (1, 2, 3)]
    assert times == pytest.approx([-0.3230, -0.5823, -0.0948], abs=1e-4)
    places = [exact[f"station.{j}.buffer"] for j in (1, 2)]
    assert places == pytest.approx([0.034551, 0.007979], abs=1e-6)


@pytest.mark.parametrize("engine", [{}, ON_EVENTS], ids=["recursion", "events"])
def test_a_line_agrees_with_its_chain(engine):
    """False alarm: 20 intervals at 99.99%, so 1 seed in 500. An error of a fifth would show."""
    result = run(job_of(FAILING | engine, jobs=2000, replications=32, confidence=0.9999))
    for metric in ("throughput", "wip"):
        found = effects(result, metric)
        for name, truth in chain_effects(failing=True, metric=metric).items():
            assert covers(found[name], truth), (metric, name)
    for name in ("station.2.service", "station.2.machines", "station.1.buffer"):
        row = effects(result)[name]
        assert row["high"] - row["low"] < 0.4 * abs(row["estimate"])


def test_a_python_model_agrees_with_its_derivatives(few_tasks):
    """False alarm: 9 intervals at 99.99%, so 1 seed in 1,000."""
    result = run(job_of({"function": race}, confidence=0.9999))
    for metric, exact in race_effects().items():
        found = effects(result, metric)
        assert all(covers(found[name], truth) for name, truth in exact.items()), metric
    mean = effects(result, "squared")["mean"]
    assert 1.98 < mean["low"] < mean["high"] < 2.02


def assert_cover(counts, given=None):
    """False alarm: 1 in 1,000 over all the counts, if each interval holds 95% of the time."""
    print(dict(counts), given)
    for name, count in counts.items():
        assert count >= binom.ppf(0.001 / len(counts), given[name] if given else SEEDS, 0.95), name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "study"),
    [
        (THREE, {}),
        (FAILING, {}),
        (FAILING | ON_EVENTS, {"precision": 0.2}),
    ],
    ids=["plain", "failing", "events"],
)
def test_a_line_s_intervals_cover(line, study):
    exact, counts = chain_effects(failing="uptime" in line), collections.Counter()
    for seed in range(SEEDS):
        found = effects(run(job_of(line, seed, **study)))
        counts.update({name: int(covers(found[name], truth)) for name, truth in exact.items()})
    assert_cover(counts)


@pytest.mark.slow
def test_a_python_model_s_intervals_cover(few_tasks):
    """The differences in `late` are nearly all 0, and those in `squared` are very skewed.

    In 1 seed of 5, under four calls are late. That cannot be told from 0, so it has no elasticity.
    """
    counts, given = collections.Counter(), collections.Counter()
    for seed in range(SEEDS):
        result = run(job_of({"function": race}, seed, replications=100))
        seldom = sum(column(result, "late")) < 4
        for metric, exact in race_effects().items():
            for name, row in effects(result, metric).items():
                withheld = seldom and metric == "late" and row["kind"] == "elasticity"
                assert (row["low"] is None) == withheld
                given[metric, name] += not withheld
                counts[metric, name] += covers(row, exact[name])
    assert_cover(counts, given)
