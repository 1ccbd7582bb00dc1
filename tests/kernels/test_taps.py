"""Moments and the expansion against exact figures, and taps against the plain simulators."""

import math
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from scipy import integrate, stats

from parsim.kernels.random.distributions import constant, exponential
from parsim.kernels.tally import sketch
from parsim.kernels.tap import moments, powers, taps
from parsim.kernels.tap.plan import Series, Tapping
from parsim.models.line.lines import lines_of
from parsim.models.line.recursion.streams import streams_of
from parsim.models.line.replications import group, run, traits
from parsim.models.line.replications.plan import Plan
from parsim.models.line.spec import Station
from parsim.models.line.stream_keys import PATH_STREAM
from parsim.stats import cornish_fisher
from parsim.studies.quantiles.estimators import MAX_MIN, series_of
from tests.support.line_draws import STEPS, simulated
from tests.support.line_specs import EVERYTHING, LANES, LEVELS, SINGLY, STUCK, THREE, line_of

ALL = Tapping((Series(), Series(-2), Series(0), Series(group=7), Series(group=-3)), keep=True)


def tapped(numbers, *series, cuts=()):
    """Return the shape of each series of one replication."""
    own = taps.Taps(Tapping(series), range(1), range(1))
    tap = own.open(0)
    tap.start(0, "x")
    for piece in np.split(numbers, cuts):
        tap.add(piece)
    tap.close(0)
    return np.array(moments.shape(own.tapped["x"][0].moments[0])).T


def shape_of(numbers):
    return [numbers.mean(), numbers.std(), stats.skew(numbers), stats.kurtosis(numbers)]


def block_of(line, plan, replications, route, section=0, tapping=ALL):
    with mock.patch.object(traits, "FEWEST_LANES", route):
        return run.replicate(lines_of([line]), plan, range(1), replications, section, tapping)


@pytest.mark.parametrize(
    ("mu", "sigma", "threshold", "errors"),
    [
        (0, 1, 0, [0.90, 0.69, 0.28, -0.41, -1.66, -3.99]),
        (1, 0.75, 1, [0.16, -0.02, -0.19, -0.32, -0.29, 0.57]),
        (3, 1, 1, [-1.27, -0.92, -0.23, 0.90, 2.61, 0.30]),
        (1, 1.5, 1, [2.20, -0.01, -2.28, -4.03, -3.62, 13.10]),
    ],
)
def test_the_power_forms_errors_from_exact_lognormal_moments(mu, sigma, threshold, errors):
    def time(z):
        return threshold + np.exp(mu + sigma * z)

    def moment(k, centre=0.0):
        def term(z):
            return (time(z) ** -0.25 - centre) ** k * math.exp(-z * z / 2)

        return integrate.quad(term, -12, 12)[0] / math.sqrt(2 * math.pi)

    mean = moment(1)
    shape = moments.shape(np.array([[1, mean, *(moment(k, mean) for k in (2, 3, 4))]]))
    for level, error in zip((0.5, 0.6, 0.7, 0.8, 0.9, 0.99), errors, strict=True):
        z = cornish_fisher.normal_quantile(level)
        (found,) = powers.undone(cornish_fisher.expansion(*shape, -z), -2)
        assert 100 * (found / time(z) - 1) == pytest.approx(error, abs=0.0051)


@pytest.mark.parametrize(
    ("level", "error"), [(0.1, "+17"), (0.5, "-3.8"), (0.9, "+0.1"), (0.99, "+1.9")]
)
def test_the_plain_forms_errors_from_exact_exponential_moments(level, error):
    found = cornish_fisher.expansion(1, 1, 2, 6, cornish_fisher.normal_quantile(level))
    assert f"{100 * (found / -math.log(1 - level) - 1):+.2g}" == error


def test_an_expansion_turns_just_where_it_falls_on_a_fine_grid():
    skewness, kurtosis = np.random.default_rng(1).uniform([-4, -2], [4, 30], (500, 2)).T
    grid = np.r_[-1, np.linspace(-1 + 1e-7, 2 - 1e-7, 3001), 2]
    curve = [cornish_fisher.expansion(0, 1, skewness, kurtosis, z) for z in grid]
    falls = (np.diff(curve, axis=0) < 0).any(axis=0)
    assert 50 < falls.sum() < 450
    assert (cornish_fisher.turns(skewness, kurtosis, -1, 2) == falls).all()


@pytest.mark.parametrize(("level", "size"), [(0.5, 1), (0.9, 7), (0.99, 69), (0.1, -7)])
def test_a_group_brings_its_level_near_the_median(level, size):
    series, shifted = series_of(MAX_MIN, level)
    assert series.group == size
    assert shifted == pytest.approx(level**size if size > 0 else 1 - (1 - level) ** -size)


