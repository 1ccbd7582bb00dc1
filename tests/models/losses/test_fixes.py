"""What each fix gains, against plants worked by hand, queueing theory and other simulators."""

import functools
import math
import re

import pytest

import parsim
from parsim.job.reader import read_job
from parsim.models.plant.losses.fixes import fixes_of
from parsim.models.plant.model import PlantModel
from parsim.runner.answer import page
from tests.support import real_plants
from tests.support.factories import factory_job, on, stream
from tests.support.plant_jobs import EXPONENTIAL, assert_near, line_job, plant_of
from tests.support.real_lines import real_line, write_times

JAM = {"uptime": "exponential(mean=10)", "repair": 2, "name": "Jam"}
MISSED = pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="A known gap: see docs/methods/losses.md"
)


@pytest.fixture(autouse=True)
def _no_bottlenecks(monkeypatch):
    monkeypatch.setattr(PlantModel, "_find_bottlenecks", lambda *_: iter(()))


def study(**keys):
    usual = {"horizon": 1200, "warmup": 120, "replications": 2, "fixes": True}
    return {"kind": "replicate", **usual, **keys}


def gains(job, metric="throughput"):
    rows = parsim.run(job, workers=1).table("fixes").to_pylist()
    return {row["fix"]: row for row in rows if row["metric"] == metric}


def estimates(job, metric="throughput"):
    return {fix: row["estimate"] for fix, row in gains(job, metric).items()}


def test_each_loss_of_a_lone_machine_is_worth_its_time():
    """Ten parts take 10, a changeover 2 and a tool change 3. Half of the time is an outage."""
    job = line_job(
        study(warmup=0),
        service=[1],
        products=[{"name": "A", "run": 10}, {"name": "B", "run": 10}],
        changeover=2,
        maintenance=[{"every_jobs": 10, "time": 3}],
        outages={"spans": [[600, 1200]], "name": "Strike"},
    )
    made = {"remove changeovers": 6000 / 13, "remove tool changes": 500, "remove Strike": 800}
    exact = {fix: (parts - 400) / 1200 for fix, parts in made.items()}
    assert estimates(job) == pytest.approx(exact, abs=2 / 1200)


@pytest.mark.parametrize("shifts", [{}, {"shifts": [[0, 9999]]}], ids=["recursion", "events"])
def test_a_conveyor_passes_its_places_in_each_transit(shifts):
    job = line_job(study(), service=[1, 1], buffer=3, transit=10, **shifts)
    exact = {"remove transit times": 1 - 0.3, "double the buffers": 0.6 - 0.3}
    assert estimates(job) == pytest.approx(exact)


def test_twice_the_pallets_carry_twice_the_parts():
    job = line_job(study(), service=[1, 1], buffer=math.inf, pallets={"count": 1, "return": 3})
    assert estimates(job) == pytest.approx({"double the pallets": 2 / 5 - 1 / 5})


def test_operators_and_machines_cut_the_lead_time_of_a_plant_that_is_fed():
    """Three orders come at once, to three machines with one operator, and leave after 1, 2 and 3.
    With two operators they take 1, 1 and 2."""
    tools = {"mill": {"machines": 3, "operators": {"process": "fitters"}}}
    crews = [{"name": "fitters", "count": 1}]
    job = factory_job(tools, stream(10, on("mill", 1), lots=3), crews=crews, study=study())
    assert estimates(job, "cycle_time") == pytest.approx(
        {
            "end all waiting for fitters": -1,
            "add one to the fitters": -2 / 3,
            "add a machine at mill": 0,
        }
    )


def test_a_machine_is_tried_where_there_is_least_capacity_though_a_crew_is_the_limit():
    attended = {"operators": {"process": "fitters"}}
    tools = {"saw": attended, "mill": attended}
    route = stream(10, on("saw", 1), on("mill", 3))
    job = factory_job(tools, route, crews=[{"name": "fitters", "count": 1}], study=study())
    assert "add a machine at mill" in estimates(job, "cycle_time")


def test_a_second_server_gains_what_queueing_theory_says():
    """At a load of a half, M/M/1 takes 2, and M/M/2 takes 16/15."""
    job = line_job(study(replications=30), service=[EXPONENTIAL], arrivals="exponential(mean=2)")
    assert_near(gains(job, "cycle_time")["add a machine at 1"], 16 / 15 - 2)


@pytest.mark.parametrize("scrap", [0, 0.2], ids=["recursion", "events"])
def test_one_kind_of_stop_goes_and_the_other_stays(scrap):
    """A part takes 1, and 0.2 more for jams and 0.1 for the other breakdowns."""
    stops = {"uptime": "exponential(mean=10)", "repair": 1, "breakdowns": [JAM]}
    job = line_job(
        study(replications=60, quota=810 if scrap else 1010), service=[1], scrap=scrap, **stops
    )
    rows = parsim.run(job, workers=1).table("fixes").to_pylist()
    found, good = {(row["fix"], row["metric"]): row for row in rows}, 1 - scrap
    assert_near(found["remove Jams", "throughput"], good / 1.1 - good / 1.3)
    assert_near(found["remove breakdowns", "throughput"], good / 1.2 - good / 1.3)
    assert 0.75 * 60 < (len(rows) + 1) * rows[0]["n"] < 1.25 * 60  # They cost as much as the job.


