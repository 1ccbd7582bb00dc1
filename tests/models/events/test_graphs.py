"""Event graphs, against timelines that were worked out beforehand."""

import math
import operator

import numpy as np
import pytest

from parsim.events import event_graph


def timeline(declare):
    """Run a graph whose events a, b and c, and tagged(tag), only note that they happened."""
    log = []

    @event_graph
    def model(g):
        for name in "abc":

            def note(name=name):
                log.append((g.now, name))

            note.__name__ = name
            g.event(note)

        @g.event
        def tagged(tag):
            log.append((g.now, tag))

        g.metric("end", lambda: g.now)
        declare(g)

    model(1)
    return log


def test_ties_go_by_priority_and_then_in_the_order_scheduled():
    def declare(g):
        g.start("tagged", delay=5, passing="first scheduled")
        g.start("tagged", delay=5, passing="low", priority=-1)
        g.start("a", delay=2)
        g.schedule("a", "tagged", delay=3, passing="scheduled later")
        g.schedule("a", "b", delay=3, priority=2)
        g.schedule("b", "tagged", passing="urgent", priority=1)
        g.schedule("b", "tagged", passing="not urgent")

    order = ["b", "urgent", "first scheduled", "scheduled later", "not urgent", "low"]
    assert timeline(declare) == [(2, "a"), *((5, name) for name in order)]


def test_decimal_times_tie_as_they_are_typed():
    def declare(g):
        g.start("c", delay=0.3)
        g.start("a", delay=0.1)
        g.schedule("a", "b", delay=lambda: 0.2, priority=1)

    assert timeline(declare) == [(0.1, "a"), (0.3, "b"), (0.3, "c")]


@pytest.mark.parametrize(
    ("options", "left"),
    [
        ({}, []),
        ({"which": "next"}, [(4, "x"), (5, "y"), (6, "x")]),
        ({"matching": "x"}, [(3, "y"), (5, "y")]),
        ({"matching": lambda: "x", "which": "next"}, [(3, "y"), (5, "y"), (6, "x")]),
        ({"matching": "z"}, [(3, "y"), (4, "x"), (5, "y"), (6, "x")]),
        ({"when": lambda: False}, [(3, "y"), (4, "x"), (5, "y"), (6, "x")]),
    ],
)
def test_an_edge_cancels_all_the_next_or_the_matching(options, left):
    def declare(g):
        for time, tag in [(6, "x"), (1, "x"), (3, "y"), (4, "x"), (5, "y")]:
            g.start("tagged", delay=time, passing=tag)
        g.start("a", delay=2)
        g.start("b", delay=7)
        g.cancel("a", "tagged", **options)

    assert timeline(declare) == [(1, "x"), (2, "a"), *left, (7, "b")]


def test_an_event_cancels_before_it_schedules_whatever_the_order_of_its_edges():
    def declare(g):
        for time in (1, 3, 9):
            g.start("a", delay=time)
        g.schedule("a", "b", delay=4)
        g.cancel("a", "b")

    assert timeline(declare) == [(1, "a"), (3, "a"), (7, "b"), (9, "a"), (13, "b")]


@pytest.mark.parametrize(("priority", "happens"), [(1, []), (-1, [(2, "b")])])
def test_priority_decides_whether_an_event_at_the_same_time_is_cancelled(priority, happens):
    def declare(g):
        g.start("b", delay=2)
        g.start("a", delay=2, priority=priority)
        g.cancel("a", "b")

    assert timeline(declare) == [*happens, (2, "a")]


def test_what_is_left_survives_thousands_of_cancellations():
    def declare(g):
        g.start("a")
        g.start("c", delay=1e6)
        g.start("tagged", delay=math.inf, passing="never")
        g.schedule("a", "a", delay=1, when=lambda: g.now < 5000)
        g.cancel("a", "b")
        g.schedule("a", "b", delay=10_000)

    log = timeline(declare)
    assert log == [*((t, "a") for t in range(5001)), (15_000, "b"), (1e6, "c")]


