"""The critical path, against Markov chains and against differences on a plain simulator."""

import numpy as np
import pytest
from scipy import stats

from parsim.kernels.random.distributions import constant
from parsim.models.line.prices.run import critical_paths
from parsim.models.line.spec import Station, exponential_line
from tests.support.line_specs import line_of


def test_shares_are_the_chains_elasticities():
    """False alarm: 3 seeds in 10,000. It catches an error of 0.01."""
    found = critical_paths(exponential_line((1.0, 0.8, 1.2), (1, 2)), 1, range(40), 100, 10_000)
    shares = found["work"] / found["elapsed"][:, None]
    assert stats.ttest_1samp(shares, [0.3230, 0.5823, 0.0948]).pvalue.min() > 1e-4


def test_a_balanced_line_without_delays_shares_its_time_evenly():
    times = [2.0, 1.0, 2.0, 2.0]
    line = line_of([Station(constant(time)) for time in times], [0, 3, 1])
    found = critical_paths(line, 1, range(1), 50, 300)
    assert found["work"][0] == pytest.approx([200, 0, 200, 200])
    assert not np.any(found["place"])
