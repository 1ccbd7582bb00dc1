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
