"""Downtime, operators and shares of time. Each timeline was worked out beforehand."""

import pytest

from tests.support.factories import SHARES, Timeline, lots, on


def breaks(at, repair, clock="calendar", uptime=1000):
    return {"first": at, "uptime": uptime, "repair": repair, "clock": clock}


def serviced(at, time):
    return {"first": at, "every": 1000, "time": time}


def down(start, end):
    """The same stop as an outage, and as a breakdown."""
    kinds = [{"outages": [[start, end]]}, {"breakdowns": [breaks(start, end - start)]}]
    return pytest.mark.parametrize("tool", kinds, ids=["outage", "breakdown"])


@down(4, 7)
def test_an_interrupted_lot_resumes(tool):
    run = Timeline({"A": tool}, lots([0], on("A", 10)))
    assert run.left == [13]
    assert run.tool("A", "busy", "down") == (10, 3)


@down(0, 5)
def test_a_tool_that_is_down_at_the_start(tool):
    run = Timeline({"A": tool}, lots([0], on("A", 2)))
    assert run.left == [7]
    assert run.tool("A", "queue") == 5


@down(1, 4)
def test_an_idle_tool_goes_down_too(tool):
    assert Timeline({"A": tool}, lots([2], on("A", 1))).left == [5]


@down(5, 8)
def test_work_that_ends_as_its_tool_stops_ends_and_no_more_starts(tool):
    # The hot lot, which comes during the stop, finds that the tool has taken no other.
    run = Timeline({"A": tool}, lots([0, 0], on("A", 5)), lots([6], on("A", 1), priority=1))
    assert run.left == [5, 14, 9]


@down(1, 4)
def test_a_setup_is_interrupted_too(tool):
    run = Timeline({"A": tool}, lots([0], on("A", 1, setup="red", setup_time=2)))
    assert run.left == [6]
    assert run.tool("A", "setup", "busy", "down", "setups") == (2, 1, 3, 1)


def test_a_job_ends_at_the_instant_that_its_shift_does():
    run = Timeline({"A": {"shifts": [[5, 10], [15, "inf"]]}}, lots([0, 0, 0], on("A", 5)))
    assert run.left == [10, 20, 25]
    assert run.tool("A", "closed", "busy", "down") == (10, 15, 0)


def test_maintenance_that_falls_due_in_a_repair_waits_for_the_repair_and_the_lot():
    # Work 0-2, repair 2-22, work 22-25, maintenance 25-30, and only then the next lot.
    tools = {"A": {"breakdowns": [breaks(2, 20)], "maintenance": [serviced(10, 5)]}}
    run = Timeline(tools, lots([0, 1], on("A", 5)))
    assert run.left == [25, 35]
    assert run.tool("A", "down", "maintenance", "breakdowns", "services") == (20, 5, 1, 1)


def test_shifts_recur_and_hold_for_the_whole_group():
    # Open 8-16, 32-40 and 56-64: 8 + 8 + 4 of work.
    tools = {"A": {"machines": 2, "shifts": {"spans": [[8, 16]], "every": 24}}}
    run = Timeline(tools, lots([0, 0], on("A", 20)), until=72)
    assert run.left == [60, 60]
    assert run.tool("A", "closed", "busy") == (96, 40)


def test_a_night_shift_runs_through_the_end_of_its_period():
    # Open 0-6, 22-30 and 46-54.
    tools = {"A": {"shifts": {"spans": [[22, 30]], "every": 24}}}
    assert Timeline(tools, lots([0, 0, 0], on("A", 5))).left == [5, 26, 47]


def test_a_lot_is_never_finished_once_the_last_shift_is_over():
    run = Timeline({"A": {"shifts": [[0, 5]]}}, lots([0, 0], on("A", 3)))
    assert run.left == [3]
    assert run.simulation.standstill().deadlocked


