"""The statistics of curves, on points that are made up."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize
from support import assert_covers

from parsim.stats.curves import allocation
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


def coverage(truth, shape, trials, **noise):
    rng, covered, rejected = np.random.default_rng(1), np.zeros(len(LOADS)), 0
    for _ in range(trials):
        curve = Curve(shape, LOADS, points(rng, truth, **noise))
        band = curve.band(LOADS, 0.95)
        covered += (band.low <= truth) & (truth <= band.high)
        rejected += curve.rejected
    return dict(zip(LOADS.tolist(), covered, strict=True)), rejected


@pytest.mark.parametrize(("shape", "common"), [("rising", 0.0), ("u", 0.9)])
def test_the_band_covers_whether_or_not_the_points_are_correlated(shape, common):
    """A band that took them as independent would cover about 75% at 0.9. Under 1 in 500 fail."""
    truth = FORMULAS[shape](LOADS, *THETAS[shape])
    covered, rejected = coverage(truth, shape, 150, common=common)
    assert_covers(covered, 150)
    assert rejected <= 3


@pytest.mark.slow
@pytest.mark.parametrize("fault", [0, 0.01, 0.02, 0.04, 0.08, 0.3])
def test_a_wrong_formula_costs_no_more_coverage_than_the_manual_says(fault):
    """The worst faults are of about the points' own error, 0.02, as no test can see them.

    Each bound is over four standard errors from the manual's figure.
    """
    truth = FORMULAS["rising"](LOADS, *THETAS["rising"]) * (1 + fault * np.sin(9 * LOADS))
    covered, rejected = coverage(truth, "rising", 2000)
    shares = np.array([*covered.values()]) / 2000
    print(fault, shares.mean(), shares.min(), rejected / 2000)
    assert 0.87 < shares.mean() < 0.975
    assert shares.min() > 0.66


def test_a_formula_that_does_not_fit_gives_way_to_the_points():
    def truth(x):
        return 5 + x**6 / (1 - x) + 3 * np.sqrt(x)

    seen = points(np.random.default_rng(1), truth(LOADS), noise=0.0005)
    curve = Curve("rising", LOADS, seen)
    assert curve.rejected
    assert curve.band(LOADS, 0.95).estimate == pytest.approx(seen.values)
    between = (LOADS[1:] + LOADS[:-1]) / 2
    band = curve.band(between, 0.9999)
    assert ((band.low < truth(between)) & (truth(between) < band.high)).all()
    assert (band.high < 1.15 * band.low).all()


@pytest.mark.parametrize("values", [[2, 2, 2, 2, 2], [0, 0, 0, 1, 5], [-3, -1, 0, 2, 9]])
def test_points_that_are_exact_or_not_positive_are_kept(values):
    loads, values = LOADS[::2], np.array(values, float)
    band = Curve("rising", loads, means(np.tile(values[:, None], 8))).band(loads, 0.95)
    assert np.array(band) == pytest.approx(np.tile(values, (3, 1)))


def test_only_a_clear_fall_makes_a_u():
    """A flat curve seems to fall under once in 1,000 times, so 4 of 300 are rarer than 1e-4."""
    rng = np.random.default_rng(1)
    assert sum(falls(points(rng, np.ones(10))) for _ in range(300)) <= 3
    assert falls(points(rng, FORMULAS["u"](LOADS, *THETAS["u"])))


def test_effort_goes_where_it_does_most():
    terms = np.random.default_rng(1).uniform(size=(4, 3)) ** 4 * [1, 30, 900]
    have = np.array([50.0, 1, 1])
    best = optimize.minimize(
        np.sum,
        np.full(3, 2000.0),
        bounds=[(least, None) for least in have],
        constraints={"type": "ineq", "fun": lambda n: 1000 * (1 - terms @ (1 / n))},
    ).x
    assert np.maximum(allocation.for_bound(terms, have), have) == pytest.approx(best, rel=0.03)
    weights = allocation.for_least_sum(np.diag([1.0, 4, 9]))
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
