"""Each feature against a Markov chain, a published example, or a timeline worked by hand.

Each statistical case is a false alarm once in 3,000 seeds, and finds an error of 1%.
"""

import math

import pytest

from tests.support.factories import Timeline, factory_job, lots, on, stream
from tests.support.plant_jobs import (
    EXPONENTIAL,
    assert_near,
    leaving_times,
    line_job,
    once,
    plant_of,
)
from tests.support.runs import metrics, run

LONG = {"kind": "replicate", "jobs": 20_000, "warmup": 500, "replications": 30}
FAILING = {"stations": 3, "buffer": 2, "uptime": "exponential(mean=10)"}
FAILING |= {"repair": "exponential(mean=5)", "operators": {"repair": "fitters"}}


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        ({"feeds": [3, 3], "buffer": 0}, 6 / 11),
        ({"feeds": [3, 3], "buffer": 1}, 0.665385),
        ({"scrap": [0, 0.2, 0], "buffer": 1}, 0.562642),
        ({"stations": 4, "buffer": 1, "pallets": 4}, 0.566798),
        ({"stations": 4, "buffer": math.inf, "pallets": 5}, 5 / 8),
        ({"stations": 7, "buffer": math.inf, "pallets": 2}, 2 / 8),
        (FAILING | {"crews": [{"name": "fitters"}]}, 0.378743),
        (FAILING | {"crews": [{"name": "fitters", "count": 3}]}, 0.401532),
        ({"stations": 1, "rework": {"share": 0.25, "time": 3}}, 0.75),
    ],
)
def test_an_exponential_line_makes_its_exact_throughput(model, exact):
    row = metrics(run(line_job(LONG, rate=1, **model)))["throughput"]
    assert_near(row, exact)
    assert row["high"] - row["low"] < 0.01 * exact


@pytest.mark.parametrize(("cap", "exact"), [(4, 0.188183), (8, 0.310219), (12, 0.363227)])
def test_penny_fab_two_as_a_factory_and_as_a_line(cap, exact):
    """It is from Hopp and Spearman's Factory Physics."""
    machines, times = [1, 2, 6, 2], [f"exponential(mean={mean})" for mean in (2, 5, 10, 3)]
    tools = {str(j): {"machines": count} for j, count in enumerate(machines)}
    product = {"route": [on(name, time) for name, time in zip(tools, times, strict=True)]}
    factory = metrics(run(factory_job(tools, product, conwip=cap, study=LONG)))
    line = line_job(LONG, service=times, machines=machines, buffer=math.inf, pallets=cap)
    assert_near(factory["throughput"], exact)
    assert_near(factory["cycle_time"], cap / exact)
    assert factory["wip"]["estimate"] == pytest.approx(cap)
    assert_near(metrics(run(line))["throughput"], exact)


def test_a_factory_assembles_as_a_line_does():
    tools = {"a": {}, "b": {}, "join": {"buffer": 1}}
    main = {"conwip": 9, "route": [on("a", EXPONENTIAL), on("join", EXPONENTIAL, assemble="P2")]}
    part = {"conwip": 9, "route": [on("b", EXPONENTIAL)]}
    found = metrics(run(factory_job(tools, main, part, study=LONG)))
    assert_near(found["throughput"], 0.665385)
    assert "throughput[P2]" not in found


def test_a_cap_before_one_machine_only_moves_the_wait_outside():
    """M/M/1 at a load of 0.5 holds 1 lot, of which 0.25 are beyond a cap of 2."""
    product = stream("exponential(mean=2)", on("a", EXPONENTIAL))
    found = metrics(run(factory_job({"a": {}}, product, conwip=2, study=LONG)))
    for name, exact in {"customer_time": 2, "wait_outside": 0.5, "cycle_time": 1.5}.items():
        assert_near(found[name], exact)
    assert_near(found["wip"], 0.75)


def test_a_plain_delay_is_an_infinite_server_queue():
    model = {"service": "lognormal(mean=5, cv=1)", "machines": math.inf, "stations": 1}
    found = metrics(run(line_job(LONG, arrivals="exponential(mean=0.5)", **model)))
    assert_near(found["wip"], 10)
    assert_near(found["cycle_time"], 5)


def test_scrap_is_in_neither_throughput_nor_lead_time():
    job = line_job(LONG, service=[1, 2], buffer=1, scrap=[0.25, 0], arrivals=4)
    found = metrics(run(job))
    assert_near(found["throughput"], 0.75 / 4)
    assert_near(found["scrap"], 0.25 / 4)
    assert found["cycle_time"]["estimate"] == pytest.approx(3)


