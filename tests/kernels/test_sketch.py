"""The quantile sketch, against exact order statistics."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parsim.kernels.tally import sketch
from tests.support.sketches import count_all, sketch_of

LEVELS = ["0", "0.001", "0.07", "0.25", "0.5", "0.55", "0.9", "0.95", "0.99", "0.999", "1"]

numbers = st.integers(0, 62).flatmap(lambda bits: st.integers(0, 2**bits))


def exact(ordered, level):
    """Return the least number with a share `level` at or below it."""
    return int(ordered[max(1, math.ceil(Fraction(level) * len(ordered))) - 1])


def check_quantiles(values):
    kept, ordered = sketch_of(values), np.sort(values)
    assert (kept.size, kept.least, kept.most) == (len(values), ordered[0], ordered[-1])
    for level in LEVELS:
        value, error = kept.quantile(float(level))
        truth = exact(ordered, level)
        assert abs(value - truth) <= error + truth * 2**-51
        assert 0 <= error <= truth / 1000


@given(st.lists(numbers, min_size=1, max_size=200))
def test_a_quantile_is_within_its_error_and_that_within_a_thousandth(values):
    check_quantiles(values)


@pytest.mark.parametrize("sigma", [1e-4, 0.1, 1, 4])
def test_the_quantiles_of_many_numbers_are_as_close(sigma):
    check_quantiles(np.random.default_rng(1).lognormal(20, sigma, 200_000).astype(np.int64))


def test_numbers_at_the_edges_of_buckets_are_as_close():
    for power in range(1, 63):
        check_quantiles([2**power - 1] * 3 + [2**power] * 3 + [2**power + 2 ** (power // 2)])
        check_quantiles([2**power - 1])


@given(numbers, st.integers(1, 70_000))
def test_a_constant_is_exact(value, count):
    kept = sketch_of(np.full(count, value))
    assert {kept.quantile(float(level)) for level in LEVELS} == {(float(value), 0)}


@pytest.mark.parametrize("values", [range(100), range(2048), [0] * 55 + [2047] * 45])
def test_small_numbers_are_exact(values):
    kept = sketch_of(values)
    for level in LEVELS:
        assert kept.quantile(float(level)) == (exact(values, level), 0)


@given(st.lists(st.lists(numbers, max_size=30), max_size=6), st.randoms(use_true_random=False))
def test_merging_in_any_order_and_grouping_gives_the_sketch_of_all(parts, random):
    whole = sketch_of([value for part in parts for value in part])
    kept = [sketch_of(part) for part in parts]
    random.shuffle(kept)
    cut = random.randint(0, len(kept))
    np.testing.assert_equal(sketch.merged(kept), whole)
    np.testing.assert_equal(sketch.merged([*map(sketch.merged, (kept[cut:], kept[:cut]))]), whole)


def test_merged_counts_outgrow_any_small_type():
    kept = sketch_of([5, 10**9])
    for doublings in range(1, 50):
        kept = sketch.merged([kept, kept])
        assert kept.counts.tolist() == [2**doublings] * 2
    assert kept.quantile(0.5) == (5, 0)


def test_taking_a_sketch_leaves_the_memory_empty():
    counts = sketch.buckets()
    count_all(counts, np.array([0, 7, 2**62]))
    assert sketch.take(counts).size == 3
    np.testing.assert_equal(counts, sketch.buckets())
    assert sketch.take(counts).size == 0


def test_the_size_follows_the_range_and_not_the_count():
    values = np.random.default_rng(1).integers(2**30, 2**33, 10**6)
    kept = sketch_of(values)
    assert len(kept.used) == len(kept.counts) == 3 * 1024
    assert kept.used.nbytes + kept.counts.nbytes <= 4 * 3 * 1024
