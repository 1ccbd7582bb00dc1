"""Times drawn from tables, against SciPy's distributions."""

import itertools
import math
import os
from fractions import Fraction

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy._core._multiarray_umath import __cpu_dispatch__
from scipy import special, stats

from parsim.kernels.random import draws
from parsim.kernels.random.distributions import Distribution, Sample, constant, exponential
from parsim.kernels.random.inverse import TOLERANCE
from parsim.kernels.random.philox import stream_key
from parsim.models.line.recursion import failures
from parsim.models.line.recursion.streams import SAMPLERS, streams_of
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.spec import Failures, LineSpec, Station
from tests.support.commands import python

ALARM = 1e-6
"""How often one statistical check would fail a sound generator. The file has under 1,000."""

SHAPES = {
    "gamma": [(k,) for k in (0.0025, 0.04, 0.5, 1, 2, 9, 400, 1e6)],
    "lognormal": [(sigma,) for sigma in (0.001, 0.25, 1, 2, 3)],
    "weibull": [(k,) for k in (0.15, 0.5, 1.5, 4, 1000)],
    "triangular": [(mode,) for mode in (0, 1e-4, 0.03, 1 / 3, 0.5, 0.9, 1)],
    "normal": [(below,) for below in (0, 0.5, 3, 9, 1000)],
    "beta": [(1, 1), (2, 5), (0.5, 0.5), *itertools.product((0.1, 1000), repeat=2), (1, 0.1)],
}
CONTINUOUS = [
    *(Distribution(family, shape) for family, shapes in SHAPES.items() for shape in shapes),
    Distribution("beta", (1.02, 4.98)),
    Distribution("beta", (4.98, 1.02)),
    Distribution("gamma", (2,), 0.125, 7.3),
    Distribution("beta", (1, 1), 0.4, 0.8),
    Distribution("lognormal", (0.5,), 3e4, 100.0),
]
MEASURED = Distribution("empirical", sample=Sample((0.0, 0.1, 0.1, 0.7, 2.5, 2.5, 31.0)))

each_continuous = pytest.mark.parametrize(
    "time", CONTINUOUS, ids=lambda time: f"{time.family}{time.shape}+{time.shift}"
)


@numba.njit
def invert_all(tables, samplers, words, finer, out):
    for i in range(len(out)):
        out[i] = draws.invert(tables, samplers[0], words[i], finer[i])


@numba.njit
def draw_all(tables, samplers, index, replication, out):
    for i in range(len(out)):
        out[i] = draws.draw(tables, samplers[0], index + i, replication)


@numba.njit
def fill_all(tables, samplers, index, replication, count, chunk, words, out):
    for at in range(0, count, chunk):
        size = min(chunk, count - at)
        draws.fill(tables, samplers[0], index + at, replication, size, words, out, at)


@numba.njit
def fail_all(streams, sampler, number, out):
    for job in range(out.shape[1]):
        out[0, job], out[1, job] = failures.failure(streams, sampler, job, number)


def scipy_form(time):
    place = {"loc": time.shift, "scale": time.scale}
    if time.family == "normal":
        (below,) = time.shape
        return stats.truncnorm(-below, math.inf, time.shift + below * time.scale, time.scale)
    names = {"lognormal": "lognorm", "weibull": "weibull_min", "triangular": "triang"}
    return getattr(stats, names.get(time.family, time.family))(*time.shape, **place)


def beta_quantile(a, b, p):
    """Return it to within 2**-45, by bisection."""
    x = np.zeros_like(p)
    for step in 0.5 ** np.arange(1, 46):
        x += step * (special.betainc(a, b, x + step) < p)
    return x


def quantiles(time, p):
    """Return SciPy's quantiles at p and at 1 - p."""
    form = scipy_form(time)
    if time.family == "normal":  # truncnorm loses the far upper tail.
        (below,) = time.shape
        return form.ppf(p), stats.norm(below).isf(p * stats.norm.cdf(below))
    if time.family == "triangular":  # So does triang.
        return form.ppf(p), 1 - stats.triang(1 - time.shape[0]).ppf(p)
    if time.family == "beta":  # Its ppf can fail in the far tails, so its cdf is inverted.
        lower, upper = beta_quantile(*time.shape, p), beta_quantile(*time.shape[::-1], p)
        return time.shift + time.scale * lower, time.shift + time.scale * (1 - upper)
    return form.ppf(p), form.isf(p)


def sampler_of(time, seed=1, digits=15):
    """Return a sampler and its tables, and a tick in which the longest time has so many digits."""
    tick = Fraction(10) ** (math.ceil(math.log10(time.longest)) - digits)
    samplers, tables = draws.build_samplers([time], tick)
    samplers["key"] = stream_key(seed, 0, 0)
    return tables, samplers, float(tick)