def test_calendar_breakdowns_count_from_the_end_of_the_repair():
    # Down 5-7, 12-14 and 19-21. The lot works 3-5, 7-12 and 14-17.
    tools = {"A": {"breakdowns": [{"uptime": 5, "repair": 2, "clock": "calendar"}]}}
    run = Timeline(tools, lots([3], on("A", 10)), until=20)
    assert run.left == [17]
    assert run.tool("A", "down", "breakdowns") == (5, 3)


def test_working_time_is_setup_load_process_and_unload_but_not_idleness():
    # The first lot works 1 + 1 + 2 + 1 by 5. The next has worked 2 more at 22, and is down to 25.
    tools = {"A": {"uptime": 7, "repair": 3, "load_time": 1, "unload_time": 1}}
    run = Timeline(tools, lots([0, 20], on("A", 2, setup="red", setup_time=1)))
    assert run.left == [5, 27]
    assert run.tool("A", "down", "breakdowns") == (3, 1)


def test_working_time_stands_still_in_an_outage():
    # Work 0-2 and 10-13, repair 13-14, work 14-15.
    tools = {"A": {"uptime": 5, "repair": 1, "outages": [[2, 10]]}}
    run = Timeline(tools, lots([0], on("A", 6)))
    assert run.left == [15]
    assert run.tool("A", "down") == 9


def test_two_lots_in_a_cascade_wear_a_tool_no_faster_than_one():
    # They run 0-10 and 2-12, so only the second meets the repair at 11.
    tools = {"A": {"uptime": 11, "repair": 5}}
    assert Timeline(tools, lots([0, 0], on("A", 10, interval=2))).left == [10, 17]


def test_each_tool_has_its_own_clock():
    # Tool 1 works 0-4 and tool 2 1-2. At 10 tool 2 takes a lot, and has 4 of its 5 left.
    tools = {"A": {"machines": 2, "uptime": 5, "repair": 20}}
    run = Timeline(tools, lots([0], on("A", 4)), lots([1], on("A", 1)), lots([10, 11], on("A", 3)))
    assert run.left == [4, 2, 13, 34]


def test_calendar_maintenance_counts_from_when_it_fell_due():
    # Due at 10 and done 14-16, after the lot. The next is still 20-22.
    tools = {"A": {"maintenance": [{"every": 10, "time": 2}]}}
    run = Timeline(tools, lots([0], on("A", 14)), lots([11, 20], on("A", 1)), until=29)
    assert run.left == [14, 17, 23]
    assert run.tool("A", "maintenance", "services") == (4, 2)


def test_no_maintenance_is_lost():
    # Due at 10, 20 and 30, and done 35-41. The one due at 40 follows, to 43.
    tools = {"A": {"maintenance": [{"every": 10, "time": 2}]}}
    run = Timeline(tools, lots([0], on("A", 35)), lots([1], on("A", 1)), until=49)
    assert run.left == [35, 44]
    assert run.tool("A", "maintenance", "services") == (8, 4)


def test_maintenance_by_working_time():
    # Due after 5, 10 and 15 of work, in the second, third and fourth lots.
    tools = {"A": {"maintenance": [{"every_working": 5, "time": 1}]}}
    assert Timeline(tools, lots([10] * 5, on("A", 4))).left == [14, 18, 23, 28, 33]


def test_maintenance_by_wafers_keeps_the_remainder():
    # Lots of 4 pass 10 wafers with the third, and reach 20 with the fifth.
    tools = {"A": {"maintenance": [{"every_wafers": 10, "time": 5}]}}
    assert Timeline(tools, lots([0] * 6, on("A", 1), wafers=4)).left == [1, 2, 3, 9, 10, 16]


def test_staggered_maintenance():
    # The three tools stop at 4, 8 and 12, and each again 20 later.
    tools = {"A": {"machines": 3}}
    tools["A"]["maintenance"] = [{"every": 20, "time": 2, "first": 12, "staggered": True}]
    times = {4: 0, 5: 1, 8: 2, 9: 3, 12: 4, 24: 6, 25: 7}
    for until, total in times.items():
        assert (
            Timeline(tools, lots([50], on("A", 1)), until=until).tool("A", "maintenance") == total
        )