def test_each_power_has_numpys_moments_and_can_be_undone():
    numbers = np.random.default_rng(2).gamma(9, 3, 1001)
    found = tapped(numbers, *map(Series, range(-16, 17)))
    for power, shape in zip(range(-16, 17), found, strict=True):
        raised = numbers ** (power / 8) if power else np.log(numbers)
        assert shape == pytest.approx(shape_of(raised), rel=1e-9)
        assert powers.undone(raised[:20], power) == pytest.approx(numbers[:20], rel=1e-13)
    assert np.isnan([powers.undone(np.array([-1.0, 0, np.nan]), k) for k in (-2, 3)]).all()


def test_frames_keep_their_digits_at_a_large_offset_whatever_the_pieces():
    numbers = 1e9 + np.random.default_rng(3).exponential(1, 2 * taps.FRAME + 12_345)
    (found,) = tapped(numbers, Series())
    assert found - [1e9, 0, 0, 0] == pytest.approx(shape_of(numbers - 1e9), rel=1e-6)
    assert (tapped(numbers, Series(), cuts=[1, 99, taps.FRAME + 7]) == found).all()


@pytest.mark.parametrize("power", [-6, -2, 0, 3, 8])
def test_box_cox_chooses_scipys_power(power):
    normal = np.random.default_rng(4).normal(5, 0.9, 5000)
    numbers = normal ** (8 / power) if power else np.exp(normal)
    assert powers.box_cox(numbers) == round(8 * stats.boxcox(numbers)[1])


@pytest.mark.parametrize("route", [LANES, SINGLY], ids=["lanes", "singly"])
def test_a_lines_tap_has_the_cycle_times_of_simpy(route):
    plan = Plan(5, STEPS - 150, None, 50, LEVELS)
    (tick,) = run.ticks(lines_of([EVERYTHING]), plan)
    streams = streams_of(EVERYTHING, plan.seed, PATH_STREAM, tick)
    exits = simulated(
        EVERYTHING, streams, int(20 * STEPS * EVERYTHING.pace / tick), path=False
    ).exits
    cycles = [float((left - entered) * tick) for entered, left in exits[50 : 50 + plan.jobs]]
    (own,) = block_of(EVERYTHING, plan, range(1), route).taps["cycle_time"]
    assert own.kept[0].tolist() == cycles


@pytest.mark.parametrize(
    ("line", "plan"),
    [
        (THREE, Plan(1, 900, None, 0, LEVELS)),
        (STUCK, Plan(2, 3000, None, 400, LEVELS)),
        (EVERYTHING, Plan(3, None, 3000.0, 700.0, LEVELS, antithetic=True)),
    ],
    ids=["plain", "restarting", "horizon"],
)
def test_lanes_small_taps_and_sections_change_no_bit(line, plan):
    """Its own totals say that the tap has each job once, though the driver scouts and restarts."""
    with mock.patch.object(taps, "FRAME", 500), mock.patch.object(group, "_TAP_WORDS", 3200):
        block = block_of(line, plan, range(3, 38), LANES, section=4)
    with mock.patch.object(taps, "FRAME", 500):
        singles = [block_of(line, plan, range(i, i + 1), SINGLY) for i in range(3, 38)]
    (own,), each = block.taps["cycle_time"], [one.taps["cycle_time"][0] for one in singles]
    np.testing.assert_equal(own.moments, np.concatenate([one.moments for one in each]))
    np.testing.assert_equal(own.kept, [np.concatenate([one.kept[0] for one in each])])
    assert own.sizes.tolist() == block.values["jobs"][0].tolist()
    assert own.moments[:, 0, 1] * own.sizes == pytest.approx(block.values["held"][0], rel=1e-12)
    sketches = [one.sketches["cycle_time"][0] for one in singles]
    sections = [sketch.merged(sketches[max(0, i) : i + 4]) for i in range(-3, 35, 4)]
    np.testing.assert_equal(block.sketches["cycle_time"], [sections])


def test_a_lane_counts_past_its_short_counters():
    line = line_of([Station(constant(1.0))], [], exponential(1 / 50))
    plan = Plan(1, 140_000, None, 0, LEVELS)
    blocks = [block_of(line, plan, range(2), route, 1, None) for route in (LANES, SINGLY)]
    assert blocks[0].sketches["cycle_time"][0][1].counts.max() > 2**17
    np.testing.assert_equal(*map(vars, blocks))


def test_a_groups_extreme_has_its_level_though_neighbours_are_correlated():
    """In M/M/1 at a load of 0.8, cycle time is exponential with mean 5. So the greatest of v
    independent ones has a mean of 5 (1 + 1/2 + ... + 1/v), and the least 5 / v.
    It fails by chance once in 1,000 seeds.
    """
    line = line_of([Station(exponential(1))], [], exponential(0.8))
    tapping = Tapping((Series(group=7), Series(group=69), Series(group=-7)))
    block = block_of(line, Plan(1, 300_000, None, 2000, LEVELS), range(32), LANES, 0, tapping)
    means = block.taps["cycle_time"][0].moments[..., moments.MEAN]
    exact = [float(5 * sum(Fraction(1, i + 1) for i in range(v))) for v in (7, 69)] + [5 / 7]
    assert (stats.ttest_1samp(means, [exact]).pvalue > 0.001 / 3).all()
    assert means.mean(axis=0) == pytest.approx(exact, rel=0.02)
