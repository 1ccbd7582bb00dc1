"""The statistics of replications, on plain draws: against SciPy, and exact values."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from parsim.kernels.tally.block import Block
from parsim.stats import samples
from parsim.stats.mser import truncation
from parsim.studies.replicate.store import ReplicationStore, cut, size


def draws(*shape):
    return np.random.default_rng(1).exponential(size=shape)


@pytest.mark.parametrize("unit", [1.0, 1e-200, 1e200])
def test_a_mean_and_a_paired_difference_agree_with_scipy(unit):
    x = draws(3, 12)
    found = samples.means(x * unit)
    for estimates, test in (
        (found, stats.ttest_1samp(x[2], 0)),
        (found.less(1), stats.ttest_rel(x[2], x[1])),
        (found.in_pairs(), stats.ttest_1samp(x[2].reshape(6, 2).mean(axis=1), 0)),
    ):
        value, half = estimates.values[2] / unit, estimates.half_widths(0.9)[2] / unit
        assert (value - half, value + half) == pytest.approx(test.confidence_interval(0.9))


def test_equal_values_give_that_value_and_no_width():
    found = samples.means(np.full((1, 30), 0.1))
    assert (found.values[0], found.half_widths(0.95)[0], found.skewness()[0]) == (0.1, 0, 0)


def test_a_ratio_covers_where_the_mean_of_ratios_does_not():
    """Five jobs of rate 1, 100 times. The bounds have a false-alarm rate of 1 in 10,000."""
    times = draws(4000, 100, 5).sum(axis=2)
    covered = [
        np.mean(np.abs(found.values - 1) <= found.half_widths(0.95))
        for found in (samples.ratios(np.full_like(times, 5), times), samples.means(5 / times))
    ]
    assert 0.93 < covered[0] < 0.965
    assert covered[1] < 0.1


@pytest.mark.parametrize("trials", [1, 30, 10_000])
def test_the_bound_on_what_never_happened_is_clopper_and_pearsons(trials):
    exact = stats.binomtest(0, trials).proportion_ci(0.9, method="exact")
    assert samples.unseen_chance(trials, 0.9) == pytest.approx(exact.high)


def test_skewness_is_reported_only_where_it_is_real():
    assert not samples.means(np.random.default_rng(1).normal(size=(500, 10))).skewness().any()
    x = draws(1, 5000)
    assert samples.means(x).skewness() == pytest.approx(stats.skew(x, axis=1))


@given(st.lists(st.integers(0, 1000), min_size=8, max_size=40), st.integers(0, 5000))
def test_mser_is_its_definition(noise, start):
    series = np.array(noise) + start * 0.7 ** np.arange(len(noise))
    allowed = range(len(series) - len(series) // 8)
    errors = [series[d:].var() / (len(series) - d) for d in allowed]
    found = truncation(series)
    best = min(errors[len(series) // 2 + 1 :]) if found is None else errors[found]
    assert best == pytest.approx(min(errors), abs=1e-6)


def test_mser_cuts_a_transient_and_gives_up_on_a_trend():
    assert truncation(np.array([9.0, 5, 3, *[1, 2] * 20])) in (2, 3)
    assert truncation(np.ones(64)) == 0
    assert truncation(np.arange(64.0)) is None


def block(scenarios, replications):
    values = np.add.outer(1000.0 * np.array(scenarios), replications)
    return Block(scenarios, replications, {"x": values}, {"sum": values.sum(axis=1).astype(int)})


def ranges(most):
    ends = st.tuples(st.integers(0, most - 1), st.integers(1, most))
    return ends.map(lambda pair: range(pair[0], min(most, pair[0] + pair[1])))


@settings(max_examples=200)
@given(st.lists(st.tuples(ranges(5), ranges(30)), max_size=8), st.integers(1, 40))
def test_any_stored_blocks_and_the_gaps_between_them_add_up_to_the_whole(stored, most):
    store = ReplicationStore(5, [block(*part) for part in stored])
    for count in (7, 20):
        store.extend(count)
        for part in cut(store.gaps(), most):
            assert size(part) <= most
            store.add(block(*part))
        whole = block(range(5), range(count))
        assert not store.gaps()
        assert (store.values["x"] == whole.values["x"]).all()
        assert (store.sums["sum"] == whole.sums["sum"]).all()