def filled(tables, samplers, count, index=0, replication=0, chunk=252):
    out = np.zeros(count + 32, np.int64)
    fill_all(tables, samplers, index, replication, count, chunk, draws.scratch(chunk), out)
    return out[:count]


def singly(tables, samplers, count, index=0, replication=0):
    out = np.zeros(count, np.int64)
    draw_all(tables, samplers, index, replication, out)
    return out


def inverted(time, points):
    """Return p, and the times at p and 1 - p, at points from the least p there is to 1/2."""
    tables, samplers, tick = sampler_of(time, digits=18)
    random = np.random.default_rng(1)
    spread = 2 ** random.uniform(0, 63, points), random.uniform(0, 2**63, points)
    fixed = np.concatenate([np.concatenate(spread).astype(np.int64), [0, 2**63 - 1]])
    words, finer = fixed >> 32, fixed & 0xFFFFFFFF
    times = np.zeros((2, len(fixed)), np.int64)
    for flip, out in zip((0, 0xFFFFFFFF), times, strict=True):
        invert_all(tables, samplers, words ^ flip, finer ^ flip, out)
    return np.where(words < 256, (fixed + 0.5) / 2**64, (words | 1) / 2**32), times * tick, tick


def worst_error(time, points):
    """Return it as a share of the time plus the mean, leaving out the rounding to ticks."""
    p, times, tick = inverted(time, points)
    exact = np.array(quantiles(time, p))
    return ((np.abs(times - exact) - tick / 2) / (exact + time.mean)).max()


@each_continuous
def test_a_table_has_scipys_quantiles_far_into_both_tails(time):
    assert worst_error(time, 3000) < TOLERANCE
    assert time.mean == pytest.approx(scipy_form(time).mean(), rel=1e-9)


@each_continuous
def test_no_draw_is_below_the_shift_or_above_the_longest(time):
    _, times, tick = inverted(time, 100_000)
    assert times.min() >= time.shift * (1 - 1e-15) - tick
    assert times.max() <= time.longest * (1 + 1e-15) + tick


