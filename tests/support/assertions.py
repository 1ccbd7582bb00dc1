"""Assertions about results and their intervals."""

import re

import pytest

import parsim
from tests.support.runs import run


def assert_same_answer(left, right):
    assert left.warnings == right.warnings
    for name in set(left.table_names) - {"segments", "speedup"}:
        assert left.table(name).equals(right.table(name)), name


def assert_failure_replays(job):
    """The job's model raises a ValueError that says what it drew."""
    with pytest.raises(parsim.ParsimError) as failure:
        run(job)
    drew = re.search(r"drew 0\.\d+", str(failure.value))[0]
    scenario, number = re.search(r"scenario='(.*)', replication=(\d+)", str(failure.value)).groups()
    with pytest.raises(ValueError, match=drew):
        parsim.replay(job, scenario, int(number))


def assert_covers(covered, seeds):
    """Each count, if it truly covers from 93.5% to 98%, fails under once in 10,000 times.

    An interval is only ever widened for skewness, so it may cover more often than it claims.
    """
    from scipy import stats  # Workers import this file, and that is slow to load.

    least, most = stats.binom.ppf(5e-5, seeds, 0.935), stats.binom.ppf(1 - 5e-5, seeds, 0.98)
    print({name: count / seeds for name, count in covered.items()})
    assert all(least <= count <= most for count in covered.values()), covered


def assert_widened_t(row, values, confidence=0.95):
    """A row has the t interval of some values, but is wider on the side of their longer tail."""
    from scipy import stats

    low, high = stats.ttest_1samp(values, 0).confidence_interval(confidence)
    if stats.skew(values) > 0:
        assert row["low"] == pytest.approx(low)
        assert high < row["high"] < high + (high - low) / 2
    else:
        assert row["high"] == pytest.approx(high)
        assert low - (high - low) / 2 < row["low"] < low
