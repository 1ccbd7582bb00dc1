"""A real line's static load, against figures worked by hand and against its own runs."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from parsim.job.reader import read_job
from parsim.models.plant.capacity import loading
from parsim.models.plant.capacity.hours import group_share
from parsim.models.plant.spec import Group, Timetable
from tests.support.factories import factory_job, on, stream
from tests.support.findings import codes
from tests.support.plant_jobs import EXPONENTIAL, leaving_times, line_job, once, plant_of
from tests.support.runs import metrics, run

HALF_DAYS = {"spans": [[0, 12]], "every": 24}


def hourly(levels):
    return Timetable(tuple((h, h + 1) for h in range(len(levels))), len(levels), tuple(levels))


def spans(flags):
    return Timetable(tuple((h, h + 1) for h, flag in enumerate(flags) if flag), len(flags))


@given(
    st.lists(st.integers(0, 3), min_size=1, max_size=6),
    st.lists(st.booleans(), min_size=1, max_size=6),
    st.lists(st.booleans(), min_size=1, max_size=6),
)
def test_open_hours_are_those_counted_one_by_one(counts, shift, out):
    group = Group("", 3, in_use=hourly(counts), shifts=spans(shift), outages=spans(out))
    hours = [
        counts[h % len(counts)] * shift[h % len(shift)] * (not out[h % len(out)]) for h in range(60)
    ]
    assert group_share(group) == pytest.approx(sum(hours) / 60 / 3)


def test_a_timetable_of_machines_within_the_shifts_loses_nothing_to_them():
    machines = {"spans": [[0, 12, 2]], "every": 24}
    plant = plant_of(stations=1, service=1, machines=machines, shifts=HALF_DAYS, arrivals=1.5)
    assert loading(plant).load == pytest.approx(2 / 3)


DAY_SHIFT = {"spans": [[6, 14]], "every": 24}


@pytest.mark.parametrize(
    ("model", "planned", "hours"),
    [
        ({}, {"every": 24, "first": 16, "time": 4}, 8),
        ({}, {"every": 24, "first": 12, "time": 4}, 6),
        ({}, {"every": 24, "first": 23, "time": 9}, 6),
        ({}, {"every": 48, "first": 7, "time": 4}, 6),
        ({}, {"every": 25, "time": 5}, 8 * 0.8),
        ({"machines": 2}, {"every": 24, "time": 3, "staggered": True}, 6 + 8),
        (
            {"machines": {"spans": [[6, 10, 2], [10, 14, 1]], "every": 24}},
            {"every": 24, "first": 9, "time": 7},
            3 + 3,
        ),
    ],
)
def test_planned_maintenance_costs_the_open_hours_that_it_covers(model, planned, hours):
    plant = plant_of(stations=1, service=1, shifts=DAY_SHIFT, maintenance=[planned], **model)
    assert loading(plant).capacity == pytest.approx(hours / 24)


@pytest.mark.parametrize(
    ("repair", "open_hours"), [(4, 4 - 4 * 4 / 16), (12, 4), (28, 8 + 4 - 4 * 4 / 16)]
)
def test_a_repair_costs_only_the_open_hours_that_it_covers(repair, open_hours):
    """One of d hours that begins anywhere in a shift of 8 takes d - d * d / 16 of that shift."""
    model = {"uptime": "exponential(mean=20)", "repair": repair, "shifts": DAY_SHIFT}
    plant = plant_of(stations=1, service=1, **model)
    assert loading(plant).capacity == pytest.approx(20 / (20 + open_hours) / 3, rel=1e-3)


def test_a_line_makes_its_capacity_when_random_repairs_run_into_the_night():
    """The run's standard error is 0.4%, and to count the whole repairs would be 6% low."""
    repairs = {"uptime": "exponential(mean=20)", "repair": "exponential(mean=4)"}
    model = {"stations": 1, "service": 1, "shifts": DAY_SHIFT, **repairs}
    made = metrics(run(line_job(once(60_000), **model)))["throughput"]["estimate"]
    assert loading(plant_of(**model)).capacity == pytest.approx(made, rel=0.02)


def by_day(task):
    return {"crews": [{"name": "day", "count": 3, "shifts": DAY_SHIFT}], "operators": {task: "day"}}


def failing(uptime, repair):
    return {"uptime": f"exponential(mean={uptime})", "repair": f"exponential(mean={repair})"}


