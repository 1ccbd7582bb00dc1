"""The event engine against the plain factory, which it must equal exactly."""

from collections import Counter

from tests.reference.factory import Reference
from tests.support.factories import TIMES, started, through
from tests.support.factory_strategies import seeded_factory
from tests.support.lot_places import assert_counts_agree, lots_in


def compare_factories(count=400, first=0):
    """Compare some random factories. Return in how many of them each thing was seen to happen.

    It needs neither pytest nor a Hypothesis profile, so a child process can call it.
    """
    seen = Counter()
    for seed in range(first, first + count):
        with seeded_factory(seed) as factory:
            plain = assert_like_the_reference(factory, seed, 70)
        seen.update({*(+plain.seen), *(name for _, name, _ in +plain.totals)})
        seen["coupled" if factory.coupled else "queues alone"] += 1
    return seen


def assert_like_the_reference(factory, seed, horizon):
    """Return the plain factory, at the horizon."""
    plain = Reference(factory, seed).run(horizon)
    simulation = started(factory, seed)
    unit = int(1 / simulation.tick)
    dated = {departure[:2] for departure in plain.departures if departure[-1] is not None}
    found = [
        (
            source,
            number,
            entered / unit if entered >= 0 else -1,
            left / unit,
            due / unit if (source, number) in dated else None,
        )
        for source, number, entered, left, due in through(simulation, until=horizon).tolist()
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
    assert counted == {key: n for key, n in plain.totals.items() if n}
    places = [
        (lot.source, lot.number, lot.at if lot.at < len(lot.route) else -1, where)
        for lot, where in plain.places()
    ]
    assert sorted(lots_in(simulation).tolist()) == sorted(places)
    assert_counts_agree(factory, simulation)
    standstill, groups = simulation.standstill(), range(len(factory.groups))
    assert standstill.queued.tolist() == [plain.buffers[g].waiting for g in groups]
    blocked = Counter(tool.g for tool in plain.tools if tool.held)
    assert standstill.blocked.tolist() == [blocked[g] for g in groups]
    return plain
