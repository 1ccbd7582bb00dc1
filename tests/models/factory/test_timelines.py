"""A lot's way through a factory, and dispatching. Each timeline was worked out beforehand."""

import pytest

from parsim.models.plant.spec import MOST_LOTS
from tests.support.factories import Timeline, factory_of, lots, on, started, stream, through
from tests.support.lot_places import lots_in

A, AB = {"A": {}}, {"A": {}, "B": {}}
BLOCKER = lots([0], on("A", 10))
"""It holds A until 10, while a queue forms."""


def test_revisits_do_not_inflate_work_time():
    # A: lot 1 0-2, lot 2 2-4, lot 1 4-6, lot 2 6-8. They wait 1 and 2 + 1.
    run = Timeline(AB, lots([0, 0], on("A", 2), on("B", 1), on("A", 2)))
    assert run.left == [6, 8]
    assert run.tool("A", "busy", "lots", "batches", "queue") == (8, 4, 4, 4)
    assert run.tool("B", "busy", "queue") == (2, 0)
    assert run.source(0, "released", "finished", "timed", "held", "area") == (2, 2, 2, 14, 14)


def test_parallel_tools_share_a_queue():
    run = Timeline({"A": {"machines": 2}}, lots([0, 1, 1, 1], on("A", 4)))
    assert run.left == [4, 5, 8, 9]
    assert run.tool("A", "busy", "queue") == (16, 3 + 4)


def test_nothing_blocks():
    run = Timeline(AB, lots([0] * 5, on("A", 1), on("B", 10)), until=5)
    assert run.tool("A", "busy", "lots") == (5, 5)
    assert run.simulation.standstill().queued.tolist() == [0, 4]


def test_work_under_way_counts_up_to_the_present():
    run = Timeline(A, lots([1, 2], on("A", 10)), until=4.5)
    assert run.tool("A", "busy", "queue") == (3.5, 2.5)
    assert run.source(0, "area", "finished", "held") == (6, 0, 0)


def test_a_run_includes_its_last_instant():
    run = Timeline(A, lots([0, 3], on("A", 3)), until=3)
    assert run.left == [3]
    assert run.tool("A", "lots") == 2


def test_a_run_to_a_count_ends_with_that_instant():
    # Lots leave in pairs, at 3, 6 and 9.
    simulation = started(factory_of({"A": {"machines": 2}}, lots([0] * 6, on("A", 3))))
    assert len(through(simulation, lots=3)) == 4
    assert simulation.totals().now * simulation.tick == 6
    assert len(through(simulation, lots=100)) == 2


def test_typed_decimals_tie_exactly():
    # In floats 0.1 + 0.2 is after 0.3, and the second lot would go first at B.
    run = Timeline(AB, lots([0.1], on("A", 0.2), on("B", 1)), lots([0.3], on("B", 1)))
    assert run.left == [1.3, 2.3]


def test_steps_may_take_no_time():
    run = Timeline(AB, lots([1, 1], on("A", 0), on("B", 0), on("A", 2), on("B", 0)))
    assert run.left == [3, 5]


def test_a_time_per_wafer_counts_each_wafer_but_load_and_unload_do_not():
    # 1 + 5 * 2 + 3, and then 1 + 2 + 3.
    tools = {"A": {"load_time": 1, "unload_time": 3}}
    run = Timeline(tools, lots([0], on("A", 2, per="wafer"), on("A", 2), wafers=5))
    assert run.left == [20]
    assert run.tool("A", "busy") == 20


def test_releases_at_intervals():
    wide = {"A": {"machines": 9}}
    assert Timeline(wide, stream(4, on("A", 1)), until=14).left == [5, 9, 13]
    run = Timeline(wide, stream(4, on("A", 1), start=1, count=3, lots=2))
    assert run.left == [2, 2, 6, 6, 10, 10]
    assert not run.simulation.standstill().releasing


