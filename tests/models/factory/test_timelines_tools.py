"""Batches, cascading, setups and dedication. Each timeline was worked out beforehand."""

import dataclasses

import pytest

from tests.support.factories import Timeline, factory_of, lots, on, started, stream, through

A = {"A": {}}


def test_a_batch_does_not_start_early():
    run = Timeline({"A": {"batch": [2, 2]}}, lots([0, 2], on("A", 3)))
    assert run.left == [5, 5]
    assert run.tool("A", "busy", "queue", "lots", "batches") == (3, 2, 2, 1)


@pytest.mark.parametrize(
    ("batching", "left"),
    [
        ("greedy", [5, 10, 10, 10, 15, 15]),  # 1 at 0, 3 at 5 and 2 at 10
        ("minimum", [6, 6, 11, 11, 11]),  # 2 at 1 and 3 at 6; the last has no mate
        ("full", [7, 7, 7, 14, 14, 14]),  # 3 at 2 and 3 at 9
    ],
)
def test_batching_policies(batching, left):
    product = lots([0, 1, 2, 3, 4, 9], on("A", 5, batch=[2, 3]))
    assert Timeline(A, product, batching=batching).left == left
    assert Timeline({"A": {"batching": batching}}, product).left == left


def test_lots_that_come_together_go_together_even_if_greedy():
    run = Timeline({"A": {"batch": [1, 3], "machines": 2}}, lots([1] * 4, on("A", 5)))
    assert run.left == [6] * 4
    assert run.tool("A", "batches") == 2


def test_products_share_a_batch_only_in_a_family():
    def left(**keys):
        products = lots([0, 4], on("A", 3, **keys)), lots([1, 9], on("A", 3, **keys))
        return Timeline({"A": {"batch": [2, 2]}}, *products).left

    assert left() == [7, 7, 12, 12]
    assert left(family="hot") == [4, 12, 4, 12]


def test_two_steps_of_one_product_do_not_share_a_batch():
    # The first pair is back at 3 and goes again. The third lot never has a mate at its own step.
    run = Timeline({"A": {"batch": [2, 3]}}, lots([0, 0, 1], on("A", 3), on("A", 4)))
    assert run.left == [7, 7]
    assert run.simulation.standstill().deadlocked


def test_a_batch_that_cannot_start_does_not_hold_up_others():
    hot = lots([0], on("A", 3, batch=[2, 2]), priority=5)
    run = Timeline(A, hot, lots([1, 1], on("A", 4, batch=[2, 2])), lots([2], on("A", 1)))
    assert run.left == [5, 5, 6]


def test_a_batch_fills_in_rank_order():
    step = on("A", 3, batch=[2, 2], family="all")
    run = Timeline(A, lots([0, 0, 1, 1, 1], step), lots([2], step, priority=1))
    assert run.left == [3, 3, 6, 9, 9, 6]


def test_filling_stops_at_the_first_lot_that_does_not_fit():
    # 6 wafers, and 5 do not fit in 10. The 3 behind them would, but go with the 5.
    step = on("A", 3, batch_wafers=[1, 10], family="all")
    assert Timeline(A, *(lots([0], step, wafers=n) for n in (6, 5, 3))).left == [3, 6, 6]


def test_a_batch_in_wafers_waits_for_enough_wafers():
    # 75 wafers wait at 2. At 7 there are 125, of which 100 fit.
    product = lots([0, 1, 2, 3, 3, 3, 3, 3], on("A", 5), wafers=25)
    assert Timeline({"A": {"batch_wafers": [75, 100]}}, product).left == [7] * 3 + [12] * 4


@pytest.mark.parametrize(("per", "process"), [("batch", 2), ("lot", 2 + 5), ("wafer", 6 + 20)])
def test_the_time_of_a_batch(per, process):
    # It loads and unloads once. The first lot has a time of 2 and 3 wafers; the other 5, and 4.
    tools = {"A": {"batch": [2, 2], "load_time": 1, "unload_time": 1}}
    products = [lots([0], on("A", t, per=per, family="all"), wafers=n) for t, n in ((2, 3), (5, 4))]
    assert Timeline(tools, *products).left == [process + 2] * 2


def test_a_cascade_of_wafers():
    # Each takes 5 + 3 * 2 = 11, and the next starts 4 * 2 = 8 after it.
    run = Timeline(A, lots([0, 0, 0], on("A", 5, per="wafer", interval=2), wafers=4))
    assert run.left == [11, 19, 27]
    assert run.tool("A", "busy", "queue") == (27, 8 + 16)


def test_load_and_unload_overlap_the_other_lots_process():
    # They start at 0, 8 and 16, and each takes 1 + 11 + 2.
    tools = {"A": {"load_time": 1, "unload_time": 2}}
    run = Timeline(tools, lots([0, 0, 0], on("A", 5, per="wafer", interval=2), wafers=4))
    assert run.left == [14, 22, 30]


def test_a_cascading_tool_holds_two_lots_at_most():
    # They start at 0 and 2, and then at 10 and 12, as the first two leave.
    assert Timeline(A, lots([0] * 4, on("A", 10, interval=2))).left == [10, 12, 20, 22]