NIGHTLY = {"every": 24, "first": 20, "time": 2}


@pytest.mark.parametrize(
    ("model", "hours"),
    [
        ({"shifts": DAY_SHIFT, "maintenance": [{"every_jobs": 15, "time": 4}]}, 7.5),
        ({"shifts": DAY_SHIFT, "maintenance": [{"every_jobs": 16, "time": 2}]}, 8),
        ({"shifts": DAY_SHIFT, "maintenance": [NIGHTLY], **by_day("maintenance")}, 6),
        ({"maintenance": [NIGHTLY, NIGHTLY | {"first": 22}], **by_day("maintenance")}, 10),
        (
            {
                "machines": {"spans": [[6, 10, 2], [10, 14, 1]], "every": 24},
                "maintenance": [NIGHTLY],
                **by_day("maintenance"),
            },
            6 + 2,
        ),
    ],
)
def test_maintenance_costs_the_open_hours_from_when_it_falls_due_until_it_is_done(model, hours):
    assert loading(plant_of(stations=1, service=0.5, **model)).capacity == pytest.approx(hours / 12)


@pytest.mark.parametrize(
    "model",
    [
        {"shifts": DAY_SHIFT, "maintenance": [{"every_jobs": 26, "time": 3}], **failing(2, 0.2)},
        {
            "shifts": DAY_SHIFT,
            "maintenance": [{"every_jobs": 28, "time": 4}],
            "service": "gamma(mean=0.25, cv=0.7)",
        },
        {"breakdowns": [failing(10, 1), failing(5, 0.2)], **by_day("repair")},
    ],
)
def test_a_station_makes_its_capacity_when_stops_keep_step_with_shifts_or_wait_for_a_crew(model):
    """The run's standard error is under 0.5%, and the static figure's under 1%. False alarm: 1 in
    300 each. Stops that began at any open moment, and at once, would be over 10% off."""
    plant = plant_of(**{"stations": 1, "service": 0.25} | model)
    made = len(leaving_times(plant, 200_000)) / 200_000
    assert loading(plant).capacity == pytest.approx(made, rel=0.03)


def runs_of(run):
    return [{"name": "X", "run": run}, {"name": "Y", "run": run}]


@pytest.mark.parametrize(
    "model",
    [
        {"products": runs_of(10), "changeover": 5, "service": 0.1, "rework": {"share": 0.5}},
        {"products": runs_of(1), "changeover": 5, "service": 1.5, "machines": 2, "arrivals": 1},
        {
            "products": runs_of(10),
            "changeover": 3,
            "service": 0.2,
            "machines": {"spans": [[0, 23, 1], [23, 24, 4]], "every": 24},
        },
    ],
)
def test_changeovers_that_are_only_estimated_make_no_overload(model):
    study = {"kind": "replicate", "horizon": 5000, "replications": 4}
    result = run(line_job(study, stations=1, **{"arrivals": EXPONENTIAL} | model))
    assert "plant_overloaded" not in codes(result)
    assert metrics(result)["cycle_time"]["high"] is not None


def test_an_overload_by_changeovers_is_still_found():
    model = {"products": runs_of(2), "changeover": 2, "service": 0.5, "arrivals": EXPONENTIAL}
    result = run(line_job({"kind": "replicate", "horizon": 5000}, stations=1, **model))
    assert "plant_queue_grows" in codes(result)
    assert metrics(result)["cycle_time"]["high"] is None


def test_a_feeder_serves_only_the_parts_that_reach_the_assembly_and_each_once():
    plant = plant_of(
        stations=["main", "feeder", "join"],
        feeds="join",
        service=[0.1, 1.5, 0.1],
        buffer=5,
        scrap=[0.5, 0, 0],
        rework=[0, 0, {"share": 0.5}],
        arrivals=EXPONENTIAL,
    )
    assert loading(plant).usages[1].load == pytest.approx(0.75)


@pytest.mark.parametrize(("time", "overloaded"), [(0.9, []), (3, ["a"])])
def test_only_released_lots_overload_a_plant_that_also_pulls_some(time, overloaded):
    pulled = {"conwip": 2, "route": [on("a", 1)]}
    job = factory_job({"a": {}}, stream(EXPONENTIAL, on("a", time)), pulled)
    found = loading(read_job(job).scenarios.plant(0))
    assert [usage.name for usage in found.overloaded] == overloaded
