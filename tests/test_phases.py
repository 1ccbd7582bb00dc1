"""Steady-state replications meet the rhythms of a line or a factory at random points."""

import dataclasses
import math

import numpy as np
import pytest
from factories import factory_job, on
from scipy import stats
from support import exp, metrics, replicate_job, run, with_study

from parsim.job.reader import read_job
from parsim.models.factory.replicate import run as factory_task
from parsim.models.line.replications import run as line_task
from parsim.models.line.replications.plan import Plan

FIXED = {"stations": 1, "service": 1, "uptime": 400, "repair": 60}
BUSY_SHOP = {
    "service": [exp(1.0), 2.5, 0.9],
    "machines": [1, 3, 1],
    "buffer": 2,
    "uptime": [50, 30, 20],
    "repair": [3, exp(4.0), 2],
}


def line_values(model, plan, replications, scenario=0):
    lines = read_job(replicate_job(model, jobs=1)).lines.lines(range(1))
    return line_task.replicate(lines, plan, range(scenario, scenario + 1), replications).values


@pytest.mark.parametrize("length", [(40, None), (None, 40.0)], ids=["jobs", "horizon"])
def test_a_staggered_replication_is_the_same_in_any_block(length):
    """A block of 40 runs to a horizon takes lanes, and a block of one does not."""
    plan = Plan(3, *length, 100, quantiles=(0.5,), stagger=500)
    whole = line_values(BUSY_SHOP, plan, range(40))
    for r in (0, 17, 39):
        alone = line_values(BUSY_SHOP, plan, range(r, r + 1))
        assert {k: v[0, 0] for k, v in alone.items()} == {k: v[0, r] for k, v in whole.items()}


def test_a_stagger_of_jobs_only_puts_off_the_window():
    line = {"service": [exp(1.0), exp(2.5)], "machines": [1, 3], "buffer": 1}

    def windows(warmup, stagger):
        values = line_values(line, Plan(3, 5, None, warmup, stagger=stagger), range(20))
        return [*zip(*(each[0] for each in values.values()), strict=True)]

    plain = [windows(10 + extra, 0) for extra in range(16)]
    extras = [[each[r] for each in plain].index(own) for r, own in enumerate(windows(10, 16))]
    assert len(set(extras)) > 3


def line_starts(plan, scenario=0):
    """Job k takes 1 and is released at k / 2, so its cycle time tells when it is measured."""
    values = line_values({"service": [1], "arrivals": 0.5}, plan, range(200), scenario)
    return 2 * values["held"][0] / values["jobs"][0]


def factory_starts(plan, scenario=0):
    product = {"name": "A", "arrivals": 2, "route": [on("a", 1)]}
    factory = read_job(factory_job({"a": {}}, product, study={"horizon": 1})).factories.factory(0)
    block = factory_task.replicate([factory], plan, range(scenario, scenario + 1), range(200))
    return block.values["end"][0] / (2 if plan.jobs else 1)


@pytest.mark.parametrize("starts", [line_starts, factory_starts])
@pytest.mark.parametrize("length", [(1, None), (None, 1.0)], ids=["jobs", "horizon"])
def test_offsets_follow_the_streams(starts, length):
    """The test of their distribution fails by chance once in 10,000 times."""
    plan = Plan(3, *length, 10, stagger=2000)
    first = starts(plan)
    assert stats.kstest((first - 11) / 500, stats.irwinhall(4).cdf).pvalue > 1e-4
    assert (starts(plan, scenario=1) == first).all()
    assert (starts(dataclasses.replace(plan, common=False), scenario=1) != first).mean() > 0.9
    pairs = starts(dataclasses.replace(plan, antithetic=True))
    assert (pairs[::2] == first[:100]).all()
    assert (pairs[1::2] == first[:100]).all()
