"""Each column and section of a station table, against the same line written as keys."""

import datetime

import pytest

from parsim.job.reader import read_job
from tests.models.line.sheet.plant import job_of, plant_of, refusal_of, table
from tests.support.findings import codes
from tests.support.jobs import exp
from tests.support.workbooks import workbook

TWO = {"stations": ["a", "b"], "service": [1, 2], "buffer": 3}
CREWS = {"crews": [{"name": "Ops", "count": 2}, {"name": "fitters"}]}
RUNS = [{"name": "S", "run": 5}, {"name": "100", "run": 2}]
JAM = {"name": "Jam", "uptime": exp(360), "repair": exp(20)}


def two(headings, first, second="", **model):
    return table(f"Station,Time (s),Buffer,{headings}\na,1,3,{first}\nb,2,,{second}", **model)


@pytest.mark.parametrize(
    ("headings", "first", "second", "keys"),
    [
        (
            "MTBF (s),MTTR (s),Jam MTBF (min),MTTR jam (s)",
            "9,1,6,20",
            "",
            {"uptime": [exp(9), "inf"], "repair": [exp(1), 0], "breakdowns": [[JAM], []]},
        ),
        (
            "Tool life (h),Tool change time (s),Dress every (parts),Dress (min)",
            "2,30,-,-",
            ",,40,1",
            {
                "maintenance": [
                    [{"name": "Tool change", "every_working": 7200, "time": 30}],
                    [{"name": "Dress", "every_jobs": 40, "time": 60}],
                ]
            },
        ),
        (
            "Clean every (h),Clean (min)",
            "2,5",
            "1,2",
            {
                "outages": [
                    {"name": "Clean", "spans": [[1200, 1500]], "every": 7200},
                    {"name": "Clean", "spans": [[2400, 2520]], "every": 3600},
                ]
            },
        ),
        (
            "Rework %,Rework time (min),Rework rigs,Rework to",
            ",10,1,",
            "5,2,3,A",
            {"rework": [0, {"share": 0.05, "time": 120, "machines": 3, "to": "a"}]},
        ),
        (
            "Setup crew,Operator,Repaired by",
            "fitters,ops,",
            ",Ops,Fitters",
            {
                "operators": [
                    {"setup": "fitters", "process": "Ops"},
                    {"setup": "Ops", "process": "Ops", "repair": "fitters"},
                ],
                **CREWS,
            },
        ),
    ],
)
def test_columns_give_their_keys(headings, first, second, keys):
    crews = CREWS if "crews" in keys else {}
    assert plant_of(two(headings, first, second, **crews)) == plant_of(TWO | keys)


@pytest.mark.parametrize(
    "content",
    [
        "Station,Cycle time S (s),100 cycle time (s),CV 100\na,1,4,0.5\nb,2,0,",
        "Station,Cycle time (s),,CV 100\n,S,100,\na,1,4,0.5\nb,2,0,",
        "Station,Cycle time (s),CT model 100 (s),CV 100\na,1,4,0.5\nb,2,0,",
    ],
)
def test_each_product_may_have_its_own_times(content):
    times = [1, 2], ["gamma(mean=4, cv=0.5)", 0]
    products = [made | {"service": own} for made, own in zip(RUNS, times, strict=True)]
    expected = plant_of({"stations": ["a", "b"], "buffer": 3, "products": products})
    assert plant_of(table(content, buffer=3, products=RUNS)) == expected


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("Target MTBF,Target MTTR,Actual MTBF,Actual MTTR", "9,1,8,2", "4 problems"),
        ("Jam MTBF (s)", "9", 'needs a column "Jam MTTR"'),
        ("Jam MTBF (s),Jam MTTR (s)", "9,", "has no time, but the machine fails"),
        ("Clean every (min)", "9", "needs a column for how long it takes"),
        ("Clean every,Clean (s)", "90,5", "may count cycles, or be a time"),
        ("Clean every (min),Clean (s)", "9,", "Fill in both, or neither"),
        ("Clean every (s),Clean (min)", "45,2", "would never work"),
        ("Clean every (h),Clean (s),Reel every (h),Reel (s)", "1,2,3,4", "a second timed stop"),
        ("Rework %,Rework to", "5,z", '"z" is not the name of a station'),
        ("Rework time (s)", "50", "no column is headed rework %"),
        ("Crew", "fitters", "is not one of the job's crews"),
        ("Crew", "2", "If it counts people"),
    ],
)
def test_a_column_that_is_unclear_is_refused(headings, cells, words):
    assert words in refusal_of(two(headings, cells))


