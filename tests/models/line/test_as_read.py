"""What `check` and the report say of a line, beside its table of stations."""

import math
from pathlib import Path

import pytest

from parsim.job.reader import read_job
from tests.support.commands import output_of
from tests.support.jobs import write_job
from tests.support.plant_jobs import line_job
from tests.support.runs import run

LINE = {"stations": ["a", "b", "c"], "service": [1, 2, 1], "buffer": 3}
WEEKDAYS = {"every": "24 h", "days": 5}


def as_read(unit="minute", **keys):
    job = read_job(line_job(top={"time_unit": unit} if unit else {}, **LINE | keys))
    return job.study.as_read(job)["as_read"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            {"shifts": {"spans": [["6 h", "14 h"]], "breaks": [["10 h", "10.5 h"]], **WEEKDAYS}},
            "Shifts at every station: 06:00 to 14:00, Monday to Friday, with a break from 10:00 to "
            "10:30. That is 37.5 working hours a week.",
        ),
        (
            {"shifts": {"spans": [[6, 22]], "every": 24}, "machines": [1, math.inf, 1]},
            "Shifts at a and c: from 6 min to 22 min, every 24 min.",
        ),
        (
            {"shifts": [[], {"spans": [["22 h", "30 h"]], **WEEKDAYS}, []]},
            "Shifts at b: 22:00 to 06:00, Monday to Friday. That is 40 working hours a week.",
        ),
        (
            {"shifts": {"spans": [["6 h", "14 h"], ["54 h", "58 h"]], "every": "1 week"}},
            "Shifts at every station: 06:00 to 14:00, Monday; 06:00 to 10:00, Wednesday. That is "
            "12 working hours a week.",
        ),
        (
            {"outages": [[], {"name": "Cleaning", "spans": [[15, 25]], "every": 240}, []]},
            "Outages at b: Cleaning, 10 min every 4 h, first at 15 min.",
        ),
        (
            {"feeds": ["c", ""]},
            "Each station feeds the next, but a feeds c. "
            "a and b start from raw material, as no station feeds them.",
        ),
        (
            {"shifts": {"spans": [[0, "24 h"]], **WEEKDAYS}},
            "Shifts at every station: 00:00 to 24:00, Monday to Friday. That is 120 working hours "
            "a week.",
        ),
        (
            {"outages": [[[4, 7], [1e6, math.inf]], [], [[30, 45]]], "unit": None},
            "Outages at a: from 4 to 7 and from 1,000,000 on. Outages at c: from 30 to 45.",
        ),
        (
            {"machines": [1, {"spans": [["6 h", "14 h", 3], ["14 h", "22 h", 2]], **WEEKDAYS}, 2]},
            "Machines at b: 3 from 06:00 to 14:00 and 2 from 14:00 to 22:00, Monday to Friday.",
        ),
        (
            {"arrivals": {"spans": [[0, "8 h", 3], ["8 h", "9 h", 6]], "every": "24 h"}},
            "Arrivals: one per 3 min from 00:00 to 08:00 and one per 6 min from 08:00 to 09:00, "
            "every day.",
        ),
        (
            {
                "crews": [{"name": "op", "count": 2, "shifts": {"spans": [[0, 480]], **WEEKDAYS}}],
                "operators": ["op", {}, {"process": "op"}],
            },
            "The crew op: 2 operators; on shift 00:00 to 08:00, Monday to Friday. "
            "Operators at a: op for setup and process. Operators at c: op for process.",
        ),
        ({"pallets": 4}, "Pallets: 4 from a to c, which go back at once."),
        (
            {"pallets": {"count": 3, "from": "b", "return": 5, "buffer": 2}},
            "Pallets: 3 from b to c, which go back in 5 min, with 2 places on the way.",
        ),
        (
            {"products": [{"name": "A", "run": 40}, {"name": "B", "run": 5}]},
            "Products, in runs: 40 of A and 5 of B.",
        ),
        (
            {"products": [{"name": "A", "share": 3}, {"name": "B", "share": 1}]},
            "Products, at random: 75% A and 25% B.",
        ),
        (
            {"rework": [0, {"share": 0.1}, {"share": 0.05, "to": "a", "time": 9, "machines": 2}]},
            "Rework at b: 10% go back to the same station at once. "
            "Rework at c: 5% go back to a after 9 min off the line, with 2 rigs.",
        ),
    ],
)
def test_what_has_no_column_has_a_sentence(keys, expected):
    assert " ".join(as_read(**keys)["sentences"]) == expected


@pytest.mark.parametrize("keys", [{}, {"arrivals": 3, "machines": 2}, {"scrap": 0.1}])
def test_a_line_that_fits_its_table_has_no_sentences(keys):
    assert as_read(**keys).keys() == {"title", "rows"}


def test_a_line_with_many_columns_has_narrow_tables_without_their_empty_rows():
    found = as_read(
        products=[{"name": "A", "run": 5}, {"name": "B", "run": 5, "service": {"b": 3}}],
        transit=[4, 0],
        scrap=[0, 0.02, 0],
        maintenance=[[{"every_jobs": 50, "time": 5}], [], []],
        breakdowns=[[], [], [{"name": "Jam", "uptime": 6, "repair": 0.5}]],
    )
    assert found["rows"][0::2] == [
        ["station", "time of A (s)", "time of B (s)", "CV", "machines"],
        ["b", "120", "180", "0", "1"],
    ]
    assert found["more"] == [
        [["station", "buffer after", "transit (min)"], ["a", "3", "4"], ["b", "3", "-"]],
        [["station", "scrap", "Jam"], ["b", "2%", "-"], ["c", "-", "30 s per 6 min"]],
        [["station", "tool change"], ["a", "5 min per 50 parts"]],
    ]


def test_a_long_line_has_few_sentences():
    outages = [[[j, j + 1]] for j in range(30)]
    found = as_read(stations=30, service=1, outages=outages)["sentences"]
    assert len(found) == 8
    assert found[-1].endswith("The job has 22 more of these.")


JOB = """
[model]
kind = "line"
service = [1, 2]
buffer = 3
pallets = 2
[study]
kind = "replicate"
horizon = 50
warmup = 0
replications = 2
"""


def test_check_and_the_report_have_the_sentences():
    path, sentence = write_job(JOB), "Pallets: 2 from 1 to 2, which go back at once."
    assert sentence in output_of("check", str(path))
    run(path, out="out")
    output_of("report", "out")
    assert sentence in next(Path().rglob("*.html")).read_text(encoding="utf-8")