def test_the_load_stretches_releases_but_not_the_time_until_due():
    # At a load of 0.25, a lot of 1 comes every 4 and not every 2.
    run = Timeline(A, stream(2, on("A", 1), due=3), load=0.25, until=14)
    assert run.left == [5, 9, 13]
    assert run.allowed.tolist() == [3, 3, 3]


def test_a_lot_that_leaves_at_its_due_date_is_on_time():
    # They leave at 2, 4, 6 and 8, and are due at 2, 3, 7 and 0.
    run = Timeline(A, lots([0, 0, 1, 1], on("A", 2), due=[2, 3, 6, -1]), lots([9], on("A", 2)))
    assert run.source(0, "dated", "on_time") == (4, 2)
    assert run.source(1, "finished", "dated", "on_time") == (1, 0, 0)


def test_initial_lots_start_in_their_queue_and_have_no_cycle_time():
    # The two at B need no transport, and leave at 3 and 6. The new lot reaches B at 1 + 1.
    product = lots([0], on("A", 1), on("B", 3), initial=[{"step": 2, "lots": 2, "due": 50}])
    run = Timeline(AB, product, transport=1)
    assert run.left == [9, 3, 6]
    assert run.source(1, "finished", "area", "timed", "held") == (2, 9, 0, 0)


def test_initial_lots_are_on_time_or_late_if_they_have_a_due_date():
    # They leave at 1, 2, 3 and 4. The last has no due date.
    initial = [{"step": 1, "due": due} for due in (-1, 2, 2.5)] + [{"step": 1}]
    run = Timeline(A, lots([9], on("A", 1), initial=initial))
    assert run.source(1, "finished", "dated", "on_time") == (4, 3, 1)


def test_transport_comes_between_steps_even_at_one_group_and_is_not_queueing():
    run = Timeline(AB, lots([0], on("A", 1), on("B", 1), on("B", 1)), transport=2)
    assert run.left == [7]
    assert run.tool("B", "queue", "busy") == (0, 2)


def test_a_move_goes_one_way_and_one_that_is_not_listed_takes_no_time():
    tools = {"A": {"location": "west"}, "B": {"location": "east"}}
    moves = [{"from": "west", "to": "east", "time": 5}]
    run = Timeline(tools, lots([0], on("A", 1), on("B", 1), on("A", 1)), transport=moves)
    assert run.left == [8]


def test_a_lot_is_carried_from_the_last_step_that_it_did():
    # A 0-1, then straight to C in 7. The other lot's first step is C, so it is not carried.
    tools = {name: {"location": name} for name in "ABC"}
    times = {"AB": 20, "BC": 30, "AC": 7}
    moves = [{"from": a, "to": b, "time": time} for (a, b), time in times.items()]
    rest = on("B", 1, sample=0), on("C", 1), on("B", 1, sample=0)
    run = Timeline(tools, lots([0], on("A", 1), *rest), lots([0], *rest), transport=moves)
    assert run.left == [9, 1]
    assert run.tool("B", "lots") == 0


@pytest.mark.parametrize(("limit", "late"), [(9, 0), (8.9, 1)])
def test_a_queue_time_limit_runs_from_process_to_process(limit, late):
    # A's process ends at 2. Unload to 3, B to 5, a wait to 8, setup to 10 and load to 11.
    tools = {"A": {"unload_time": 1}, "B": {}, "C": {"load_time": 1}}
    first = on("A", 2, queue_limit={"until": 3, "time": limit})
    last = on("C", 1, setup="red", setup_time=2)
    run = Timeline(tools, lots([0], first, on("B", 2), last), lots([0], on("C", 7)))
    assert run.left == [12, 8]
    assert run.limit(0, "lots", "late") == (1, late)


def test_queue_time_limits_may_overlap():
    # Processes are 0-1, 1-3, 3-7 and 7-8. So the gaps are 6 from the first, and 4 from the second.
    route = [on("A", t, queue_limit={"until": 4, "time": 5}) for t in (1, 2)]
    run = Timeline(A, lots([0], *route, on("A", 4), on("A", 1)))
    assert [run.limit(i, "lots", "late") for i in (0, 1)] == [(1, 1), (1, 0)]


