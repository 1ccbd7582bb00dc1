"""The selection procedures on normal draws: their constants, guarantees and edge cases."""

import functools
import itertools
import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

from parsim.stats.intervals import reaches
from parsim.stats.selection import batching, budget, champion, constants, sequential, two_stage
from tests.support.normal_designs import Normals, as_calls, play

GUARANTEED = {
    "rinott": lambda k, delta: two_stage.rinott(k, delta, 0.95, 5),
    "kn": lambda k, delta: sequential.kim_nelson(k, delta, 0.95, 16),
    "knockout": lambda k, delta: sequential.knockout(k, delta, 0.95, 16),
    "champion": lambda k, delta: champion.champion(k, delta, 0.95),
}
APPROXIMATE = {
    "bechhofer": lambda k, delta: two_stage.bechhofer(k, delta, 0.95, 50),
    "grouped": lambda k, delta: two_stage.bechhofer(k, delta, 0.95, 50, 20),
}
BUDGETED = {
    "ocba": lambda k, delta: budget.ocba(k, 100 * k),
    "halving": lambda k, delta: budget.halving(k, 100 * k),
    "subset": lambda k, delta: champion.subset(k, 0, 0.95, 100 * k),
}
# `macro` is `rinott` on means of 20, which are normal draws again.
EVERY = GUARANTEED | APPROXIMATE | BUDGETED

SLIPPAGE = {
    "equal": [5] * 4,
    "unequal": [8, 1, 4, 0.5],
    "noisy best": [0.5, 0.5, 0.5, 8],
    "a noisy rival": [5, 0.1, 0.1],
    "two": [3, 6],
    "many": np.linspace(1, 4, 40),
}
"""The standard deviations. The last design is the best, and the rest are exactly delta behind."""
TRIALS = [100, pytest.param(2000, marks=pytest.mark.slow)]


def fewest_right(trials):
    """A procedure that is right 95% of the time falls below this under once in 1,000 times."""
    return int(stats.binom.ppf(1e-3, trials, 0.95))


def slipped(procedure, sds, trials, correlation=0.0):
    """Return how often the best is chosen, with the designs shuffled afresh in each trial."""
    rng, count, right = np.random.default_rng(7), len(sds), 0
    for _ in range(trials):
        order = rng.permutation(count)
        designs = Normals(rng, order == count - 1, np.array(sds)[order], correlation)
        right += order[play(procedure(count, 1.0), designs).winner] == count - 1
    print(f"{right} of {trials}")
    return right


@pytest.mark.parametrize(
    ("terms", "h"),
    [
        ((4, 5, 0.95), 4.39),
        ((2, 10, 0.95), 2.61),
        ((4, 20, 0.95), 3.20),
        ((10, 20, 0.9), 3.44),
        ((10, 50, 0.95), 3.69),
    ],
)
def test_rinotts_constant_is_the_tabulated_one(terms, h):
    assert constants.rinott(*terms) == pytest.approx(h, abs=0.01)


@pytest.mark.parametrize(("k", "z"), [(2, 1.6449), (3, 1.9163), (4, 2.0621), (5, 2.1603)])
def test_bechhofers_constant_is_the_tabulated_one(k, z):
    assert constants.bechhofer(k, 0.95) == pytest.approx(z, abs=1e-4)


def test_the_constants_hold_far_beyond_the_tables():
    """By simulation. Each share is within 4 standard errors, but for once in 15,000 times."""
    rng, k, trials = np.random.default_rng(1), 1000, 4000
    z, chi = rng.standard_normal((trials, k)), rng.chisquare(4, (trials, k))
    greatest = (z[:, 1:].max(axis=1) - z[:, 0]) / math.sqrt(2)
    spread = (z[:, 1:] * np.sqrt(4 / chi[:, 1:] + 4 / chi[:, :1])).max(axis=1)
    near = pytest.approx(0.9, abs=4 * math.sqrt(0.09 / trials))
    assert (greatest < constants.bechhofer(k, 0.9)).mean() == near
    assert (spread < constants.rinott(k, 5, 0.9)).mean() == near


def test_the_full_check_is_1869_of_2000():
    assert fewest_right(2000) == 1869


@pytest.mark.parametrize("trials", TRIALS)
@pytest.mark.parametrize("case", SLIPPAGE)
@pytest.mark.parametrize("name", GUARANTEED)
def test_a_guarantee_holds_when_all_rivals_are_delta_behind(name, case, trials):
    assert slipped(GUARANTEED[name], SLIPPAGE[case], trials) >= fewest_right(trials)


@pytest.mark.parametrize("trials", TRIALS)
@pytest.mark.parametrize("name", ["kn", "knockout", "champion"])
def test_it_holds_with_common_numbers_too(name, trials):
    assert slipped(GUARANTEED[name], SLIPPAGE["equal"], trials, 0.8) >= fewest_right(trials)