def test_edges_see_the_changed_state_and_the_parameters():
    log = []

    @event_graph
    def model(g, stations):
        moves = g.counter("moves")

        @g.event
        def move(job, station):
            moves.add()
            log.append((g.now, job, station))

        g.start(move, passing=("p", 0))
        g.start(move, passing=["q", 1], delay=0.5)
        g.schedule(
            move,
            move,
            when=lambda job, station: station < stations,
            delay=lambda: moves.value,
            passing=lambda job, station: (job, station + 1),
        )

    assert model(1, stations=2) == {"moves": 5}
    assert log == [(0, "p", 0), (0.5, "q", 1), (1, "p", 1), (2.5, "q", 2), (4, "p", 2)]


@event_graph
def steps(g, length=None, last=math.inf):
    """At each whole time t from 1 to 10, a level becomes t."""
    count, seen, level = g.counter("count"), g.observations("seen"), g.level("level", 4)

    @g.event
    def step():
        count.add(2)
        seen.add(g.now)
        level.set(g.now)
        if g.now == last:
            g.stop()

    g.start(step, delay=1)
    g.schedule(step, step, delay=1, when=lambda: g.now < 10)
    g.metric("area", lambda: level.total)
    if length:
        g.run_for(length[0], warmup=length[1])


@pytest.mark.parametrize(
    ("parameters", "seen", "area", "span"),
    [
        ({}, range(1, 11), 4 + 45, 10),
        ({"last": 3}, [1, 2, 3], 4 + 1 + 2, 3),
        ({"length": (3, 2)}, [3, 4, 5], 2 + 3 + 4, 3),
        ({"length": (2, 1.5)}, [2, 3], 0.5 + 2 + 1.5, 2),
        ({"length": (12, 8)}, [9, 10], 8 + 9 + 100, 12),
    ],
)
def test_metrics_cover_the_time_after_the_warm_up(parameters, seen, area, span):
    expected = {"count": 2 * len(seen), "seen": [*seen], "level": area / span, "area": area}
    assert steps(1, **parameters) == expected


@pytest.mark.parametrize("kind", [np.int32, np.int64, np.float16, np.float32])
def test_numpy_numbers_count_as_pythons_and_a_level_as_its_value(kind):
    @event_graph
    def model(g):
        stock, idle = g.level("stock", kind(2000)), g.level()

        @g.event
        def sell():
            stock.value -= kind(1000)

        g.start(g.event("open"))
        g.schedule("open", sell, kind(1001), when=lambda: not idle and stock == 2000)
        g.run_for(1e9)

    assert model(1) == {"stock": 1000.001001}


@pytest.mark.parametrize("compare", [operator.lt, operator.le, operator.gt, operator.ge])
@pytest.mark.parametrize("limit", [1, 2, 3])
def test_a_level_and_a_counter_compare_as_their_values(compare, limit):
    @event_graph
    def model(g):
        stock, orders = g.level(value=2), g.counter("orders")
        orders.add(limit)
        g.start(g.event("open"))
        g.metric(
            "seen", lambda: [compare(stock, limit), compare(2, orders), compare(stock, orders)]
        )

    assert model(1)["seen"] == [compare(2, limit)] * 3


def test_a_trace_shows_each_step_and_what_it_changed(capsys):
    @event_graph
    def model(g):
        g.state.alarms, waits = 0, g.observations("wait")

        @g.event
        def ring(who):
            g.state.alarms += 1
            waits.add(1.5)

        g.event("sleep")
        g.start("ring", delay=1, passing="bell")
        g.start("sleep", delay=2.5)
        g.cancel("ring", "sleep")

    model.trace()
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()] == [
        '0 (start) alarms = 0; schedules ring("bell") at 1; schedules sleep at 2.5',
        '1 ring("bell") alarms = 1; wait: 1.5; cancels sleep at 2.5',
        "1 (end)",
    ]
