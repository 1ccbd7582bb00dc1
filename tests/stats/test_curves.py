"""The statistics of curves, on points that are made up."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from parsim.kernels.random.distributions import Distribution
from parsim.models.plant.holdups import Holdup, Holdups
from parsim.stats.curves import allocation, misfit
from parsim.stats.curves.band import Curve, falls
from parsim.stats.curves.design import d_optimal_order
from parsim.stats.curves.forecast import has_flattened
from parsim.stats.curves.formula import fit
from parsim.stats.curves.inverse import span_under
from parsim.stats.samples import means

LOADS = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97])
FORMULAS = {
    "rising": lambda x, a, b, c: a * x / (b - x) + c,
    "u": lambda x, a, b, c, d: c / x + a * x / (b - x) + d,
}
THETAS = {"rising": (2.0, 1.02, 3.0), "u": (0.5, 0.99, 2.0, 4.0)}


def points(rng, true, noise=0.02, sections=16, common=0.0):
    """Each point has this relative standard error. `common` is their correlation."""
    own, shared = rng.normal(size=(len(true), sections)), rng.normal(size=sections)
    errors = np.sqrt(1 - common) * own + np.sqrt(common) * shared
    return means(true[:, None] * (1 + np.reshape(noise, (-1, 1)) * np.sqrt(sections) * errors))


@pytest.mark.parametrize(
    ("shape", "order"),
    [
        ("rising", [0.1, 0.9, 0.97, 0.2, 0.3, 0.8, 0.4, 0.5, 0.7, 0.6]),
        ("u", [0.1, 0.5, 0.9, 0.97, 0.4, 0.6, 0.8, 0.2, 0.3, 0.7]),
    ],
)
def test_the_orders_are_those_of_the_paper(shape, order):
    assert LOADS[d_optimal_order(shape, LOADS)].tolist() == order


@settings(max_examples=25)
@given(st.sets(st.integers(2, 97), min_size=5, max_size=8), st.sampled_from(["rising", "u"]))
def test_any_order_has_the_largest_determinants(percents, shape):
    x = np.array(sorted(percents)) / 100
    rows = np.array([x / (1 - x), x / (1 - x) ** 2, x**0, 1 / x][: len(THETAS[shape])]).T

    def size(chosen):
        return np.linalg.svd(rows[list(chosen)], compute_uv=False).prod()

    order, p = d_optimal_order(shape, x), rows.shape[1]
    assert sorted(order) == list(range(len(x)))
    best = max(map(size, itertools.combinations(range(len(x)), p)))
    assert size(order[:p]) == pytest.approx(best, rel=1e-6)
    for n in range(p, len(x)):
        best = max(size([*order[:n], other]) for other in order[n:])
        assert size(order[: n + 1]) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("shape", FORMULAS)
def test_the_fit_is_that_of_scipy(shape):
    true = FORMULAS[shape](LOADS, *THETAS[shape])
    assert fit(shape, LOADS, true, 1 / true**2).thetas == pytest.approx(THETAS[shape], rel=1e-6)
    sigma = true * np.linspace(0.002, 0.05, 10)
    noisy = true + sigma * np.random.default_rng(1).normal(size=10)
    theirs, _ = optimize.curve_fit(FORMULAS[shape], LOADS, noisy, THETAS[shape], sigma)
    assert fit(shape, LOADS, noisy, 1 / sigma**2).thetas == pytest.approx(theirs, rel=1e-4)


def curve_of(shape, loads, seen):
    return Curve(shape, loads, seen, *seen.bounds(0.95))


def exact(values):
    return means(np.tile(values[:, None], 8))


@pytest.mark.parametrize(("shape", "common"), [("rising", 0.0), ("u", 0.9)])
def test_the_test_of_the_formula_allows_for_common_numbers(shape, common):
    """Over 6 of 40 true formulas are under 0.02 once in 50,000 times."""
    rng, truth = np.random.default_rng(1), FORMULAS[shape](LOADS, *THETAS[shape])

    def p_value(true):
        seen = points(rng, true, common=common)
        return misfit.p_value(curve_of(shape, LOADS, seen).formula, LOADS, seen)

    assert sum(p_value(truth) < 0.02 for _ in range(40)) <= 6
    assert p_value(truth * (1 + 0.2 * np.sin(9 * LOADS))) < 0.001


@pytest.mark.slow
@pytest.mark.parametrize("fault", [0, 0.01, 0.02, 0.04, 0.3])
def test_a_wrong_formula_costs_no_coverage(fault):
    """Faults of about the points' own error, 0.02, are those that no test can see."""

    def truth(x):
        return FORMULAS["rising"](x, *THETAS["rising"]) * (1 + fault * np.sin(9 * x))

    rng, loads, covered = np.random.default_rng(1), np.linspace(0.1, 0.97, 88).round(2), 0
    for _ in range(1000):
        band = curve_of("rising", LOADS, points(rng, truth(LOADS))).band(loads)
        covered += (band.low <= truth(loads)) & (truth(loads) <= band.high)
    print(fault, covered.min(), covered.mean())
    assert covered.min() >= 920  # A true 95% is lower once in 100,000 times.