@pytest.mark.parametrize("trials", TRIALS)
@pytest.mark.parametrize("name", GUARANTEED)
def test_the_check_fails_for_a_procedure_that_stops_too_soon(name, trials):
    def weakened(count, delta):
        return GUARANTEED[name](count, 4 * delta)

    assert slipped(weakened, SLIPPAGE["equal"], trials) < fewest_right(trials)


@pytest.mark.slow
@pytest.mark.parametrize("order", list(itertools.permutations(range(3))), ids=str)
@pytest.mark.parametrize("name", GUARANTEED)
def test_a_noisy_rival_does_no_harm_in_any_order(name, order):
    rng, order = np.random.default_rng(7), list(order)
    means, sds = np.array([0, 0, 1])[order], np.array([5, 0.1, 0.1])[order]
    wins = (play(GUARANTEED[name](3, 1.0), Normals(rng, means, sds)).winner for _ in range(2000))
    assert sum(means[winner] for winner in wins) >= fewest_right(2000)


@pytest.mark.parametrize("trials", TRIALS)
@pytest.mark.parametrize("name", ["rinott", "champion"])
def test_the_winner_is_within_delta_when_the_best_has_close_rivals(name, trials):
    rng, good = np.random.default_rng(7), 0
    for _ in range(trials):
        means = rng.permutation([1.001, 0.6, 0.3, *[0] * 9])
        good += means[play(GUARANTEED[name](12, 1.0), Normals(rng, means, 3)).winner] > 0
    assert good >= fewest_right(trials)


@pytest.mark.parametrize("trials", TRIALS)
def test_a_champion_that_a_budget_stops_is_within_the_bound_that_it_gives(trials):
    rng, held = np.random.default_rng(8), 0
    for _ in range(trials):
        means = rng.permutation(np.linspace(0, 2, 8))
        designs = Normals(rng, means, 5)
        winner, _, within = play(champion.champion(8, 0.001, 0.95, 300), designs)
        assert designs.counts.sum() < 1000
        held += 2 - means[winner] <= (within or 0.001)
    assert held >= fewest_right(trials)


@pytest.mark.parametrize("trials", TRIALS)
@pytest.mark.parametrize(("delta", "allowed"), [(0, 2000), (1.0, math.inf)])
def test_a_subset_holds_the_best_however_slight_its_lead(delta, allowed, trials):
    rng, held = np.random.default_rng(7), 0
    for _ in range(trials):
        means = rng.permutation([1e-9, *[0] * 4, *[-30] * 5])
        designs = Normals(rng, means, rng.uniform(1, 4, 10))
        winner, subset, _ = play(champion.subset(10, delta, 0.95, allowed), designs)
        assert winner in subset
        assert means[subset].min() == 0 or len(subset) == 1
        assert designs.counts.sum() <= allowed
        held += means.argmax() in subset
    assert held >= fewest_right(trials)