def test_a_scenario_changes_a_kind_of_stop_at_the_stations_that_have_it():
    job = job_of(two("Jam MTBF (s),Jam MTTR (s),Leak MTBF (s),Leak MTTR (s)", ",,360,20", "360,40"))
    job = read_job(job | {"scenario": [{"breakdowns.Jam.repair": "-50%"}]})
    expected = plant_of(TWO | {"breakdowns": [[JAM | {"name": "Leak"}], [JAM]]})
    assert job.scenarios.plant(0) == expected


FED = {"stations": ["a", "x", "y", "b", "c"], "service": 1, "buffer": [2, 4, 5, 3]}
FED["feeds"] = ["b", "", "", ""]


@pytest.mark.parametrize(
    "rows",
    [
        "Feeds\na,1,2,\nb,1,3,\nc,1,,\nx,1,4,\ny,1,5,b",
        "Feeds\na,1,2,\nb,1,3,\nc,1,-,End\nx,1,4,\ny,1,5,B",
        "Area\na,1,2,Main\nb,1,3,\nc,1,,\nx,1,4,Feeder -> b\ny,1,5,",
        "Notes\nCut\na,1,2\nFit\nb,1,3\nc,1\nSub-assembly - joins Fit\nx,1,4\ny,1,5",
        "Notes\na,1,2\nb,1,3\nc,1\nFeeder 1 (joins y)\nx,1,4\nFeeder 2,,,joins b\ny,1,5",
    ],
)
def test_a_feeder_may_be_listed_after_the_end(rows):
    assert plant_of(table(f"Station,Time (s),Buffer,{rows}")) == plant_of(FED)


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("FEEDER", "does not say what it joins"),
        ("FEEDER (joins z)", 'joins "z", which is no station'),
        ("FEEDER (joins b)", "joins a station of its own"),
        ("WASH (feeds c)", "may be a feeder, or the next part"),
        ("PISTONS @ OP20", 'names "OP20", which is not in it'),
        ("PALLET LOOP", "pallets = { count = 60 }"),
        ("CELL (x2)", "has a number that is not read"),
        ("CELL (3 operators)", "has a number that is not read"),
    ],
)
def test_a_section_that_is_unclear_is_refused(section, words):
    rows = f"CUT\na,1,2\n{section}\nb,1,3\nCELL 2 (c to OP20)\nc,1,4\nOP20,1,"
    message = refusal_of(table(f"Station,Time (s),Buffer\n{rows}"))
    assert words in message
    assert "problems" not in message


def test_steps_that_were_sorted_as_text_get_a_warning():
    job = read_job(job_of(table("Op,Time (s)\nOP10,1\nOP100,1\nOP20,1", buffer=1)))
    assert codes(job, "warning") == ["steps_out_of_order"]


def test_the_table_gives_the_plants_words_unless_the_job_has_its_own():
    content = "Line 4\nMachine,Description,Speed (cans/h),Buffer\nWET END\na,Fills,60,3\nb,,60,"
    model = read_job(job_of(table(content, title="Mine"))).document["model"]
    words = [model[key] for key in ("title", "item", "per", "area", "description")]
    assert words == ["Mine", "can", "hour", ["WET END", "WET END"], ["Fills", ""]]
    assert "Use one for both" in refusal_of(table(content.replace("Buffer", "Buffer (cases)")))


@pytest.mark.parametrize("areas", [("Fit (2 pallets)", "Fit"), ("Fit", "Fit (2 pallets)")])
def test_one_row_of_an_area_may_give_its_pallets(areas):
    text = "Station,Time (s),Buffer,Area\na,1,3,{}\nb,2,3,{}\nc,1,,Packing"
    loop = {"count": 2, "from": "a", "to": "b"}
    found = plant_of(table(text.format(*areas)))
    assert found == plant_of(table(text.format("Fit", "Fit"), pallets=loop))


@pytest.mark.parametrize("heading", ["Time (min)", "MTTR (min)", "Transit (min)"])
def test_a_clock_time_under_minutes_is_refused_in_a_workbook(heading):
    cells = {"Time (min)": 1, "MTBF (h)": 8, "MTTR (min)": 5, "Transit (min)": 1, "Buffer": 2}
    first = cells | {heading: (datetime.time(0, 15), "h:mm")}
    model = {"table": workbook({"Line": [[*cells], [*first.values()], [1]]})}
    assert '"0:15" may be hours and minutes, or minutes and seconds' in refusal_of(model)


def test_a_repair_that_was_saved_as_a_clock_time_is_refused_too():
    assert "may be hours and minutes" in refusal_of(table("Time (s),MTBF (h),MTTR (min)\n1,8,0:15"))
