"""A factory's random numbers: what they are fixed by, and their laws.

Each statistical check fails by chance under once in 10,000 times.
"""

import numpy as np
import pytest
from scipy import stats

from parsim.kernels.random.draws import MIRRORED
from tests.support.factories import Timeline, lots, on, stream, through
from tests.support.jobs import exp

ALPHA = 1e-4
WIDE = {"A": {"machines": 60}}
"""No lot waits for it."""
UNIFORM = "uniform(low=1, high=3)"


def apart(*route, count=2000, dispatch="fifo", **keys):
    """Lots that never meet."""
    product = stream(1000, *route, count=count, **keys)
    return Timeline({"A": {}}, product, until=1000 * (count + 1), dispatch=dispatch)


def assert_share(hits, share):
    assert stats.binomtest(int(hits.sum()), len(hits), share).pvalue > ALPHA


def test_a_time_per_wafer_is_one_draw():
    times = apart(on("A", UNIFORM, per="wafer"), wafers=10).cycle_times
    assert stats.kstest(times, stats.uniform(10, 20).cdf).pvalue > ALPHA


def test_each_visit_has_its_own_draw():
    times = apart(on("A", exp(1.0)), on("A", exp(1.0))).cycle_times
    assert stats.kstest(times, stats.gamma(2).cdf).pvalue > ALPHA


def test_sampling_is_drawn_afresh_at_each_step():
    times = apart(on("A", 1, sample=0.3), on("A", 2, sample=0.6)).cycle_times
    for time, share in enumerate([0.7 * 0.4, 0.3 * 0.4, 0.7 * 0.6, 0.3 * 0.6]):
        assert_share(times == time, share)


def test_rework_repeats_every_step_from_there_and_may_recur():
    route = on("A", 1), on("A", 2), on("A", 8, rework={"share": 0.4, "to": 2}), on("A", 4)
    passes = (apart(*route).cycle_times - 5) / 10
    assert (passes == passes.round()).all()
    for n in (1, 2, 3):
        assert_share(passes == n, 0.6 * 0.4 ** (n - 1))


def test_rework_has_new_times():
    """A geometric number of exponential times is exponential, if they are independent."""
    times = apart(on("A", exp(1.0), rework={"share": 0.75}), count=5000).cycle_times
    assert stats.kstest(times, stats.expon(scale=4).cdf).pvalue > ALPHA


def test_a_lot_that_is_left_out_of_a_step_is_not_sent_back_by_it():
    """It goes round again only if sampled and then reworked: 0.25. Each time is sampled anew."""
    route = on("A", 10), on("A", 0.01, sample=0.5, rework={"share": 0.5, "to": 1})
    passes = apart(*route).cycle_times // 10
    for n in (1, 2):
        assert_share(passes == n, 0.75 * 0.25 ** (n - 1))


def test_a_lot_with_no_due_date_draws_one_of_ten_raw_times():
    allowed = apart(on("A", 1, per="wafer"), on("A", 2), wafers=3, dispatch="edd").allowed
    assert stats.kstest(allowed, stats.expon(scale=50).cdf).pvalue > ALPHA


def test_random_order_favours_no_place_in_the_queue():
    product = stream(10, on("A", 1), lots=4, count=1000)
    run = Timeline({"A": {}}, product, dispatch="random", until=20_000)
    _, counts = np.unique(run.cycle_times.reshape(-1, 4), axis=0, return_counts=True)
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > ALPHA


def test_a_lot_can_go_to_a_free_tool_at_random():
    """Red and blue alternate. A tool last had the k-th lot back with the chance 2**-k.

    It must change if k is odd, which has the chance 2/3. Taking turns, the tools never would.
    """
    products = [
        stream(20, on("A", 1, setup=colour, setup_time=1), start=start)
        for colour, start in (("red", 0), ("blue", 10))
    ]
    run = Timeline({"A": {"machines": 2, "wake": "random"}}, *products, until=200_000)
    assert_share(run.cycle_times[::10] == 2, 2 / 3)


def test_spt_ranks_by_the_drawn_times_which_are_those_of_fifo():
    product = lots([0] * 50, on("A", UNIFORM))
    times = np.diff([0, *Timeline({"A": {}}, product, until=200).left])
    order = np.argsort(times)
    left = np.array(Timeline({"A": {}}, product, dispatch="spt", until=200).left)
    np.testing.assert_allclose(left[order], np.cumsum(times[order]))