@pytest.mark.parametrize("trials", [500, pytest.param(20_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("case", ["equal", "unequal", "two"])
@pytest.mark.parametrize("name", APPROXIMATE)
def test_known_variance_procedures_come_near_their_confidence(name, case, trials):
    """One that is right 94% of the time fails under once in 1,000 times."""
    assert slipped(APPROXIMATE[name], SLIPPAGE[case], trials) >= stats.binom.ppf(1e-3, trials, 0.94)


def test_two_designs_share_the_effort_as_their_deviations():
    signs = np.resize([1.0, -1.0], 10**4) * math.sqrt(49 / 50)
    counts = np.zeros(2, int)

    def observe(designs, observations):
        counts[designs] += len(observations)
        return np.outer(np.array([10, 30])[designs], signs[observations])

    play(two_stage.bechhofer(2, 1.0, 0.95, 50), observe)
    assert counts.tolist() == [math.ceil(sd * 40 * 1.644854**2) for sd in (10, 30)]


@pytest.mark.parametrize("name", [pytest.param("ocba", marks=pytest.mark.slow), "halving"])
def test_a_budget_is_kept_and_does_better_than_equal_shares(name):
    """Equal shares are right about 66% of the time, so 400 trials of them never reach 80%."""
    rng, means, right, equal = np.random.default_rng(7), -np.arange(30.0), 0, 0
    for _ in range(400):
        designs = Normals(rng, rng.permutation(means), 12)
        right += designs.means[play(BUDGETED[name](30, None), designs).winner] == 0
        equal += rng.normal(means, 1.2).argmax() == 0
        assert 2900 < designs.counts.sum() <= 3000
    assert equal < 320 < right


@pytest.mark.parametrize("count", [2, 3, 9, 70])
@pytest.mark.parametrize("name", EVERY)
def test_no_variance_and_ties_end(name, count):
    rng, last = np.random.default_rng(7), np.arange(count) == count - 1
    assert play(EVERY[name](count, 1.0), Normals(rng, 2 * last, 0)).winner == count - 1
    for sd in (0, 1):
        designs = Normals(rng, np.full(count, 0.1), sd)
        assert play(EVERY[name](count, 1.0), designs).winner in range(count)
        assert designs.counts.max() < (2000 if sd else 100 * count + 1)


def test_skewed_observations_are_batched_and_normal_ones_are_not():
    def batch(draw, delta=0.1):
        steps = batching.piloted(4, 256, 16, delta)
        return play(steps, lambda designs, some: draw((len(designs), len(some))))

    rng = np.random.default_rng(7)
    assert batch(rng.standard_normal) == 1
    assert batch(rng.standard_exponential) in (4, 8, 16)  # Its skewness is 2.
    assert batch(rng.standard_exponential, delta=5) == 1
    assert batch(lambda size: rng.lognormal(0, 1.5, size)) >= 64


def test_a_wait_for_rare_events_keeps_the_first_champion():
    """The last design is far ahead, so one round of 304 settles it."""
    designs = Normals(np.random.default_rng(7), [0, 0, 0, 100], 1)
    assert play(champion.champion(4, 1.0, 0.95), designs, as_calls).winner == 3
    assert 300 < designs.counts.min() <= designs.counts.max() < 400


def test_a_subset_whose_budget_is_too_small_for_rare_events_keeps_them_all():
    designs = Normals(np.random.default_rng(7), [0, 0, 0, 100], 1)
    winner, subset, _ = play(champion.subset(4, 0, 0.95, 400), designs, as_calls)
    assert (winner, subset.tolist()) == (3, [0, 1, 2, 3])
    assert 390 < designs.counts.sum() <= 400


def test_the_champions_rounds_together_risk_no_more_than_is_allowed(monkeypatch):
    risks = []

    def noted(count, skewness, confidence):
        risks.append((1 - confidence) / 2)
        return reaches(count, skewness, confidence)

    monkeypatch.setattr(champion, "reaches", noted)
    play(champion.champion(3, 0.01, 0.95), Normals(np.random.default_rng(7), [0, 0, 0], 1))
    assert len(risks) > 10
    assert sum(risks) <= 0.05


SHAPES = {
    "an even chance": (lambda u, best: 1.0 * (u < 0.5 + 0.0201 * best), 0.02),
    "a rare loss": (lambda u, best: -1.0 * (u < 0.02 - 0.0101 * best), 0.01),
    "a rare gain": (lambda u, best: ndtri(u) + 5.0 * best * (u * 1000 % 1 < 0.0201), 0.1),
    "exponential": (lambda u, best: np.log(u) * (1.2 - 0.201 * best), 0.2),
    "a very rare loss": (lambda u, best: -1.0 * (u < 0.0021 - 0.0021 * best), 0.002),
    "a rare cost": (lambda u, best: 5 * ndtri(u) + ~best * (20 - 2000 * (u * 1e3 % 1 < 0.02)), 15),
    "a rare prize": (lambda u, best: 5 * ndtri(u) - best * (20 - 2000 * (u * 1e3 % 1 < 0.02)), 15),
    "lognormal": (lambda u, best: best * (np.exp(1.5 * ndtri(u)) - 2.079), 1.0),
}
"""How a uniform number becomes an observation, and a delta that is less than the best's lead."""


@pytest.mark.parametrize("trials", [40, pytest.param(400, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("name", "count", "common"),
    [
        ("champion", 2, True),
        ("kn", 2, True),
        pytest.param("champion", 41, True, marks=pytest.mark.slow),
        pytest.param("champion", 2, False, marks=pytest.mark.slow),
        pytest.param("champion", 41, False, marks=pytest.mark.slow),
        pytest.param("kn", 41, True, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_guarantee_holds_far_from_normality(shape, name, count, common, trials):
    """`champion` looks at each design's own values, and `kn` takes its batch from a pilot."""
    rng, (draw, delta), right = np.random.default_rng(7), SHAPES[shape], 0

    def observer(best, batch):
        uniforms = functools.cache(lambda some: rng.random((len(some), batch)))

        def observe(designs, some):
            own = uniforms(some) if common else rng.random((len(designs), len(some), batch))
            return draw(own, (designs == best)[:, None, None]).mean(axis=2)

        return observe

    for best in rng.integers(count, size=trials):
        steps = GUARANTEED[name](count, delta)
        if name == "champion":
            right += play(steps, observer(best, 1), as_calls).winner == best
        else:
            pilot = batching.piloted(count, 32, 16, delta, flags=True)
            batch = play(pilot, observer(best, 1), as_calls)
            right += play(steps, observer(best, batch)).winner == best
    print(f"{right} of {trials}")
    assert right >= fewest_right(trials)