def test_a_cascading_tool_takes_no_more_once_maintenance_is_due():
    # It would be free at 4. Maintenance, due at 3, is done 10-12.
    tools = {"A": {"maintenance": [serviced(3, 2)]}}
    assert Timeline(tools, lots([0, 0], on("A", 10, interval=4))).left == [10, 22]


def test_stops_wait_their_turn_with_repairs_first_and_then_as_listed():
    # Maintenance 1-6. Then the repair 6-9, though it fell due last; then 9-10, and 10-14.
    maintenance = [serviced(3, 1), serviced(2, 4), serviced(1, 5)]
    tools = {"A": {"maintenance": maintenance, "breakdowns": [breaks(4, 3)]}}
    product = lots([2], on("A", 1))
    assert Timeline(tools, product, until=8).tool("A", "maintenance", "down") == (5, 2)
    assert Timeline(tools, product, until=10).tool("A", "maintenance", "services") == (6, 3)
    assert Timeline(tools, product).left == [15]


def test_two_kinds_of_breakdown_follow_each_other():
    # Repairs 2-7 and 7-10.
    tools = {"A": {"breakdowns": [breaks(2, 5), breaks(4, 3)]}}
    assert Timeline(tools, lots([0], on("A", 3))).left == [11]


def test_a_repair_goes_on_through_an_outage_which_keeps_its_times():
    # Repair 2-6 and outage 4-9 overlap, so the tool is down for 7.
    tools = {"A": {"breakdowns": [breaks(2, 4)], "outages": [[4, 9]]}}
    run = Timeline(tools, lots([0], on("A", 3)))
    assert run.left == [10]
    assert run.tool("A", "down") == 7


def test_each_moment_counts_once():
    # Closed 2-20, with an outage 4-12, maintenance 6-8 and a repair 14-17 inside that.
    tool = {
        "shifts": [[0, 2], [20, "inf"]],
        "outages": [[4, 12]],
        "maintenance": [serviced(6, 2)],
        "breakdowns": [breaks(14, 3)],
    }
    run = Timeline({"A": tool}, lots([5], on("A", 3, setup="red", setup_time=1)))
    assert run.left == [24]
    assert run.tool("A", *SHARES) == (3, 1, 6 + 3, 2, 7, 0)


ONE = [{"name": "crew"}]
LOADED = {"load_time": 2, "operators": {"load": "crew"}}
WATCHED = {"operators": {"process": "crew"}}


def test_tools_share_an_operator_who_is_free_during_the_process():
    # Loads 0-2 and 2-4. Unloads 7-10, and 10-13 after a wait from 9.
    tools = {"A": {"machines": 2, "load_time": 2, "unload_time": 3, "operators": "crew"}}
    run = Timeline(tools, lots([0, 0], on("A", 5)), crews=ONE)
    assert run.left == [10, 13]
    assert run.tool("A", "waiting", "busy", "queue") == (3, 20, 0)
    assert run.crew(0, "busy", "on_shift") == (10, 100)


def test_a_crew_of_two():
    tools = {"A": {"machines": 3, **WATCHED}}
    run = Timeline(tools, lots([0] * 3, on("A", 5)), crews=[{"name": "crew", "count": 2}])
    assert run.left == [5, 5, 10]
    assert run.crew(0, "busy", "on_shift") == (15, 200)


def test_a_tool_takes_its_lot_before_it_waits():
    # B takes its lot at 1 and waits until 5. The hot lot, at 2, is too late.
    products = lots([0], on("A", 5)), lots([1], on("B", 1)), lots([2], on("B", 1), priority=1)
    assert Timeline({"A": WATCHED, "B": WATCHED}, *products, crews=ONE).left == [5, 6, 7]


