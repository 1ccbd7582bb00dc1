"""The workbooks that `parsim example` writes."""

import math
import re
from pathlib import Path

import openpyxl
import pytest

from parsim.job.examples import write_example
from parsim.job.reader import read_job
from tests.support.runs import metrics, refusal, run

LINE = {
    "Stations": [
        ["Turn", "Shaft", 50, 2, 4, 20, 0.2, 8, 10, 30, 15, 100, 5, 12, 1, 3, 6, "Fit",
         "technicians", "technicians", "Shafts"],
        ["Bore", None, 40, None, 3, *[None] * 15, "Housings"],
        ["Fit", None, 30, None, 2, *[None] * 15, "Assembly (5 pallets)"],
        ["Pack", None, 20],
    ],
    "Shifts": [["Days", "06:00", "14:00", "08:00-08:15", "11:00-11:30", "Mon-Thu"]],
    "Mix": [["A", 30, 75], ["B", 10, 25]],
}  # fmt: skip
FACTORY = {
    "Routings": [["A", 10, "Saw", 30, 3, "piece", 0.5, 2], [None, 20, "Oven", None, 90, "lot"]],
    "Demand": [["A", 40, 20, 5]],
    "Work centres": [["Saw", 2, "setup only", "operators", 40, 30, 6], ["Oven", "unlimited", "no"]],
}


def filled_in(name, sheets, crews=True):
    """Add rows to a blank workbook, and give its job the crews that it offers."""
    job, file = write_example(name)
    book = openpyxl.load_workbook(file)
    for title, rows in sheets.items():
        for row in rows:
            book[title].append(row)
    book.save(file)
    if crews:
        job.write_text(re.sub("(?m)^# (?=crews =)", "", job.read_text()))
    return job


@pytest.mark.parametrize(
    ("name", "sheets", "expected"),
    [
        ("blank-line", LINE, "no station is below the header"),
        ("blank-factory", FACTORY, "nothing is below the header yet. Fill in the routings"),
    ],
)
def test_a_blank_workbook_explains_each_column_and_asks_to_be_filled_in(name, sheets, expected):
    job, file = write_example(name)
    assert write_example(name) == [job, file]
    *tabs, explained = openpyxl.load_workbook(file)
    for tab in tabs:
        assert {(cell.value, cell.comment.text) for cell in tab[1]} <= {*explained.values}
        assert sum(map(bool, sheets[tab.title][0])) == tab.max_column
    assert expected in refusal(job)


def test_every_column_of_the_line_counts(no_bottlenecks):
    job = filled_in("blank-line", LINE)
    read = read_job(job)
    assert not [one for one in read.findings if one.code == "columns_skipped"]
    plant = read.scenarios.plant(0)
    turn = plant.groups[0]
    assert (turn.machines, turn.operators.crews()) == (2, {"setup": 0, "process": 0, "repair": 0})
    stops = {(stop.between.mean, stop.duration.mean) for stop in turn.stops}
    assert stops == {(8 * 3600, 600), (1800, 15), (100, 300)}
    assert turn.shifts.mean == pytest.approx(4 * 7.25 / 168)
    model = read.document["model"]
    assert [(one["name"], one["run"]) for one in model["products"]] == [("A", 30), ("B", 10)]
    assert (model["buffer"], model["feeds"][0]) == ([4, 3, 2], "Fit")
    assert [model[key][0] for key in ("transit", "changeover", "scrap")] == [20, "12 min", 0.01]
    assert (model["rework"][0]["share"], model["rework"][0]["time"]) == (0.03, "6 min")
    assert (model["service"][0], model["description"][0]) == ("gamma(mean=50, cv=0.2)", "Shaft")
    assert model["pallets"]["count"] == 5
    short = {"study": {"kind": "replicate", "horizon": "1 day", "warmup": 0, "replications": 2}}
    assert metrics(run(read.document | short))["throughput"]["estimate"] > 0


def test_a_line_needs_only_its_times_and_buffers():
    rows = [["A", None, 50, None, 3], ["B", None, 55]]
    job = filled_in("blank-line", {"Stations": rows}, crews=False)
    line = read_job(job).scenarios[0].line
    assert ([station.service.mean for station in line.stations], line.extras) == ([50, 55], ())


def test_every_column_of_the_factory_counts(no_bottlenecks):
    read = read_job(filled_in("blank-factory", FACTORY))
    plant = read.scenarios.plant(0)
    (saw, oven), (first, second), (release,) = plant.groups, plant.products[0].route, plant.releases
    assert (saw.machines, saw.buffer, saw.operators.crews()) == (2, 6, {"setup": 0})
    assert [(stop.between.mean, stop.duration.mean) for stop in saw.stops] == [(40, 0.5)]
    assert (first.setup.time.mean, first.scrap, first.process_time(20)) == (0.5, 0.02, 1)
    assert math.sqrt(first.time.variance) == pytest.approx(0.025)
    assert (oven.delay, second.process_time(20)) == (True, 1.5)
    assert (release.interval.mean, release.wafers, release.due.mean) == (40, 20, 80)
    short = {"study": {"kind": "replicate", "horizon": 500, "warmup": 0, "replications": 2}}
    assert metrics(run(read.document | short))["throughput"]["estimate"] > 0


@pytest.mark.slow
def test_about_half_of_the_pump_lines_weeks_make_its_quota():
    """The share of 300 weeks has a standard error of 0.03. False alarm: under 1 in 1,000."""
    write_example("plant-workbook")
    assert 0.38 < metrics(run(Path("plant-workbook.toml")))["quota_met"]["estimate"] < 0.62
