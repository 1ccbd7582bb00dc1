"""A factory's static analysis, against linear algebra, worked figures and a published run."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parsim.kernels.random.distributions import constant, exponential
from parsim.models.factory.answer import static
from parsim.models.factory.autosched import read_data
from parsim.models.plant.capacity import at_load, loading, lot_steps
from parsim.models.plant.capacity.demand import sampled_time, visits
from parsim.models.plant.capacity.hours import open_share
from parsim.models.plant.spec import (
    Attendance,
    Batch,
    Changeover,
    Crew,
    Group,
    InitialLot,
    PlantSpec,
    Product,
    Release,
    Rework,
    Setup,
    Step,
    Stop,
    Timetable,
)
from tests.support.factories import factory_of, on, stream
from tests.support.smt2020 import folder, report

ONE = constant(1)
DAYS = Timetable(((8, 16),), 24)


def factory(*steps, gap=10, wafers=1, crews=(), **group):
    """One group, with a lot every `gap`."""
    release = Release("A", 0, constant(gap), wafers=wafers)
    return PlantSpec((Group("tool", **group),), (Product("A", steps),), (release,), crews=crews)


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 0.6), st.integers(0, 7)), max_size=8))
def test_visits_solve_the_routes_markov_chain(rows):
    route = [
        Step(0, ONE, sampled=sampled, rework=Rework(share, min(to, s)))
        for s, (sampled, share, to) in enumerate([(1, 0, 0), *rows])
    ]
    moves = np.zeros((len(route), len(route) + 1))
    for s, step in enumerate(route):
        moves[s, step.rework.to] = step.sampled * step.rework.share
        moves[s, s + 1] = 1 - step.sampled * step.rework.share
    passes = np.linalg.inv(np.eye(len(route)) - moves[:, :-1])[0]
    expected = passes * [step.sampled for step in route]
    assert visits(Product("A", tuple(route))) == pytest.approx(expected)


CHANGES = (Changeover(None, "red", constant(3)), Changeover(None, "blue", constant(3)))
TIMES = {
    "a revisit": (factory(Step(0, ONE), Step(0, constant(2))), 3),
    "two machines": (factory(Step(0, constant(3)), machines=2), 1.5),
    "wafers": (factory(Step(0, ONE, "wafer"), wafers=5, load_time=1, unload_time=2), 8),
    "a full batch": (factory(Step(0, constant(7), "batch", batch=Batch(2, 4)), load_time=1), 2),
    "whole lots": (factory(Step(0, constant(6), "batch", batch=Batch(5, 11, True)), wafers=5), 3),
    "times that add up": (factory(Step(0, constant(3), batch=Batch(1, 4)), load_time=2), 3.5),
    "cascading wafers": (factory(Step(0, constant(2), "wafer", interval=1), wafers=5), 5),
    "cascading lots": (factory(Step(0, constant(5), interval=4), load_time=1), 4),
    "two lots at most": (factory(Step(0, constant(5), interval=1), load_time=1), 3),
    "setups always": (factory(Step(0, ONE, setup=Setup("red", True)), changeovers=CHANGES), 4),
    "one setup": (factory(Step(0, ONE, setup=Setup("red")), changeovers=CHANGES), 1),
    "breakdowns": (factory(Step(0, ONE), stops=(Stop(True, "calendar", constant(3), ONE),)), 4 / 3),
    "services": (factory(Step(0, ONE), stops=(Stop(False, "calendar", constant(3), ONE),)), 1.5),
    "wear": (factory(Step(0, ONE), stops=(Stop(True, "working", constant(4), ONE),)), 1.25),
    "by wafers": (factory(Step(0, ONE), wafers=5, stops=(Stop(False, "wafers", ONE, ONE),)), 6),
    "shifts": (factory(Step(0, ONE), shifts=DAYS), 3),
    "one outage": (factory(Step(0, ONE), outages=Timetable(((5, 500),))), 1),
}


@pytest.mark.parametrize("case", TIMES)
def test_the_time_that_a_lot_takes_of_the_bottleneck(case):
    spec, time = TIMES[case]
    found = loading(spec)
    assert (found.capacity, found.load, found.rate) == pytest.approx((1 / time, time / 10, 0.1))
    assert found.usages[0].load == pytest.approx(found.load)
    assert not found.changes


def test_setups_that_depend_on_the_order_are_left_out_and_flagged():
    steps = (Step(0, ONE, setup=Setup(name)) for name in ("red", "blue"))
    found = loading(factory(*steps, changeovers=CHANGES))
    assert (found.capacity, found.changes) == (0.5, True)


@pytest.mark.parametrize("outage", [(0, 8), (30, 36), (12, 60), (160, 168)])
def test_an_outage_costs_only_the_hours_that_were_open(outage):
    hours = sum(8 <= hour % 24 < 16 and not outage[0] <= hour < outage[1] for hour in range(168))
    assert open_share(DAYS, Timetable((outage,), 168)) == pytest.approx(hours / 168)


def test_a_crew_can_be_the_bottleneck():
    """It loads for 2 a lot, and spends 4 times a twentieth of its time on repairs."""
    spec = factory(
        Step(0, ONE),
        machines=4,
        load_time=2,
        stops=(Stop(True, "calendar", constant(19), ONE),),
        operators=Attendance(load=0, repair=0),
        crews=(Crew("day", 1, Timetable(((0, 12),), 24)),),
    )
    found = loading(spec)
    assert (found.limit.name, found.limit.kind) == ("day", "crew")
    assert found.capacity == pytest.approx((0.5 - 0.2) / 2)


def test_a_load_of_exactly_one_is_too_much_only_with_chance():
    assert not loading(factory(Step(0, constant(0.1)), Step(0, constant(0.2)), gap=0.3)).overloaded
    assert loading(factory(Step(0, constant(0.31)), gap=0.3)).overloaded
    assert loading(at_load(factory(Step(0, exponential(7))), 1)).overloaded
    assert not loading(at_load(factory(Step(0, exponential(7))), 0.999)).overloaded


def test_maintenance_that_may_fall_in_closed_hours_is_not_called_overloaded():
    nightly = Stop(False, "calendar", constant(24), constant(6), first=exponential(17))
    found = loading(factory(Step(0, constant(3)), shifts=DAYS, stops=(nightly,)))
    assert found.load > 1
    assert not found.overloaded


def releasing(*releases):
    return dataclasses.replace(factory(Step(0, ONE), Step(0, ONE)), releases=releases)


@pytest.mark.parametrize(
    ("releases", "rate", "lasting"),
    [
        ([Release("A", 0, constant(4), lots=3), Release("B", 0, exponential(0.25))], 1, True),
        (
            [Release("A", 0, constant(4)), Release("burst", 0, constant(0.01), repeats=5)],
            0.25,
            True,
        ),
        (
            [Release("A", 0, ONE, repeats=2000), Release("B", 0, constant(4), start=3000)],
            0.25,
            True,
        ),
        ([Release("A", 0, times=(0, 4, 8, 12), lots=2)], 0.5, False),
        ([Release("A", 0, constant(4), repeats=10)], 0.25, False),
        ([Release("A", 0, times=(3, 3))], 0, False),
    ],
)
def test_the_rate_of_release(releases, rate, lasting):
    assert loading(releasing(*releases))[:2] == (pytest.approx(rate), lasting)


def test_a_load_scales_the_releases_whatever_they_were():
    spec = at_load(at_load(releasing(Release("A", 0, constant(4))), 0.1), 0.8)
    assert spec.stretch * 4 == pytest.approx(2 / 0.8)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (releasing(Release("A", 0, times=(0, 0))), "no rate"),
        (factory(Step(0, constant(0))), "no limit"),
        (factory(Step(0, ONE), shifts=Timetable(((0, 9),))), '"tool" is never available'),
    ],
)
def test_a_load_needs_a_rate_and_a_capacity(spec, cause):
    with pytest.raises(ValueError, match=cause):
        at_load(spec, 0.9)


def test_lot_steps_count_releases_that_end_and_initial_lots():
    spec = releasing(Release("A", 0, ONE, repeats=5), Release("B", 0, times=(1, 2, 50)))
    spec = dataclasses.replace(spec, initial=(InitialLot(0, 1),), stretch=2)
    assert [lot_steps(spec, time) for time in (0, 4, 99, math.inf)] == [1, 9, 15, 17]


@pytest.mark.parametrize(("name", "steps"), [("HVLM", 34.69e6), ("LVHM", 30.01e6)])
def test_smt2020_against_its_published_run(name, steps):
    """A run's batches are not all full, and its cascading tools count as busy with one lot."""
    spec = read_data("model.data", folder(name)).factory
    published = report(name, "stnfam")
    all_steps = [step for product in spec.products for step in product.route]
    shared = {step.group for step in all_steps if step.batch or step.interval}
    assert len(spec.groups) - len(shared) == 51
    for g, usage in enumerate(loading(spec).usages):
        used, setup = (float(published[usage.name][key]) for key in ("UTIL%", "SETUP%"))
        if g in shared:
            assert used - 19 < 100 * usage.utilisation < used
        else:
            assert 100 * usage.utilisation == pytest.approx(used - setup, abs=0.4)
    assert lot_steps(spec, 1460) == pytest.approx(steps, rel=0.02)
    (third,) = (product for product in spec.products if product.name == "part_3")
    assert sampled_time(third, 25) == pytest.approx(23.988, abs=5e-4)


def test_the_shares_that_check_lists_are_of_the_lots_that_start():
    scrapped, whole = stream(4, on("a", 1, scrap=0.2)), stream(12, on("a", 1))
    plant = factory_of({"a": {}}, scrapped, whole)
    rows = static._products(plant, "").rows
    assert [row["share"] for row in rows] == ["75.0%", "25.0%"]
