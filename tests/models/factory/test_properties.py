"""Random factories that use every feature: against a plain simulator, and what always holds."""

import dataclasses
from collections import Counter

import numpy as np
import pytest
from hypothesis import strategies as st

from parsim.kernels.random.distributions import constant
from parsim.models.plant import spec
from tests.support.factories import SHARES, started, through
from tests.support.factory_comparison import assert_like_the_reference, compare_factories
from tests.support.factory_strategies import factories, seeded_factory
from tests.support.lot_places import assert_counts_agree, blockings, lots_in
from tests.support.properties import for_any

SEEDS = st.integers(0, 2**64 - 1)
CUTS = st.lists(st.integers(0, 240).map(lambda quarters: quarters / 4), max_size=6).map(sorted)
FEATURES = (
    *SHARES,
    *("blocked", "scrapped", "outside", "kept_out", "late", "on_time", "work of no time"),
    *(f"a stop by {clock}" for clock in ("calendar", "working", "wafers", "lots")),
    *("a batch is blocked", "a cascading tool is blocked", "a stopped tool's lot is passed"),
    *("a release waits", "a delay holds a lot", "straight past a buffer"),
    *("a time aside", "rework into a full buffer", "no second assembly"),
    *("a store blocks a tool", "straight past a store", "a shared store"),
    *("a hot lot enters first", "products that never starve take turns"),
    *("an arrival by a timetable", "a tool out of use keeps its lot", "a crew's count falls"),
    "maintenance around a lot",
)
"""The totals, and what the plain simulator notes as it happens."""


def test_the_engine_equals_a_plain_simulator_on_factories_that_show_every_feature():
    seen = compare_factories()
    assert [feature for feature in FEATURES if not seen[feature]] == []
    assert min(seen["coupled"], seen["queues alone"]) > 50


@pytest.mark.slow
def test_the_engine_equals_a_plain_simulator_on_many_more():
    compare_factories(5000, first=1000)


@for_any(factories(exact=True), SEEDS, st.sampled_from([90, 35]), quick=60, full=3000)
def test_the_engine_does_just_what_a_plain_simulator_does(factory, seed, horizon):
    assert_like_the_reference(factory, seed, horizon)


def assert_each_lot_is_somewhere_once(factory, simulation, gone):
    sources = simulation.totals().sources
    expected = [
        (source, number)
        for source in range(len(factory.releases))
        for number in range(int(sources["released"][source]))
    ]
    expected += [(len(factory.releases) + lot.product, n) for n, lot in enumerate(factory.initial)]
    inside = lots_in(simulation)[["source", "number"]].tolist()
    found = gone[["source", "number"]].tolist() + inside
    assert len(found) == len(set(found))
    assert set(found) <= set(expected)
    missing = Counter(source for source, _ in set(expected) - set(found))
    for source, product in enumerate(factory.sources):
        built_in = sources["finished"][source] if product in factory.components else 0
        assert missing[source] == sources["scrapped"][source] + built_in
        assert sources["finished"][source] == built_in + (gone["source"] == source).sum()
    assert_counts_agree(factory, simulation)
    assert (np.diff(gone["left"]) >= 0).all()
    assert (gone["released"] <= gone["left"]).all()


def assert_shares_fit(factory, before, after):
    """Over any period, no total falls, and a group's times fit in its tools' time."""
    for table in ("sources", "groups", "crews", "limits"):
        for name, values in getattr(after, table).items():
            assert (values >= getattr(before, table)[name]).all(), (table, name)
    period = after.now - before.now
    used = sum(after.groups[name] - before.groups[name] for name in (*SHARES, "blocked"))
    assert (used <= [group.machines * period for group in factory.groups]).all()
    for name in ("busy", "on_shift"):
        whole = [crew.operators * period for crew in factory.crews]
        assert (after.crews[name] - before.crews[name] <= whole).all()
    assert (after.groups["batches"] <= after.groups["lots"]).all()
    assert (after.limits["late"] <= after.limits["lots"]).all()
    assert (after.sources["on_time"] <= after.sources["dated"]).all()


@for_any(factories(), SEEDS, CUTS, quick=50, full=2000)
def test_no_lot_is_lost_or_doubled_and_no_time_is_counted_twice(factory, seed, cuts):
    simulation = started(factory, seed)
    gone, before = [], simulation.totals()
    for time in (*cuts, 300):
        gone.append(through(simulation, until=time))
        assert_each_lot_is_somewhere_once(factory, simulation, np.concatenate(gone))
        assert_shares_fit(factory, before, simulation.totals())
        before = simulation.totals()


@for_any(factories(), SEEDS, quick=40, full=1500)
def test_the_area_under_wip_is_the_time_that_lots_have_spent(factory, seed):
    """Little's identity, exactly. Release times come from a run of the releases alone.

    That does not tell when lots are pulled, scrapped or built in, so those get only a bound.
    """

    simulation = started(factory, seed)
    gone = through(simulation, until=100)
    totals = simulation.totals()
    route = (spec.Step(0, constant(0.0)),)
    products = [product._replace(route=route) for product in factory.products]
    releases = tuple(
        spec.Release(r.name, r.product, times=(1000.0,)) if r.pulled else r
        for r in factory.releases
    )
    groups = (spec.Group("all"),)
    bare = spec.PlantSpec(groups, tuple(products), releases, stretch=factory.stretch)
    other = started(bare, seed)
    released = through(other, until=100)
    pulled = {r for r, release in enumerate(factory.releases) if release.pulled}
    for source, product in enumerate(factory.sources):
        sums = {name: values[source] for name, values in totals.sources.items()}
        assert sums["held"] <= sums["area"]
        assert sums["kept_out"] <= sums["outside"]
        if product in factory.components:
            continue
        mine = gone[gone["source"] == source]
        timed = mine[mine["released"] >= 0]
        assert sums["held"] == (timed["left"] - timed["released"]).sum()
        if source in pulled or sums["scrapped"]:
            continue
        starts = released["released"][released["source"] == source] * float(other.tick)
        initial = sum(len(factory.releases) + lot.product == source for lot in factory.initial)
        spent = 100 * (len(starts) + initial) - starts.sum()
        spent -= (100 - mine["left"] * float(simulation.tick)).sum()
        area = (sums["area"] + sums["outside"]) * float(simulation.tick)
        assert area == pytest.approx(spent, abs=1e-3)
    assert totals.groups["queue"].sum() <= totals.sources["area"].sum()