def test_a_stop_during_the_unload_or_the_load_is_left_out_of_a_queue_time():
    # A unloads 1-2 and 7-8. B loads 8-9 and 14-15. Without the two outages, the gap is 4.
    tools = {
        "A": {"unload_time": 2, "outages": [[2, 7]]},
        "B": {"load_time": 2, "outages": [[9, 14]]},
    }
    run = Timeline(tools, lots([0], on("A", 1, queue_limit={"until": 2, "time": 4}), on("B", 1)))
    assert run.left == [16]
    assert run.limit(0, "lots", "late") == (1, 0)


@pytest.mark.parametrize(
    ("rule", "left"),
    [
        ("fifo", [14, 15, 17, 20]),
        ("lifo", [20, 16, 15, 13]),
        ("spt", [20, 11, 13, 16]),
        ("edd", [19, 20, 12, 15]),
    ],
)
def test_the_simple_rules(rule, left):
    # Times 4, 1, 2 and 3, due at 31, 42, 13 and 24.
    waiting = [(1, 4, 30), (2, 1, 40), (3, 2, 10), (4, 3, 20)]
    products = [lots([at], on("A", time), due=due) for at, time, due in waiting]
    assert Timeline(A, BLOCKER, *products, dispatch=rule).left == [10, *left]
    assert Timeline({"A": {"dispatch": rule}}, BLOCKER, *products).left == [10, *left]


def test_fifo_goes_by_this_queue_and_not_by_release():
    run = Timeline(AB, BLOCKER, lots([0], on("B", 5), on("A", 1)), lots([3], on("A", 1)))
    assert run.left == [10, 12, 11]


def test_spt_counts_every_wafer():
    many, one = lots([1], on("A", 1, per="wafer"), wafers=5), lots([2], on("A", 3))
    assert Timeline(A, BLOCKER, many, one, dispatch="spt").left == [10, 18, 13]


@pytest.mark.parametrize(
    ("one", "other", "by_cr", "by_plain_cr"),
    [
        # Slack 6 for work of 2, and 18 for 9. cr: 7/3 and 19/10. Plain: 3 and 2.
        ((16, on("B", 1)), (28, on("B", 8)), 1, 1),
        # Slack 1 for 2, and 5 for 9. cr: 2/3 and 6/10. Plain: 1/2 and 5/9.
        ((11, on("B", 1)), (15, on("B", 8)), 1, 0),
        # Late by 3 with 2 left, and by 1 with 9. cr: 1/12 and 1/20. Plain: -3/2 and -1/9.
        ((7, on("B", 1)), (9, on("B", 8)), 1, 0),
        # Late by 1 with 2 left, and just due with 9. cr: 1/6 and 1/10. Plain: -1/2 and 0.
        ((9, on("B", 1)), (10, on("B", 8)), 1, 0),
        # Equal slack. Sampling leaves the first 1 + 2 of work, and the second has 1 + 4.
        ((20, on("B", 8, sample=0.25)), (20, on("B", 4)), 1, 1),
    ],
)
def test_critical_ratios(one, other, by_cr, by_plain_cr):
    for rule, first in (("cr", by_cr), ("plain_cr", by_plain_cr)):
        products = [lots([1], on("A", 1), later, due=[due - 1]) for due, later in (one, other)]
        run = Timeline(AB, BLOCKER, *products, dispatch=rule, until=10)
        assert run.simulation.standstill().queued.tolist() == [1, 0]
        through(run.simulation, until=11)
        still_at_a = [lot["source"] - 1 for lot in lots_in(run.simulation) if lot["step"] == 0]
        assert still_at_a == [1 - first], rule


@pytest.mark.parametrize(("busy_until", "left"), [(2, [12, 11]), (16, [17, 26])])
def test_critical_ratios_change_places_while_lots_wait(busy_until, left):
    # Work of 1 due at 18, and of 9 due at 40. At 2: 17/2 and 39/10. At 16: 3/2 and 25/10.
    short, long = lots([1], on("A", 1), due=17), lots([1], on("A", 9), due=39)
    blocker = lots([0], on("A", busy_until))
    assert Timeline(A, blocker, short, long, dispatch="cr").left[1:] == left


