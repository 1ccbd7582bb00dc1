"""Random factories that use every feature: against a plain simulator, and what always holds."""

import dataclasses

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from parsim.kernels.random.distributions import constant
from parsim.models.plant import spec
from tests.reference.factory import Reference
from tests.support.factories import SHARES, TIMES, started, through
from tests.support.factory_strategies import factories
from tests.support.lot_places import lots_in

SEEDS = st.integers(0, 2**64 - 1)
CUTS = st.lists(st.integers(0, 240).map(lambda quarters: quarters / 4), max_size=6).map(sorted)
BASE = 32


def examples(quick, full):
    """Only the slow form shrinks a factory that fails, as that takes minutes."""
    forms = [
        pytest.param(settings(max_examples=quick, phases=[Phase.generate]), id="quick"),
        pytest.param(settings(max_examples=full), id="full", marks=pytest.mark.slow),
    ]
    return pytest.mark.parametrize("effort", forms)


def paths(factory, seed):
    """Find out which steps each lot does, from another factory, in which no lot waits.

    A lot's samples and rework are the same in both. There, step s takes BASE**s, so the digits of
    a lot's time are its visits to each step.
    """
    products = [
        product._replace(
            route=tuple(
                spec.Step(0, constant(BASE**s), sampled=step.sampled, rework=step.rework)
                for s, step in enumerate(product.route)
            )
        )
        for product in factory.products
    ]
    probe = dataclasses.replace(
        factory, groups=(spec.Group("all", 130),), products=tuple(products), moves=(), crews=()
    )
    simulation = started(probe, seed)
    found = {}
    for source, number, released, left, _ in through(simulation, until=BASE**5).tolist():
        route = factory.products[factory.sources[source]].route
        time = int((left - max(released, 0)) * simulation.tick)
        visits = [time // BASE**s % BASE for s in range(len(route))]
        s = factory.initial[number].step if released < 0 else 0
        path = found[source, number] = []
        while s < len(route):
            if visits[s]:
                path.append(s)
                visits[s] -= 1
            s = route[s].rework.to if route[s].rework and visits[s] else s + 1
        assert not any(visits)
    return lambda source, number: found[source, number]


def assert_like_the_reference(factory, seed, horizon):
    plain = Reference(factory, paths(factory, seed)).run(horizon)
    simulation = started(factory, seed)
    unit = int(1 / simulation.tick)
    found = [
        (left / unit, source, number, released / unit if released >= 0 else -1)
        for source, number, released, left, _ in through(simulation, until=horizon).tolist()
    ]
    assert sorted(found) == sorted(plain.departures)
    totals = simulation.totals()
    counted = {
        (table, name, i): value / (unit if name in TIMES else 1)
        for table in ("sources", "groups", "crews", "limits")
        for name, values in getattr(totals, table).items()
        for i, value in enumerate(values.tolist())
        if value
    }
    assert counted == {key: n for key, n in plain.totals.items() if n and key[1] != "idle"}
    inside = lots_in(simulation)[["source", "number", "step"]].tolist()
    assert sorted(inside) == sorted((lot.source, lot.number, lot.ahead[0]) for lot in plain.inside)
    assert simulation.standstill().queued.tolist() == [len(queue) for queue in plain.queues]


@examples(200, 5000)
def test_the_engine_does_just_what_a_plain_simulator_does(effort):
    @effort
    @given(factories(exact=True), SEEDS, st.sampled_from([90, 35]))
    def check(factory, seed, horizon):
        assert_like_the_reference(factory, seed, horizon)

    check()


def assert_each_lot_is_somewhere_once(factory, simulation, gone):
    sources = simulation.totals().sources
    expected = [
        (source, number)
        for source in range(len(factory.releases))
        for number in range(int(sources["released"][source]))
    ]
    expected += [(len(factory.releases) + lot.product, n) for n, lot in enumerate(factory.initial)]
    inside = lots_in(simulation)[["source", "number"]].tolist()
    assert sorted(gone[["source", "number"]].tolist() + inside) == sorted(expected)
    finished = np.bincount(gone["source"], minlength=len(factory.sources))
    assert sources["finished"].tolist() == finished.tolist()
    assert (np.diff(gone["left"]) >= 0).all()
    assert (gone["released"] <= gone["left"]).all()


def assert_shares_fit(factory, before, after):
    """Over any period, no total falls, and a group's times fit in its tools' time."""
    for table in ("sources", "groups", "crews", "limits"):
        for name, values in getattr(after, table).items():
            assert (values >= getattr(before, table)[name]).all(), (table, name)
    period = after.now - before.now
    used = sum(after.groups[name] - before.groups[name] for name in SHARES)
    assert (used <= [group.machines * period for group in factory.groups]).all()
    for name in ("busy", "on_shift"):
        whole = [crew.operators * period for crew in factory.crews]
        assert (after.crews[name] - before.crews[name] <= whole).all()
    assert (after.groups["batches"] <= after.groups["lots"]).all()
    assert (after.limits["late"] <= after.limits["lots"]).all()
    assert (after.sources["on_time"] <= after.sources["dated"]).all()


@examples(100, 2000)
def test_no_lot_is_lost_or_doubled_and_no_time_is_counted_twice(effort):
    @effort
    @given(factories(), SEEDS, CUTS)
    def check(factory, seed, cuts):
        simulation = started(factory, seed)
        gone, before = [], simulation.totals()
        for time in (*cuts, 300):
            gone.append(through(simulation, until=time))
            assert_each_lot_is_somewhere_once(factory, simulation, np.concatenate(gone))
            assert_shares_fit(factory, before, simulation.totals())
            before = simulation.totals()

    check()


@examples(60, 1500)
def test_the_area_under_wip_is_the_time_that_lots_have_spent(effort):
    """Little's identity, exactly. Release times come from a run of the releases alone."""

    @effort
    @given(factories(), SEEDS)
    def check(factory, seed):
        simulation = started(factory, seed)
        gone = through(simulation, until=100)
        totals = simulation.totals()
        route = (spec.Step(0, constant(0.0)),)
        products = [product._replace(route=route) for product in factory.products]
        bare = spec.PlantSpec(
            (spec.Group("all"),), tuple(products), factory.releases, stretch=factory.stretch
        )
        other = started(bare, seed)
        released = through(other, until=100)
        for source in range(len(factory.sources)):
            mine = gone[gone["source"] == source]
            starts = released["released"][released["source"] == source] * float(other.tick)
            initial = sum(len(factory.releases) + lot.product == source for lot in factory.initial)
            spent = 100 * (len(starts) + initial) - starts.sum()
            spent -= (100 - mine["left"] * float(simulation.tick)).sum()
            area = totals.sources["area"][source] * float(simulation.tick)
            assert area == pytest.approx(spent, abs=1e-3)
            timed = mine[mine["released"] >= 0]
            assert totals.sources["held"][source] == (timed["left"] - timed["released"]).sum()
        assert totals.groups["queue"].sum() <= totals.sources["area"].sum()

    check()


def state(simulation):
    lots = sorted(lots_in(simulation)[["source", "number", "step"]].tolist())
    return tuple(simulation.totals()), tuple(simulation.standstill()), lots


@examples(60, 1500)
def test_results_depend_neither_on_how_a_run_is_cut_nor_on_what_ran_before(effort):
    @effort
    @given(factories(), SEEDS, CUTS, st.integers(0, 200))
    def check(factory, seed, cuts, earlier):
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

    check()


@examples(60, 1500)
def test_a_factory_is_called_deadlocked_if_and_only_if_it_never_moves_again(effort):
    """Stops or outages that leave a tool no time also halt it, but are not called a deadlock."""

    @effort
    @given(factories(exact=True), SEEDS)
    def check(factory, seed):
        simulation = started(factory, seed)
        through(simulation, until=200)
        lots, begun = lots_in(simulation).tolist(), simulation.totals().groups["lots"]
        stuck = simulation.standstill().deadlocked
        gone = through(simulation, until=2000)
        if stuck:
            assert lots
            assert not len(gone)
            assert simulation.totals().groups["lots"].tolist() == begun.tolist()
        elif lots and not len(gone) and lots_in(simulation).tolist() == lots:
            halted = any(group.stops or group.outages for group in factory.groups)
            assert halted or simulation.standstill().deadlocked

    check()