def test_an_empty_tool_is_free_whatever_its_interval():
    assert Timeline(A, lots([0, 0], on("A", 3, interval=5))).left == [3, 6]


def test_no_lot_leaves_before_the_one_ahead():
    # The second is done at 2 + 3, and the third starts when both have left.
    run = Timeline(A, lots([0], on("A", 10, interval=2)), lots([0, 0], on("A", 3, interval=1)))
    assert run.left == [10, 10, 13]


def test_a_cascade_of_batches():
    step = on("A", 10, interval=4, batch=[2, 2])
    assert Timeline(A, lots([0] * 4, step)).left == [10, 10, 14, 14]


def test_a_batch_that_cascades_by_the_wafer_holds_its_tool_for_all_its_wafers():
    # A batch of two lots of 3 takes 4 + 5, and the tool is free again after 6.
    step = on("A", 4, per="wafer", interval=1, batch=[2, 2])
    assert Timeline(A, lots([0] * 4, step, wafers=3)).left == [9, 9, 15, 15]


def test_an_interval_starts_after_the_setup_and_only_an_empty_tool_is_set_up():
    # Setup 0-3, so the tool is free at 7, for the other red lot. Blue is set up 17-20.
    colours = "red", "blue", "red"
    run = Timeline(A, *(lots([0], on("A", 10, interval=4, setup=s, setup_time=3)) for s in colours))
    assert run.left == [13, 30, 17]
    assert run.tool("A", "setup", "busy") == (6, 24)


def test_an_outage_holds_up_both_lots_of_a_cascade_and_its_interval():
    # Without outages they run 0-10 and 4-14. The first outage delays all by 1, the second by 2.
    run = Timeline({"A": {"outages": [[1, 2], [7, 9]]}}, lots([0, 0], on("A", 10, interval=4)))
    assert run.left == [13, 17]
    assert run.tool("A", "busy", "down") == (14, 3)


def paint(at, colour, time=1, **keys):
    return lots(at, on("A", time, setup=colour, **keys))


def test_a_tool_starts_with_no_setup_and_keeps_one_through_a_step_that_names_none():
    tools = {"A": {"setups": [{"to": "red", "time": 3}]}}
    run = Timeline(tools, paint([0, 2], "red"), lots([1], on("A", 1)))
    assert run.left == [4, 6, 5]
    assert run.tool("A", "setup", "busy", "setups") == (3, 3, 1)


def test_which_time_a_change_takes():
    # To red from none: 2. To blue from red: 5. To green: 0. To blue from any: 3. Its own: 7.
    setups = [
        {"to": "red", "time": 2},
        {"to": "blue", "time": 3},
        {"from": "red", "to": "blue", "time": 5},
    ]
    products = [paint([0], colour) for colour in ("red", "blue", "green", "blue")]
    run = Timeline({"A": {"setups": setups}}, *products, paint([0], "red", setup_time=7))
    assert run.left == [3, 9, 10, 14, 22]
    assert run.tool("A", "setup") == 17


def test_a_setup_that_is_always_needed():
    assert Timeline(A, paint([0, 0], "red", setup_time=2, setup_always=True)).left == [3, 6]


def test_a_batch_has_one_setup():
    assert Timeline(A, paint([0, 0], "red", setup_time=2, batch=[2, 2])).left == [3, 3]


@pytest.mark.parametrize(
    ("dispatch", "left"),
    [
        # From 3: hot blue 3-6, green 6-10, red 10-13.
        (["priority", "fifo"], [3, 13, 10, 6]),
        # Hot blue 3-6, then red needs 2 and green 3: red 6-9, green 9-13.
        (["priority", "setup", "fifo"], [3, 9, 13, 6]),
        # Red needs no change: 3-4. Then blue 4-7 and green 7-11.
        (["setup", "priority", "fifo"], [3, 4, 11, 7]),
    ],
)
def test_ranking_by_setup(dispatch, left):
    setups = [{"to": name, "time": t} for name, t in (("red", 2), ("blue", 2), ("green", 3))]
    products = paint([0, 2], "red"), paint([1], "green"), {**paint([2], "blue"), "priority": 1}
    assert Timeline({"A": {"setups": setups}}, *products, dispatch=dispatch).left == left


@pytest.mark.parametrize(("ranked", "order"), [(True, [1, 0]), (False, [0, 1])])
def test_a_steps_own_setup_time_can_be_hidden_from_the_ranking(ranked, order):
    """Only a data set has such steps. Red takes 5 of its own, and blue 2 of the group's."""
    tools = {"A": {"setups": [{"to": "blue", "time": 2}], "dispatch": ["setup", "fifo"]}}
    factory = factory_of(tools, paint([0], "red", setup_time=5), paint([0], "blue"))
    red, blue = factory.products
    step = red.route[0]._replace(setup=red.route[0].setup._replace(ranked=ranked))
    simulation = started(dataclasses.replace(factory, products=(red._replace(route=(step,)), blue)))
    gone = through(simulation, until=100)
    assert gone["source"].tolist() == order
    assert int(gone["left"][-1]) * simulation.tick == 9