def test_a_conveyor_passes_its_places_in_each_transit():
    times = leaving_times(plant_of(service=[1, 1], buffer=3, transit=10), 1000)
    assert times[:7] == [12, 13, 14, 22, 23, 24, 32]
    assert len(times) == 297


def test_a_tool_change_comes_after_its_count_of_parts():
    plant = plant_of(service=[1], maintenance=[{"every_jobs": 50, "time": 10}])
    times = leaving_times(plant, 600)
    assert (times[49:51], len(times)) == ([50, 61], 500)


def test_every_jobs_counts_lots_of_any_size():
    tools = {"a": {"maintenance": [{"every_jobs": 2, "time": 10}]}}
    assert Timeline(tools, lots([0] * 5, on("a", 1), wafers=25)).left == [1, 2, 13, 14, 25]


def test_an_outage_stops_the_line():
    plant = plant_of(service=[1, 1], buffer=2, outages=[[], [[10, 20]]])
    assert leaving_times(plant, 23) == [*range(2, 11), 21, 22, 23]


def test_arrivals_keep_to_their_timetable():
    arrivals = {"spans": [[0, 8, 1]], "every": 24}
    released = Timeline({"a": {}}, stream(arrivals, on("a", 0.5)), until=72).released
    assert released == [24 * day + hour for day in range(3) for hour in range(1, 9)]


def test_poisson_arrivals_follow_the_rate_of_each_span():
    spans = [[0, 8, EXPONENTIAL], [8, 16, "exponential(mean=4)"]]
    product = stream({"spans": spans, "every": 24}, on("a", 0.01))
    times = Timeline({"a": {}}, product, until=24 * 5000).released
    for start, daily in ((0, 8), (8, 2), (16, 0)):
        count = sum(start < time % 24 <= start + 8 for time in times)
        assert abs(count - 5000 * daily) <= 4 * math.sqrt(5000 * daily)  # Once in 16,000.


def test_machines_keep_to_their_timetable():
    machines = {"spans": [[0, 12, 3], [12, 24, 1]], "every": 24}
    assert len(leaving_times(plant_of(service=[1], machines=machines), 240)) == 480


def test_a_crew_keeps_to_its_timetable():
    crews = [{"name": "hands", "count": {"spans": [[0, 12, 3], [12, 24, 1]], "every": 24}}]
    plant = plant_of(service=[1], machines=3, crews=crews, operators="hands")
    assert len(leaving_times(plant, 240)) == 480


def test_shifts_have_breaks_and_a_week():
    shifts = {"spans": [[6, 14], [22, 26]], "breaks": [[10, 11], [1, 3]], "every": 24, "days": 5}
    times = leaving_times(plant_of(service=[1], shifts=shifts), 2 * 168)
    assert times[:10] == [7, 8, 9, 10, 12, 13, 14, 23, 24, 25]
    assert (len(times), times[49], times[50]) == (100, 121, 175)


def test_each_machine_changes_over_at_its_first_part_of_a_new_run():
    products = [{"name": "A", "run": 2}, {"name": "B", "run": 1, "service": 3}]
    plant = plant_of(service=[1], products=products, changeover=10)
    assert leaving_times(plant, 45) == [1, 2, 15, 26, 27, 40]


def test_a_straggler_does_not_make_a_machine_change_back():
    """The first machine is down with the last A, while the second makes the B's."""
    products = [{"name": "A", "run": 1}, {"name": "B", "run": 99}]
    slow = [{"name": "A", "run": 1, "service": [7.5, 1]}, products[1]]
    model = {"service": [2, 1], "machines": [2, 1], "buffer": 99, "changeover": [0, 100]}
    assert leaving_times(plant_of(products=slow, **model), 9) == [3, 5, 7, 8.5]


def test_manpys_line_with_one_repairer():
    """A part that blocks a machine stays there while that is repaired."""

    def failing(uptime, repair):
        stop = {"uptime": uptime, "repair": repair, "clock": "calendar"}
        return {"breakdowns": [stop], "operators": {"repair": "repairer"}}

    tools = {"M1": failing(60, 5), "M2": failing(40, 10) | {"buffer": 1}}
    product = stream(0.5, on("M1", 0.25), on("M2", 1.5), start=0)
    result = run(factory_job(tools, product, crews=[{"name": "repairer"}], study=once(1440)))
    assert metrics(result)["throughput"]["estimate"] * 1440 == pytest.approx(732)
    assert result.table("tools")["blocked"][0].as_py() == pytest.approx(0.78177, abs=5e-6)
    assert result.table("crews")["busy"][0].as_py() == pytest.approx(0.26736, abs=5e-6)


def test_manpys_machine_with_shifts():
    shifts = {"spans": [[0, 5]], "every": 10}
    assert len(leaving_times(plant_of(service=[3], arrivals=0.5, shifts=shifts), 100)) == 16