def test_an_operator_goes_to_the_tool_that_asked_first_and_then_by_group():
    # D asks at 1, and B and C both at 2, C's lot being hot and released first.
    products = [lots([0], on("A", 5)), lots([2], on("C", 1), priority=1), lots([2], on("B", 1))]
    run = Timeline(dict.fromkeys("ABCD", WATCHED), *products, lots([1], on("D", 1)), crews=ONE)
    assert run.left == [5, 8, 7, 6]


@pytest.mark.parametrize(("process", "left"), [("crew", [8, 9]), ("other", [8, 5])])
def test_an_operator_stays_while_the_next_task_needs_the_same_crew(process, left):
    # A has setup 0-2, load 2-4, process 4-7 and unload 7-8. B asks at 1.
    tasks = {"setup": "crew", "load": "crew", "process": process, "unload": "crew"}
    tools = {"A": {"load_time": 2, "unload_time": 1, "operators": tasks}, "B": WATCHED}
    products = lots([0], on("A", 3, setup="red", setup_time=2)), lots([1], on("B", 1))
    assert Timeline(tools, *products, crews=[*ONE, {"name": "other"}]).left == left


def test_an_operator_does_not_stay_for_the_next_lot():
    products = lots([0, 0], on("A", 3)), lots([1], on("B", 1))
    assert Timeline({"A": WATCHED, "B": WATCHED}, *products, crews=ONE).left == [3, 7, 4]


def test_a_task_that_takes_no_time_needs_no_one():
    tools = {"A": WATCHED, "B": {"operators": "crew"}}
    run = Timeline(tools, lots([0], on("A", 9)), lots([1], on("B", 1, setup="red")), crews=ONE)
    assert run.left == [9, 2]


@down(2, 4)
def test_an_operator_leaves_an_interrupted_tool_which_then_asks_again(tool):
    # A 0-2, B 2-7, C, which asked at 3, 7-8, and the rest of A 8-11.
    tools = {"A": {**WATCHED, **tool}, "B": WATCHED, "C": WATCHED}
    products = lots([0], on("A", 5)), lots([1], on("B", 5)), lots([3], on("C", 1))
    run = Timeline(tools, *products, crews=ONE)
    assert run.left == [11, 7, 8]
    assert run.tool("A", "busy", "down", "waiting") == (5, 2, 4)


def test_at_the_end_of_a_shift_an_operator_finishes_at_that_tool_and_starts_at_no_other():
    # A loads 3-5 and processes 5-8, past the end at 4. B waits from 3 to 10.
    crews = [{"name": "crew", "shifts": {"spans": [[0, 4]], "every": 10}}]
    tools = {"A": {"load_time": 2, "operators": {"load": "crew", "process": "crew"}}, "B": WATCHED}
    run = Timeline(tools, lots([3], on("A", 3)), lots([3], on("B", 1)), crews=crews, until=20)
    assert run.left == [8, 11]
    assert run.crew(0, "busy", "on_shift") == (6, 8)


def test_waiting_for_an_operator_is_not_working_time():
    # B waits 0-5, loads and works 5-9, and so never has the 5 that would break it.
    tools = {"A": WATCHED, "B": {**LOADED, "uptime": 5, "repair": 9}}
    run = Timeline(tools, lots([0], on("A", 5)), lots([0], on("B", 2)), crews=ONE)
    assert run.left == [5, 9]
    assert run.tool("B", "breakdowns") == 0


def test_a_wait_for_a_technician_counts_as_down_or_as_maintenance():
    # The first tool of A is repaired 1-5, and the other 5-9. B, due at 2, is serviced 9-12.
    tools = {
        "A": {"machines": 2, "breakdowns": [breaks(1, 4)], "operators": {"repair": "crew"}},
        "B": {"maintenance": [serviced(2, 3)], "operators": {"maintenance": "crew"}},
    }
    run = Timeline(tools, lots([0, 0], on("A", 2)), lots([3], on("B", 1)), crews=ONE)
    assert run.left == [6, 10, 13]
    assert run.tool("A", "down", "waiting") == (4 + 8, 0)
    assert run.tool("B", "maintenance", "waiting") == (10, 0)
    assert run.crew(0, "busy") == 11
