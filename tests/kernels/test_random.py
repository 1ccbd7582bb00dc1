import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from parsim.kernels.random.discrete import fill_poisson, poisson
from parsim.kernels.random.exponential import exponential_sum, log
from parsim.kernels.random.philox import philox, stream_key
from parsim.models.line.markov import labels
from tests.reference import markov_line

# From kat_vectors in Random123, by D. E. Shaw Research: counter, key, output.
KNOWN_ANSWERS = [
    (
        "00000000 00000000 00000000 00000000",
        "00000000 00000000",
        "6627e8d5 e169c58d bc57ac4c 9b00dbd8",
    ),
    (
        "ffffffff ffffffff ffffffff ffffffff",
        "ffffffff ffffffff",
        "408f276d 41c83b0e a20bc7c6 6d5451fd",
    ),
    (
        "243f6a88 85a308d3 13198a2e 03707344",
        "a4093822 299f31d0",
        "d16cfe09 94fdcceb 5001e420 24126ea1",
    ),
]


@numba.njit
def compiled_philox(key, index, replication):
    return philox(key, index, replication)


@numba.njit
def compiled_log(x):
    return log(x)


@numba.njit
def compiled_stations(out, stream, block, events):
    labels.fill_stations(out, stream, block, events)


def stations(rates, block, events, seed=1, replication=0):
    out = labels.station_buffer()
    stream = labels.label_stream(rates, seed, 0)._replace(replication=replication)
    compiled_stations(out, stream, block, events)
    return out[:events]


@pytest.mark.parametrize("case", KNOWN_ANSWERS)
def test_philox_gives_the_published_answers(case):
    counter, key, output = (tuple(int(word, 16) for word in part.split()) for part in case)
    pairs = (np.uint64(low | high << 32) for low, high in (key, counter[:2], counter[2:]))
    assert compiled_philox(*pairs) == output
    assert markov_line.philox(counter, key) == output


def test_every_part_of_a_streams_name_changes_its_key():
    names = [(s, t, p, j) for s in (0, 1, 2**63) for t in (0, 1) for p in (0, 1) for j in (0, 1)]
    assert len({stream_key(*name) for name in names}) == len(names)


@given(st.floats(2.0**-53, 1.0))
def test_log_is_within_a_few_last_places(x):
    assert abs(compiled_log(x) - math.log(x)) <= 4 * math.ulp(math.log(x))


def test_exponential_draws_are_exponential():
    """False alarms: 1 in 10,000."""
    key = stream_key(1, 0, 0)
    draws = [exponential_sum(key, i, i + 1, 0) for i in range(50_000)]
    assert stats.kstest(draws, "expon").pvalue > 1e-4
    assert exponential_sum(key, 0, len(draws), 0) == math.fsum(draws)


@pytest.mark.parametrize("mean", [1e-9, 0.3, 1.0, 17.5, 16384.0])
def test_poisson_tables_match_scipy(mean):
    least, table = poisson(mean)
    expected = stats.poisson.cdf(least + np.arange(len(table)), mean)
    np.testing.assert_allclose(table / 2.0**63, expected, rtol=0, atol=1e-12)
    assert least + len(table) < labels.BLOCK_SPAN


def test_poisson_draws_have_the_right_mean_and_variance():
    """Each is allowed 4 standard errors. False alarms: about 1 in 8,000."""
    draws = np.zeros(1_000_000, np.int64)
    fill_poisson(draws, poisson(3.0), stream_key(1, 0, 0), 0, 0)
    assert abs(draws.mean() - 3) < 4 * math.sqrt(3 / len(draws))
    assert abs(draws.var() - 3) < 4 * math.sqrt((3 + 2 * 9) / len(draws))


@given(
    rates=st.lists(st.floats(1e-6, 1e3), min_size=1, max_size=300).map(tuple),
    seed=st.integers(0, 2**64 - 1),
    block=st.integers(0, 2**36),
    replication=st.integers(0, 10**7),
)
def test_vector_draws_equal_plain_ones(rates, seed, block, replication):
    expected = markov_line.event_stations(rates, seed, 0, block, 700, replication)
    assert stations(rates, block, 700, seed, replication).tolist() == list(expected)


def test_a_station_too_slow_for_a_slot_still_gets_its_share():
    """False alarms: 1 in 10,000."""
    rates = (1.0, 1e-5, 2.0, 3e-5)
    counts = sum(np.bincount(stations(rates, block, 30_000), minlength=4) for block in range(2000))
    assert stats.chisquare(counts, counts.sum() * np.array(rates) / sum(rates)).pvalue > 1e-4