def between(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


any_shape = st.one_of(
    st.builds(Distribution, st.just(family), st.tuples(*shape))
    for family, *shape in [
        ("gamma", between(0.0025, 1e6)),
        ("lognormal", between(1e-6, 3)),
        ("weibull", between(0.15, 1000)),
        ("triangular", st.floats(0, 1) | between(1e-9, 1)),
        ("normal", st.floats(0, 12) | between(1, 1e6)),
        ("beta", between(0.1, 1000), between(0.1, 1000)),
    ]
)


@pytest.mark.parametrize("examples", [30, pytest.param(1500, marks=pytest.mark.slow)])
def test_any_permitted_shape_has_such_a_table(examples):
    @settings(max_examples=examples)
    @given(any_shape)
    def check(time):
        assert worst_error(time, 2000) < TOLERANCE
        _, times, tick = inverted(time, 20_000)
        assert times.max() <= time.longest * (1 + 1e-15) + tick

    check()


@each_continuous
def test_draws_fit_the_distribution_its_mean_and_its_tails(time):
    """Bins are merged where the table cannot tell their edges apart, as in a spike at an end."""
    tables, samplers, tick = sampler_of(time)
    count, form = 2_000_000, scipy_form(time)
    times = np.sort(filled(tables, samplers, count)) * tick
    tails = 10.0 ** np.arange(-5, -2)
    edges = form.ppf([*tails, *np.arange(1, 100) / 100, *(1 - tails[::-1])])
    edges = (np.unique(edges // tick) + 0.5) * tick
    (least, most), slack = form.support(), 10 * TOLERANCE * (edges + time.mean)
    edges = edges[(least + slack < edges) & (edges < most - slack)]
    shares = form.cdf(edges)
    assert len(edges) >= 5
    below = np.searchsorted(times, edges)
    expected = np.diff([0, *shares, 1]) * count
    assert stats.chisquare(np.diff([0, *below, count]), expected).pvalue > ALARM
    for i in 0, -1:
        assert stats.binomtest(below[i], count, shares[i]).pvalue > ALARM
    if form.stats("s") < 50:  # The mean of a more skewed time is not yet normal.
        assert abs(times.mean() - time.mean) < stats.norm.isf(ALARM / 2) * form.std() / count**0.5


@pytest.mark.parametrize("time", [exponential(1), Distribution("lognormal", (3.0,))])
def test_the_mean_of_a_table_is_that_of_the_distribution(time):
    """It is integrated over each halving of p, so the rarest times count too."""
    tables, samplers, tick = sampler_of(time, digits=18)
    places, mean = (np.arange(4999) + 0.5) / 4999 + 1, 0
    for power, flip in itertools.product(range(63), (0, 0xFFFFFFFF)):
        fixed, out = (places * 2.0**power).astype(np.int64), np.zeros(4999, np.int64)
        invert_all(tables, samplers, fixed >> 32 ^ flip, fixed & 0xFFFFFFFF ^ flip, out)
        mean += (out * tick).mean() * 2.0 ** (power - 64)
    assert mean == pytest.approx(time.mean, rel=TOLERANCE)


def test_measured_times_are_drawn_exactly_and_equally_often():
    stretched = Distribution("empirical", (), 2.0, 0.3, MEASURED.sample)
    samplers, tables = draws.build_samplers([MEASURED, constant(0.3), stretched], Fraction(1, 10))
    samplers["key"] = stream_key(1, 0, 0)
    times = filled(tables, samplers, 700_000)
    values, counts = np.unique(times, return_counts=True)
    assert values.tolist() == [0, 1, 7, 25, 310]
    assert stats.chisquare(counts, np.array([1, 2, 1, 2, 1]) * 100_000).pvalue > ALARM
    assert filled(tables, samplers[1:], 99).tolist() == [3] * 99
    assert filled(tables, samplers[2:], 999).tolist() == (3 + 2 * times[:999]).tolist()


@settings(max_examples=300)
@given(
    st.sampled_from([*CONTINUOUS, *[MEASURED, constant(0.3)] * 4]),
    st.integers(0, 2**64 - 1),
    st.integers(-300, 300) | st.integers(2**34 - 300, 2**34) | st.integers(0, 2**62),
    st.integers(0, 2**32 - 1),
    st.integers(1, 252),
)
def test_vectors_give_the_bits_of_single_draws(time, seed, index, replication, chunk):
    tables, samplers, _ = sampler_of(time, seed)
    expected = singly(tables, samplers, 1000, index, replication)
    np.testing.assert_array_equal(
        filled(tables, samplers, 1000, index, replication, chunk), expected
    )


def test_vectors_give_those_bits_in_the_far_tails_too():
    """One draw in eight million takes a finer word."""
    tables, samplers, tick = sampler_of(exponential(1))
    low, high = [], []
    for first in range(0, 2 * 10**8, 10**5):
        times = filled(tables, samplers, 10**5, first)
        low += (first + np.flatnonzero(times < int(2**-24 / tick))).tolist()
        high += (first + np.flatnonzero(times > int(24 * math.log(2) / tick))).tolist()
    for found in low, high:
        assert found  # There would be none 7 times in a million.
        assert stats.binomtest(len(found), 2 * 10**8, 2**-24).pvalue > ALARM
    for index, before in itertools.product(low + high, (0, 1, 2, 3, 130, 251)):
        expected = singly(tables, samplers, 252, index - before)
        np.testing.assert_array_equal(filled(tables, samplers, 252, index - before), expected)


def test_streams_are_uncorrelated():
    """Those of stations, purposes, failures, seeds, replications, and the next draw of each."""
    uniform, count = Distribution("beta", (1, 1)), 100_000
    station = Station(uniform, 1, Failures(uniform, uniform))
    line = LineSpec(("a", "b"), (station, station), (0,), uniform)
    first, *others = (streams_of(line, *name, tick_of(line)) for name in ((1, 0), (2, 0), (1, 1)))
    series = []
    for streams in first, first._replace(replication=1), *others:
        for sampler in range(len(streams.samplers)):
            series.append(
                filled(streams.tables, streams.samplers[sampler:], count, 0, streams.replication)
            )
        for sampler, number in itertools.product((0, SAMPLERS), (0, 1)):
            out = np.zeros((2, count), np.int64)
            fail_all(streams, sampler, number, out)
            series += list(out)
    matrix = np.corrcoef([one[lag : count - 1 + lag] for one in series for lag in (0, 1)])
    pairs = matrix[np.triu_indices_from(matrix, 1)]
    assert np.abs(pairs).max() * count**0.5 < stats.norm.isf(ALARM / 2 / len(pairs))


TABLES = f"""
import hashlib
from parsim.kernels.random.inverse import inverse
for family, shapes in {SHAPES}.items():
    for shape in shapes:
        print(family, shape, hashlib.sha256(inverse(family, shape).rows.tobytes()).hexdigest())
"""


def test_a_cpu_without_wide_vectors_builds_the_same_tables():
    plain = {
        **os.environ,
        "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4",
    }
    assert python(TABLES, env=plain) == python(TABLES)