def test_a_time_per_batch_is_the_first_lots_draw():
    alone = Timeline(WIDE, lots([0] * 6, on("A", UNIFORM))).left
    together = Timeline(WIDE, lots([0] * 6, on("A", UNIFORM, batch=[3, 3]))).left
    assert together == [alone[0]] * 3 + [alone[3]] * 3


def work(machines=1, **model):
    """The work of 200 lots at each group, which no order of doing it changes."""
    route = (
        on("A", exp(1.0)),
        on("B", UNIFORM, sample=0.5),
        on("A", exp(0.5), rework={"share": 0.3, "to": 1}),
    )
    products = stream(exp(5.0), *route, count=100), stream(exp(6.0), *route[:2], count=100)
    run = Timeline({"A": {"machines": machines}, "B": {}}, *products, until=1e5, **model)
    assert len(run.left) == 200
    return run, [run.tool(name, "busy", "lots") for name in "AB"]


@pytest.mark.parametrize(
    "change",
    [{"dispatch": rule} for rule in ("lifo", "random", "edd", "spt", "cr")] + [{"machines": 3}],
    ids=str,
)
def test_lots_have_the_same_draws_under_any_rule_or_tool_count(change):
    (base, expected), (other, found) = work(), work(**change)
    assert found == expected
    assert other.released == base.released
    assert other.left != base.left


def test_drawn_due_dates_are_the_same_under_each_rule_that_uses_them():
    assert work(dispatch="edd")[0].allowed.tolist() == work(dispatch="cr")[0].allowed.tolist()


def test_lots_have_the_same_draws_at_any_load():
    route = on("A", exp(1.0), sample=0.8), on("A", UNIFORM, rework={"share": 0.3, "to": 1})
    product = stream(exp(1.0), *route)
    light, heavy = (Timeline(WIDE, product, load=load, until=2000) for load in (0.05, 0.1))
    np.testing.assert_allclose(light.released[:500], 2 * np.array(heavy.released[:500]), atol=1e-4)
    assert light.cycle_times[:500].tolist() == heavy.cycle_times[:500].tolist()


def test_seeds_replications_and_releases_have_their_own_draws():
    product = lots([0] * 20, on("A", UNIFORM))
    runs = [Timeline(WIDE, product, product, **k) for k in ({}, {"seed": 2}, {"replication": 1})]
    assert len({time for run in runs for time in run.left}) == 120


def test_a_tool_has_the_same_breakdowns_whatever_it_does():
    def down(arrivals, machines=1, **model):
        stop = {"uptime": exp(20.0), "repair": exp(2.0), "clock": "calendar"}
        tools = {"A": {"machines": machines}, "B": {"breakdowns": [stop]}}
        product = stream(exp(arrivals), on("A", exp(1.0)), on("B", exp(1.0)))
        return Timeline(tools, product, until=2000, **model).tool("B", "down", "breakdowns")

    assert down(2.0)[1] > 50
    assert down(2.0) == down(9.0) == down(2.0, machines=4) == down(2.0, dispatch="spt")


def test_tools_break_down_apart_and_one_more_leaves_the_others_as_they_were():
    def downtime(machines):
        stop = {"uptime": exp(20.0), "repair": 5, "clock": "calendar"}
        run = Timeline({"A": {"machines": machines, "breakdowns": [stop]}}, lots([0], on("A", 1)))
        totals = []
        for time in range(101, 600):
            through(run.simulation, until=time)
            totals.append(run.tool("A", "down"))
        return np.diff(totals).round(6)

    one, two = downtime(1), downtime(2)
    second = (two - one).round(5)
    assert (second.min(), second.max()) == (0, 1)
    assert (second != one.round(5)).sum() > 50


def test_an_antithetic_twin_mirrors_times_releases_and_samples():
    def twins(product):
        return [Timeline(WIDE, product, replication=r, until=500) for r in (4, 4 + MIRRORED)]

    one, other = twins(stream(UNIFORM, on("A", UNIFORM), count=100))
    np.testing.assert_allclose(one.cycle_times + other.cycle_times, 4, atol=1e-6)
    np.testing.assert_allclose(np.add(one.released, other.released), range(4, 404, 4), atol=1e-4)
    one, other = twins(stream(2, on("A", 1, sample=0.5), count=100))
    assert (one.cycle_times + other.cycle_times == 1).all()
    assert one.cycle_times.std() > 0.4