@pytest.mark.parametrize(("wake", "left"), [("longest_idle", 14), ("least_setup", 11)])
def test_which_free_tool_takes_a_lot(wake, left):
    # Tool 1 is red and free from 6. Tool 2 is blue and free from 4, which is longer.
    setups = [{"to": "red", "time": 3}, {"to": "blue", "time": 3}]
    tools = {"A": {"machines": 2, "setups": setups, "wake": wake}}
    run = Timeline(tools, paint([0], "red", 3), paint([0], "blue"), paint([10], "red"))
    assert run.left == [6, 4, left]


def test_tools_that_tie_go_by_their_number():
    # Both are free from 4. Tool 1 is the red one, as it also chose first at 0.
    setups = [{"to": "red", "time": 3}, {"to": "blue", "time": 3}]
    tools = {"A": {"machines": 2, "setups": setups}}
    assert Timeline(tools, paint([0, 10], "red"), paint([0], "blue")).left == [4, 11, 4]
    assert Timeline(tools, paint([0], "red"), paint([0, 10], "blue")).left == [4, 4, 14]


RUNS = [{"to": "red", "time": 2, "min_run": 3}, {"to": "blue", "time": 2}]


def test_a_tool_stands_idle_for_its_minimum_run_but_takes_lots_that_need_no_setup():
    # Red 0-3, plain 5-6, red 10-11 and 20-21. Only then blue, hot as it is: 21-24.
    blue = {**paint([1], "blue"), "priority": 1}
    run = Timeline({"A": {"setups": RUNS}}, paint([0, 10, 20], "red"), blue, lots([5], on("A", 1)))
    assert run.left == [3, 11, 21, 24, 6]


def test_a_tool_that_does_not_wait_changes_only_when_it_has_nothing_else():
    # Red 0-3 and 3-4, ahead of the earlier blue. Blue 4-7, and red again 10-13.
    tools = {"A": {"setups": RUNS, "wait_for_run": False}}
    assert Timeline(tools, paint([0, 2, 10], "red"), paint([1], "blue")).left == [3, 4, 13, 7]


def test_each_lot_of_a_batch_counts_towards_a_run():
    run = Timeline({"A": {"setups": RUNS}}, paint([0] * 3, "red", batch=[3, 3]), paint([1], "blue"))
    assert run.left == [3, 3, 3, 6]


def test_a_run_that_can_never_be_finished_is_a_deadlock_even_while_maintenance_goes_on():
    tools = {"A": {"setups": RUNS, "maintenance": [{"every": 10, "time": 1}]}}
    run = Timeline(tools, paint([0], "red"), paint([1], "blue"))
    assert run.left == [3]
    assert run.simulation.standstill().deadlocked
    assert not len(through(run.simulation, lots=2))


def test_a_lot_that_waits_for_one_still_to_come_is_not_deadlocked():
    run = Timeline(A, stream(60, on("A", 1, batch=[2, 2])))
    assert not run.left
    assert not run.simulation.standstill().deadlocked


@pytest.mark.parametrize(("keys", "left"), [({"dedicate": 3}, 23), ({}, 8)])
def test_a_dedicated_lot_waits_for_its_tool_while_another_is_free(keys, left):
    # Tool 1 has it 0-1, and a long lot 2-22. Tool 2 works 0-2. It is back at 7.
    tools = {"A": {"machines": 2}, "B": {}}
    product = lots([0], on("A", 1, **keys), on("B", 6), on("A", 1))
    run = Timeline(tools, product, lots([0], on("A", 2)), lots([2], on("A", 20)))
    assert run.left == [left, 2, 22]


def test_others_pass_a_dedicated_lot():
    # As above. The lot of time 9 finds the bound one ahead of it, and takes tool 2.
    tools = {"A": {"machines": 2}, "B": {}}
    product = lots([0], on("A", 1, dedicate=3), on("B", 6), on("A", 1))
    run = Timeline(tools, product, lots([0, 9], on("A", 2)), lots([2], on("A", 20)))
    assert run.left == [23, 2, 11, 22]


def test_a_lot_that_skipped_the_first_step_is_not_bound():
    # Tool 1 has a long lot from 0, so it takes tool 2.
    product = lots([1], on("A", 1, dedicate=2, sample=0), on("A", 1))
    assert Timeline({"A": {"machines": 2}}, lots([0], on("A", 20)), product).left == [20, 2]


def test_a_lot_can_be_bound_to_two_tools_at_once():
    # Steps 1 and 2 are on tools 1 and 2, so step 3 is on tool 2 and step 4 on tool 1. At 2, a hot
    # lot takes tool 1 until 12. So step 3 is 2-3, and step 4 is 12-13.
    route = on("A", 1, dedicate=4), on("A", 1, dedicate=3), on("A", 1), on("A", 1)
    run = Timeline({"A": {"machines": 2}}, lots([0], *route), lots([2], on("A", 10), priority=1))
    assert run.left == [13, 12]