def test_the_fixes_of_a_shifts_quota_are_those_of_the_long_run():
    """It is open a third of the time. A part takes 1, and 0.2 more for jams."""
    shifts = {"spans": [[360, 840]], "every": 1440}
    own = {"kind": "replicate", "horizon": "1 shift", "quota": 400, "replications": 120}
    job = line_job(own, {"time_unit": "minute"}, service=[1], breakdowns=[JAM], shifts=shifts)
    (row,) = gains(job).values()
    assert row["n"] == 20
    assert_near(row, (1 - 1 / 1.2) / 3)


def test_a_stop_that_is_removed_leaves_the_others_their_draws():
    """Those go by a stop's place in its list."""
    plant = plant_of(service=[1], breakdowns=[JAM, JAM | {"name": "Fault"}])
    without, _ = fixes_of(plant, {"Jam": 1}, [0])
    jam, fault = without.plant.groups[0].stops
    assert (jam.duration.mean, fault) == (0, plant.groups[0].stops[1])


def test_it_is_the_baseline_that_is_fixed():
    job = line_job(study(baseline="transit=20"), {"sweep": {"transit": [10, 20]}})
    job["model"] |= {"service": [1, 1], "buffer": 3}
    row = gains(job)["double the buffers"]
    assert (row["scenario"], row["estimate"]) == ("transit=20", pytest.approx(0.15))


def test_a_quantiles_study_has_fixes_too():
    own = study(kind="quantiles", quantiles=0.5)
    job = line_job(own, service=[1, 1], buffer=3, transit=10)
    assert estimates(job)["double the buffers"] == pytest.approx(0.3)


def test_fixes_can_be_added_to_a_stored_run():
    job = line_job(study(fixes=False), service=[EXPONENTIAL] * 2, buffer=1)
    assert "fixes" not in parsim.run(job, out="out", workers=1).table_names
    job["study"]["fixes"] = True
    parsim.run(job, out="out", workers=1)
    assert parsim.load("out").table("fixes").equals(parsim.run(job, workers=1).table("fixes"))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_line_can_be_fixed_and_drawn(tmp_path):
    file, kinds = write_times(tmp_path), set()
    for seed in range(300):
        job = {"model": real_line(seed, file), "study": study(horizon=200, warmup=20)}
        try:
            read_job(job)
        except parsim.InputError:
            continue
        result = parsim.run(job, workers=1)
        assert not re.search(r"\b(nan|None)\b(?! of)", page(result).partition("</style>")[2]), seed
        kinds |= {*result.table("fixes")["kind"].to_pylist()}
    assert len(kinds) == 10


def test_a_quota_asks_for_fixes_unless_the_job_says_otherwise():
    def asked(**keys):
        own = {"kind": "replicate", "horizon": 10, **keys}
        return read_job(line_job(own, service=[1])).study.fixes

    assert [asked(), asked(quota=5), asked(quota=5, fixes=False)] == [False, True, False]


def test_a_python_model_has_no_fixes():
    job = {"model": {"kind": "python", "function": lambda rng: 1}}
    with pytest.raises(parsim.InputError, match=r"study\.fixes.*no effect"):
        read_job(job | {"study": {"kind": "replicate", "fixes": True}})


def assert_agrees(row, scale, stated, doubt):
    """The interval, half as wide again, misses once in 300. The other figure has its own doubt."""
    print(row["fix"], [round(scale * row[end], 2) for end in ("estimate", "low", "high")], stated)
    reach = 0.75 * scale * (row["high"] - row["low"])
    assert scale * row["estimate"] == pytest.approx(stated, abs=reach + doubt)


@functools.cache
def block_lines_gains():
    own = study(warmup="1 week", horizon="8 weeks", replications=300)
    return gains({"time_unit": "second", "model": real_plants.block_line_by_hand(), "study": own})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fix", "hourly"),
    [
        ("remove changeovers", 5.6),
        pytest.param("remove tool changes", 1.8, marks=MISSED),
        ("remove scrap", 1.3),
        pytest.param("remove transit times", 1.1, marks=MISSED),
        pytest.param("end all waiting for technicians", 0.6, marks=MISSED),
    ],
)
def test_the_block_line_gains_what_another_simulator_found(fix, hourly):
    """Its figures are rounded to 0.1, and are taken as differences of two that are good to 0.06."""
    assert_agrees(block_lines_gains()[fix], 3600 / real_plants.WEEK_OPEN, hourly, 0.05 + 0.085)


@pytest.mark.slow
def test_the_bottling_line_gains_from_its_tables_what_a_fluid_model_found():
    own = study(warmup="4 h", horizon="48 h", replications=50)
    model = real_plants.bottling_line_by_hand()
    found = gains({"time_unit": "minute", "model": model, "study": own})
    assert_agrees(found["double the buffers"], 1, 8.5, 0.05)