def erlang(machines):
    def truth(x):
        blocked = 1.0
        for k in range(1, machines + 1):
            blocked = machines * x * blocked / (k + machines * x * blocked)
        return 1 + blocked / (1 - x * (1 - blocked)) / machines / (1 - x)

    return truth


TRUTHS = {
    **{f"M/M/{machines}": ("rising", erlang(machines)) for machines in (2, 5, 20, 100)},
    "a second bottleneck": ("rising", lambda x: 1 / (1 - x) + 10 / (1 - 0.8 * x)),
    "less capacity than it seems": ("rising", lambda x: 1 / (1 - x / 0.98)),
    "a greedy oven": ("rising", lambda x: 6 - 2 * np.exp(-9 * x) + x**4 / 3 / (1 - x)),
    "a full oven": ("u", lambda x: 4 + 5 / 3 / x + x**4 / 3 / (1 - x)),
    "no queue": ("rising", lambda x: 0.2 + x),
}


@pytest.mark.parametrize("name", TRUTHS)
@pytest.mark.parametrize("loads", [[0.2, 0.6, 0.9], [0.1, 0.5, 0.97], [0.3, 0.5, 0.7, 0.9], LOADS])
def test_the_band_holds_the_curve_between_exact_points(name, loads):
    """It may be out by 0.1%, which is far less than any usual point's own interval."""
    (shape, truth), loads = TRUTHS[name], np.array(loads)
    fine = np.linspace(loads[0], loads[-1], 200)
    band = curve_of(shape, loads, exact(truth(loads))).band(fine)
    assert ((band.low <= 1.001 * truth(fine)) & (0.999 * truth(fine) <= band.high)).all()


def test_a_point_with_no_interval_takes_the_band_from_the_gaps_beside_it_alone():
    loads = np.array([0.2, 0.3, 0.4, 0.5, 0.6])
    low = np.where(loads == 0.5, np.nan, 1 / (1 - loads))
    band = Curve("rising", loads, exact(1 / (1 - loads)), low, low).band(np.arange(4, 13) / 20)
    assert np.isnan(band.high).tolist() == [False] * 5 + [True] * 3 + [False]


@pytest.mark.parametrize("jobs", [1e3, 1e7])
def test_what_the_longest_times_add_to_a_queue(jobs):
    """In M/G/1 a time t adds t + t² x / 2(1 - x) at the load x. The partial moments are exact."""
    time, load = Distribution("lognormal", (1.5,), np.exp(-1.125)), 0.5
    z = stats.norm.isf(1 / jobs)
    first, second = stats.norm.sf(z - 1.5), np.exp(2.25) * stats.norm.sf(z - 3)
    holdups = Holdups([Holdup(time, 1, 1, load)], load, load)
    assert holdups.unseen(jobs, 1 - np.exp(-3)) == pytest.approx(first + second / 2, rel=0.02)


@pytest.mark.parametrize("values", [[2, 2, 2, 2, 2], [0, 0, 0, 1, 5], [-3, -1, 0, 2, 9]])
def test_points_that_are_exact_or_not_positive_are_kept(values):
    loads, values = LOADS[::2], np.array(values, float)
    band = curve_of("rising", loads, exact(values)).band(loads)
    assert np.array(band) == pytest.approx(np.tile(values, (3, 1)))


def test_only_a_clear_fall_makes_a_u():
    """A flat curve seems to fall under once in 1,000 times, so 4 of 300 are rarer than 1e-4."""
    rng = np.random.default_rng(1)
    assert sum(falls(points(rng, np.ones(10))) for _ in range(300)) <= 3
    assert falls(points(rng, FORMULAS["u"](LOADS, *THETAS["u"])))


def test_effort_is_shared_in_proportion_but_for_what_is_had_or_too_little():
    weights = np.array([1.0, 2, 3])
    assert allocation.additions(weights, np.array([30.0, 0, 0]), np.ones(3), 50) == pytest.approx(
        [0, 20, 30]
    )
    least = np.array([20.0, 1, 1])
    assert allocation.additions(weights, np.zeros(3), least, 60) == pytest.approx([0, 24, 36])


def test_the_forecasting_rule_waits_for_the_mean_to_flatten():
    """After a step of 1, the errors are 1, 0.9, 0.81... and ten add up to 6.513."""
    step = np.array([1.0] + [2.0] * 10)
    assert has_flattened(step, 6.52 / 2)
    assert not has_flattened(step, 6.51 / 2)
    assert not has_flattened(np.ones(10), 0.5)


def test_the_loads_under_a_limit():
    loads, values = np.array([0.2, 0.4, 0.6, 0.8]), np.array([9.0, 5, 6, 10])
    assert span_under(loads, values, 7) == pytest.approx((0.3, 0.65))
    assert span_under(loads, values, 10) == (0.2, 0.8)
    assert span_under(loads, values, 4) is None
