"""Small factories with buffers and stores, worked by hand."""

import pytest

from parsim.errors import InputError
from tests.support.factories import Timeline, lots, on


def test_no_component_is_carried_to_a_shared_store_of_no_places():
    tools = {"A": {}, "B": {"buffer": 0}, "C": {}}
    whole = lots([0], on("A", 1, assemble={"P2": 1}), on("B", 1, assemble={"P2": 1}))
    part = lots([0, 0], on("C", 1))
    assert Timeline(tools, whole, part).left == [3]
    with pytest.raises(InputError, match=r"B\.buffer.* has no places, but its lots are carried"):
        Timeline(tools, whole, part, transport=[{"from": "C", "to": "A", "time": 1}])


def test_a_lot_that_waits_for_assembly_joins_no_batch():
    batched = lots([1], on("A", 3, batch=[1, 2]))
    whole, part = lots([1], on("A", 1, assemble={"P3": 1})), lots([0], on("B", 1))
    run = Timeline({"A": {}, "B": {}}, batched, whole, part)
    assert run.left == [4, 5]
    assert run.source(2, "finished") == 1


def test_it_is_no_deadlock_if_a_later_release_can_pass_at_a_buffer_of_0():
    tools = {"A": {"buffer": 0}, "B": {}}
    whole, part = lots([0], on("A", 1, assemble={"P2": 1})), lots([10], on("A", 1), on("B", 1))
    assert not Timeline(tools, whole, part, until=5).simulation.standstill().deadlocked
    assert Timeline(tools, whole, part).left == [13]


def jammed_at(time, tools, *products):
    """Another group, which is listed last, works all the while."""
    run = Timeline({**tools, "C": {}}, *products, lots([0], on("C", 100)), until=time)
    return run.simulation.standstill().jammed.tolist()


def test_a_circle_through_a_shared_store_is_found():
    # B takes the first part at 1. The second fills the store, the third blocks A, and the fourth
    # fills A's buffer. So from 6, B's lot has no place.
    tools = {"A": {"buffer": 1}, "B": {"buffer": 1}}
    whole = lots([0], on("B", 5, assemble={"P2": 1}), on("A", 1, assemble={"P2": 1}))
    part = lots([0, 0, 0, 0], on("A", 1))
    assert [jammed_at(time, tools, whole, part) for time in (5, 6)] == [[0, 0, 0], [1, 1, 0]]


def test_a_circle_is_found_though_a_tool_that_its_lot_may_not_use_is_free():
    # Both lots start on A's first tool. The second blocks it from 2, and the first needs it at 4.
    tools = {"A": {"machines": 2, "buffer": 0}, "B": {"buffer": 0}}
    bound = lots([0, 1], on("A", 1, dedicate=3), on("B", 3), on("A", 1))
    other = lots([0], on("A", 2))
    assert [jammed_at(time, tools, bound, other) for time in (3, 4)] == [[0, 0, 0], [1, 1, 0]]


def test_a_circle_is_found_though_a_tool_that_has_closed_for_good_is_empty():
    machines = {"spans": [[0, 1, 2], [1, float("inf"), 1]]}
    tools = {"A": {"machines": machines, "buffer": 0}, "B": {"buffer": 0}}
    product = lots([2, 3], on("A", 1), on("B", 3), on("A", 1))
    assert [jammed_at(time, tools, product) for time in (5, 6)] == [[0, 0, 0], [1, 1, 0]]


@pytest.mark.parametrize(("parts", "deadlocked"), [([0], True), ([0, 10], False)])
def test_a_lot_that_a_closed_tool_keeps_hides_no_deadlock(parts, deadlocked):
    # The first lot has the part of time 6. Any other comes at 16, when A has closed again.
    tools = {"A": {"shifts": {"spans": [[0, 5]], "every": 10}}, "B": {"buffer": 0}, "C": {}}
    first = lots([0], on("B", 1, assemble={"P3": 1}))
    second = lots([0], on("A", 1), on("B", 1, assemble={"P3": 1}))
    part = lots(parts, on("C", 6))
    run = Timeline(tools, first, second, part, until=19)
    assert run.simulation.standstill().deadlocked == deadlocked


@pytest.mark.parametrize("until", [14, 19], ids=["open", "closed"])
def test_a_lot_whose_crew_has_gone_for_good_is_deadlocked(until):
    # At 5 the shift ends, and the operator leaves the tool with 3 still to do.
    tools = {"A": {"operators": {"process": "crew"}, "shifts": {"spans": [[0, 5]], "every": 10}}}
    crews = [{"name": "crew", "count": {"spans": [[0, 6, 1]]}}]
    run = Timeline(tools, lots([0], on("A", 8)), crews=crews, until=until)
    assert run.simulation.standstill().deadlocked
