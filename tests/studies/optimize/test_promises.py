"""What a search finds and what it promises, on spaces that are solved exactly.

Each test counts the seeds that miss. If the true share is 5%, it fails for under 1 in 1,000 sets of
seeds. With 100 seeds it catches a share of 20% nineteen times in twenty.
"""

import itertools

import pytest
from scipy.stats import binom

from tests.reference.chain import steady_state
from tests.support.lines import model_of
from tests.support.runs import metrics, run
from tests.support.searches import (
    buffers_of,
    every_line,
    line_search,
    noisy_risk,
    noisy_valley,
    risk,
    search_job,
    searched,
    solved,
    valley,
    winner,
)

CONTROLLED = {
    "parallel machines, long repairs": {
        "rates": [1, 0.5, 1.1], "machines": [1, 2, 1], "buffers": [2, 3],
        "failure_rates": [0.005, 0.005, 0], "repair_rates": [0.05, 0.05, 1],
    },
    "seldom starved": {"rates": [1, 0.5], "machines": [1, 1], "buffers": [13]},
}  # fmt: skip
SEEDS = [pytest.param(1, id="small"), pytest.param(100, id="full", marks=pytest.mark.slow)]


def assert_seldom(missed, what):
    """The small form has too few seeds to miss any."""
    print(f"{what}: {sum(missed)} of {len(missed)} seeds")
    assert sum(missed) <= (binom.isf(1e-3, len(missed), 0.05) if len(missed) > 10 else 0)


def effort(seeds):
    return {"budget": 1500, "jobs": 2000} if seeds < 10 else {}


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("method", ["prices", "optuna"])
def test_the_search_alone_ends_within_delta_of_the_best_line(method, seeds):
    """Of the 91 ways to share 12 places, at most 4 are within delta of the best."""
    exact = {b: solved(b)["throughput"] for b in every_line(12) if sum(b) == 12}
    good = {b for b, value in exact.items() if value >= max(exact.values()) - 0.002}
    assert len(good) <= 4
    study = {"metric": "throughput", "delta": 0.002, "method": method, **effort(seeds)}
    missed = []
    for seed in range(seeds):
        result = run(line_search({"allocate": {"buffer": {"total": 12}}}, seed, **study))
        missed.append(buffers_of(winner(result)) not in good)
    assert_seldom(missed, f"{method} ended over delta from the best")


@pytest.mark.parametrize("seeds", SEEDS[1:])
def test_the_search_alone_ends_within_delta_of_a_python_models_best(seeds):
    """Of 9,261 designs, 3 are within delta."""
    sides = {name: {"min": 0, "max": 20} for name in "xyz"}
    assert sum(valley(*p) < 10.04 for p in itertools.product(range(21), repeat=3)) == 3
    missed = []
    for seed in range(seeds):
        job = search_job(
            {"function": noisy_valley}, {"vary": sides}, seed, metric="loss", goal="min", delta=0.04
        )
        found = winner(run(job))
        missed.append(valley(*(found[name] for name in "xyz")) > 10.04)
    assert_seldom(missed, "Optuna ended over delta from the best")


@pytest.mark.parametrize("seeds", SEEDS)
def test_a_rate_that_is_called_met_is_met_with_the_fewest_places(seeds):
    """The target is a ten-thousandth above the most that 7 places give."""
    exact = {b: solved(b)["throughput"] for b in every_line(8) if sum(b) <= 7}
    target = max(exact.values()) * 1.0001
    study = {"metric": "cost", "constraints": [f"throughput >= {target}"], **effort(seeds)}
    false, dear, uncovered = [], [], []
    for seed in range(seeds):
        result = run(line_search({"vary": {"buffer": {"min": 0, "max": 30}}}, seed, **study))
        assert searched(result)["met"]
        buffers, row = buffers_of(winner(result)), metrics(result)["throughput"]
        false.append(solved(buffers)["throughput"] < target)
        dear.append(sum(buffers) > 8)
        uncovered.append(not row["low"] <= solved(buffers)["throughput"] <= row["high"])
    assert_seldom(false, "The rate was not truly met")
    assert_seldom(dear, "It had more places than the fewest")
    assert_seldom(uncovered, "The winner's interval missed")


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("most", [19, 40], ids=["none meets it", "some meet it"])
def test_a_constraint_that_is_called_met_is_met_though_many_designs_nearly_do(most, seeds):
    """A confirmation's standard error is about 3 steps, and the noise is skewed."""
    sources = {"vary": {"stock": {"min": 0, "max": most, "cost": 1}}}
    study = {"metric": "cost", "constraints": ["risk <= 1"], "budget": 2000}
    false, met = [], 0
    for seed in range(seeds):
        result = run(search_job({"function": noisy_risk}, sources, seed, **study))
        met += searched(result)["met"]
        false.append(searched(result)["met"] and risk(winner(result)["stock"]) > 1)
        assert not searched(result)["impossible"] or most == 19
    print(f"Called met in {met}")
    assert_seldom(false, "The constraint was not truly met")
    assert most == 19 or met >= seeds / 2


@pytest.mark.parametrize(
    "seeds", [pytest.param(12, id="small"), pytest.param(400, id="full", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("line", CONTROLLED.values(), ids=CONTROLLED)
def test_throughput_with_control_variates_covers_the_chains(line, seeds):
    exact, missed = steady_state(**line)["throughput"], []
    sources = {"vary": {"station.1.buffer": {"max": 20}}}
    study = {"metric": "cost", "jobs": 1000, "replications": 100}
    for seed in range(seeds):
        row = metrics(run(search_job(model_of(**line), sources, seed, **study)))["throughput"]
        assert "control variates" in row["method"]
        missed.append(not row["low"] <= exact <= row["high"])
    assert_seldom(missed, "The interval missed")