@pytest.mark.parametrize("rule", ["fifo", "lifo", "random", "edd", "spt", "cr"])
def test_a_hot_lot_goes_first_under_any_rule_but_does_not_interrupt(rule):
    usual = lots([1, 3], on("A", 1), due=1)
    hot, cold = (lots([2], on("A", 5), due=90, priority=p) for p in (1, -1))
    left = Timeline(A, BLOCKER, usual, hot, cold, dispatch=rule).left
    assert (left[0], sorted(left[1:3]), left[3:]) == (10, [16, 17], [15, 22])


def test_a_free_tool_chooses_only_after_all_that_comes_at_that_instant():
    # At 10, A ends, one hot lot is released and a hotter one comes from B.
    released = lots([10], on("A", 1), priority=1)
    carried = lots([0], on("B", 8), on("A", 1), priority=2)
    run = Timeline(AB, BLOCKER, lots([1], on("A", 1)), released, carried, transport=2)
    assert run.left == [10, 13, 12, 11]


@pytest.mark.parametrize(("rule", "left"), [("fifo", [2, 3, 4, 1]), ("lifo", [3, 2, 1, 4])])
def test_at_time_0_initial_lots_come_first_and_then_releases_as_listed(rule, left):
    second = lots([0], on("A", 1), initial=[{"step": 1}])
    assert Timeline(A, lots([0, 0], on("A", 1)), second, dispatch=rule).left == left


@pytest.mark.parametrize(("rule", "left"), [("fifo", [7, 6]), ("lifo", [6, 7]), ("spt", [7, 6])])
def test_lots_that_join_together_go_in_the_order_of_release(rule, left):
    # Both reach C at 5. The one listed second was released first.
    products = lots([2], on("A", 3), on("C", 1)), lots([1], on("B", 4), on("C", 1))
    assert Timeline({**AB, "C": {}}, *products, dispatch=rule).left == left


def test_lots_that_rank_alike_go_in_the_order_that_they_joined():
    early, late = lots([0], on("B", 5), on("A", 1), due=50), lots([3], on("A", 1), due=47)
    assert Timeline(AB, BLOCKER, early, late, dispatch="edd").left == [10, 12, 11]


def test_an_overloaded_factory_turns_lots_away_once_it_is_full():
    # 40,000 come at each of 1, 2 and 3, and the first leaves at 11.
    run = Timeline(A, stream(1, on("A", 10), lots=40_000), until=3)
    assert run.source(0, "released", "turned_away") == (MOST_LOTS, 120_000 - MOST_LOTS)
    assert not run.simulation.standstill().deadlocked


@pytest.mark.parametrize(("rule", "passed_over"), [("fifo", 0), ("lifo", 13)])
def test_a_standstill_says_how_long_an_overtaken_lot_has_waited(rule, passed_over):
    # A takes lots at 0 and 10. At 14, those from 2 and 7 still wait, or else those from 1 and 2.
    run = Timeline(A, lots([0, 1, 2, 7, 50], on("A", 10)), until=14, dispatch=rule)
    found, tick = run.simulation.standstill(), run.simulation.tick
    assert (found.queued[0], int(found.passed_over[0]) * tick) == (2, passed_over)
    assert (found.quiet[0], found.releasing, found.deadlocked) == (0, True, False)


def test_a_group_is_quiet_only_while_no_tool_works():
    # A batch runs from 1 to 11, and the lot from 2 has no partner.
    run = Timeline(A, lots([0, 1, 2, 50], on("A", 10, batch=2)), until=14)
    assert int(run.simulation.standstill().quiet[0]) * run.simulation.tick == 12


def test_a_short_time_is_exact_beside_a_very_long_one():
    route = on("A", 0.044, per="wafer"), on("A", 1e6, sample=0)
    assert Timeline(A, lots([0], *route, wafers=25)).left == [1.1]