def state(simulation):
    lots = sorted(lots_in(simulation).tolist())
    return tuple(simulation.totals()), tuple(simulation.standstill()), lots


@for_any(factories(), SEEDS, CUTS, st.integers(0, 200), quick=40, full=1500)
def test_results_depend_neither_on_how_a_run_is_cut_nor_on_what_ran_before(
    factory, seed, cuts, earlier
):
    fresh = started(factory, seed)
    expected = through(fresh, until=100)
    used = started(factory, seed // 2, replication=3)
    through(used, until=earlier)
    used.start(seed)
    pieces = []
    if len(expected):
        pieces.append(through(used, lots=(len(expected) + 2) // 3))
    now = used.totals().now * used.tick
    pieces += [through(used, until=time) for time in (*cuts, 100) if time >= now]
    assert np.concatenate(pieces).tolist() == expected.tolist()
    np.testing.assert_equal(state(used), state(fresh))


class Moment:
    def __init__(self, factory, simulation, time):
        through(simulation, until=time)
        totals, standstill = simulation.totals(), simulation.standstill()
        self.begun = totals.groups["lots"].tolist()
        self.gone = (totals.sources["finished"] + totals.sources["scrapped"]).tolist()
        self.lots = sorted(lots_in(simulation).tolist())
        self.blockings = blockings(factory, simulation)
        self.deadlocked, self.jammed = standstill.deadlocked, set(np.flatnonzero(standstill.jammed))


def in_circles(blocked):
    """The groups that wait for themselves, by way of these blockings."""
    waits = {(one.group, taker) for one in blocked for taker in one.takers}
    while further := {(a, d) for a, b in waits for c, d in waits if b == c} - waits:
        waits |= further
    return {a for a, b in waits if a == b}


def by_blocking_alone(factory, lasting, resting):
    """Leave out the lots that wait for a tool which may lack something other than a place.

    That could be a component, a full batch, an operator, a lot for its run, or time between stops.
    `resting` are the groups that have begun nothing.
    """
    steps = [step for product in factory.products for step in product.route]

    def holds_up(g, one, kept):
        group = factory.groups[g]
        stuck, blocked = ({o.tool for o in some if o.group == g} for some in (kept, lasting))
        if len(stuck) == group.machines:
            return True
        own = factory.groups[one.group]
        may_keep_it = not group.buffer and (own.stops or own.outages or own.shifts or own.in_use)
        lacks = group.stops or group.outages or group.operators.crews() or group.min_runs
        lacks = lacks or any(step.group == g and (step.takes or step.batch) for step in steps)
        return g in resting and stuck == blocked and not (lacks or may_keep_it)

    kept = {one for one in lasting if one.full}
    while dropped := {o for o in kept if not all(holds_up(g, o, kept) for g in o.takers)}:
        kept -= dropped
    return kept


def assert_deadlocks_are_told_truly(factory, seed):
    """Return what was found. Stops that leave a tool no time halt it, but are not a deadlock."""
    simulation = started(factory, seed)
    *moments, end = (Moment(factory, simulation, time) for time in (4, 9, 20, 45, 2000, 5000))
    for moment in moments:
        assert moment.jammed <= in_circles(moment.blockings & end.blockings)
        assert moment.jammed <= end.jammed
        assert moment.deadlocked or not moment.jammed
        if moment.deadlocked and not moment.jammed:
            assert moment.lots
            assert (moment.begun, moment.gone) == (end.begun, end.gone)
    late = moments[-1]
    resting = {g for g, lots in enumerate(late.begun) if lots == end.begun[g]}
    lasting = late.blockings & end.blockings
    assert in_circles(by_blocking_alone(factory, lasting, resting)) <= end.jammed
    halted = (late.lots, late.begun, late.gone) == (end.lots, end.begun, end.gone)
    if halted and end.lots:
        assert end.deadlocked or any(group.stops or group.outages for group in factory.groups)
    if end.jammed:
        return "a jam" if halted else "a jam while the rest moves"
    return "a halt" if end.deadlocked else "no deadlock"


def with_a_bystander(factory):
    """Add a group that works for ever, whatever the others do."""
    product = spec.Product("bystander", (spec.Step(len(factory.groups), constant(1.0)),))
    release = spec.Release("bystander", len(factory.products), constant(50.0))
    return dataclasses.replace(
        factory,
        groups=(*factory.groups, spec.Group("bystander")),
        products=(*factory.products, product),
        releases=(*factory.releases, release),
    )


@pytest.mark.parametrize("count", [200, pytest.param(5000, marks=pytest.mark.slow)])
def test_a_deadlock_is_never_a_false_alarm_and_is_never_missed(count):
    found = set()
    for seed in range(count):
        with seeded_factory(seed) as factory:
            found.add(assert_deadlocks_are_told_truly(factory, seed))
            found.add(assert_deadlocks_are_told_truly(with_a_bystander(factory), seed))
    assert found == {"a jam", "a jam while the rest moves", "a halt", "no deadlock"}
