"""Tables of shifts and of products, against timetables that are worked out by hand."""

import pytest

from parsim.job.reader import read_job
from tests.models.line.sheet.plant import job_of, plant_of, refusal_of, table
from tests.support.findings import codes
from tests.support.jobs import write_job
from tests.support.workbooks import workbook

LINE = "Station,Time (s),Buffer,Changeover (s)\na,1,3,9\nb,2,,"
WEEKDAYS = [
    (24 * day + start, 24 * day + end) for day in range(5) for start, end in ((6, 10), (10.5, 14))
]


def with_shifts(text, line="Station,Time (s)\na,1", **model):
    return table(line, shifts_table=write_job(text, "shifts.csv"), **model)


def open_hours(model):
    groups = plant_of(model).groups
    return [[(start / 3600, end / 3600) for start, end in group.shifts.spans] for group in groups]


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Start,End,Break start,Break end\n6:00 AM,2 pm,1000,10:30:00", WEEKDAYS),
        ("From,To,Lunch,Lunch (min),Days per week\n6,14,10:00,30,5", WEEKDAYS),
        ("Shift,Start,End\nEarly,06:00,14:00\nLunch,10:00,10:30", WEEKDAYS),
        ("Shift,Start,End,Breaks,Days\nA,6,14,10:00 \u2013 10:30,Mon-Fri", WEEKDAYS),
        ("Shift,Start,End,Break,Lunch,Days\n,6,14,,10:00-10:30,", WEEKDAYS),
        ("Start,End,Days\n6,14,Sun-Mon", [(6, 14), (150, 158)]),
        ("Start,End,Days\n6,14,Mon\n22,6,Mon\n6,12,Wed", [(6, 14), (22, 30), (54, 60)]),
        ("Start,End,Mon,Tue,Wed\n6,14.00,x,,x\n13:45,24:00,x,,", [(6, 24), (54, 62)]),
        (
            "Start,End,Tea,Days\n22,6,23:45-00:15,Mon\n6,14,,Tue",
            [(22, 23.75), (24.25, 38)],
        ),
    ],
)
def test_shifts_open_the_line_for_their_hours(text, hours):
    assert open_hours(with_shifts(text)) == [hours]


def test_the_job_gives_the_days_and_a_station_its_shifts():
    line = "Station,Time (s),Buffer,Shifts\na,1,3,\nb,2,,lates"
    model = with_shifts("Shift,Start,End\nDays,6,14\nLates,14,22", line, shifts={"days": 2})
    assert open_hours(model) == [[(6, 22), (30, 46)], [(14, 22), (38, 46)]]
    assert not read_job(job_of(model)).warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Start,End\n6:00,2:00", "would last 20 hours"),
        ("Start,End\n0.25,6.30", '"6.30" is not a time of day'),
        ("Start,End,Breaks (min)\n6,14,50", "does not say when it starts and ends"),
        ("Start,End,Break\n6,14,15:00-15:10", "is not within its shift"),
        ("Start,End\n6,14\n6,18", "overlaps that of row 2"),
        ("Shift,Start,End\nEarly,6,14\nSaturday,14,18", '"saturday" may give the days'),
        ("Start,End,Days\n6,14,most", "does not give days of the week"),
    ],
)
def test_shifts_that_are_unclear_are_refused(text, words):
    assert words in refusal_of(with_shifts(text))


@pytest.mark.parametrize(
    ("text", "key", "sizes", "warnings"),
    [
        ("Product,Mix %,Batch size\nA,67,100\nOld,0,50\nB,33,50", "run", (100, 50), []),
        ("Model,Share\nA,0.75\nB,0.25", "share", (3, 1), ["mix_without_runs"]),
        ("Product,Run size,Mix %\nA,,75\nB,,25", "share", (3, 1), ["mix_without_runs"]),
        ("Product,Run size,Mix %\nA,100,\nB,50,", "run", (100, 50), []),
    ],
)
def test_a_mix_gives_the_products(text, key, sizes, warnings):
    job = read_job(job_of(table(LINE, mix_table=write_job(text, "mix.csv"))))
    products = [{"name": name, key: size} for name, size in zip("AB", sizes, strict=True)]
    assert job.scenarios.plant(0) == plant_of(table(LINE, products=products))
    assert codes(job, "warning") == warnings


def book(line="Station,Time (s)\na,1", **texts):
    sheets = {"Line": line} | texts
    rows = {title: [row.split(",") for row in own.split("\n")] for title, own in sheets.items()}
    return {"table": workbook(rows)}


@pytest.mark.parametrize(
    ("title", "text"),
    [
        ("Defects", "Type,Percent\nBurr,70\nCrack,30"),
        ("Costs", "Item,Share\nLabour,0.4\nSteel,0.6"),
        ("Orders", "Part,Batch size\nX,100\nY,50"),
        ("March", "Date,Shift,Start,End,Break\n2026-03-02,Days,6,14,10:00-10:30"),
        ("People", "Name,Shift,Start,End\nAnn,Days,6,14"),
        ("Shift log", "Shift,Start,End\nDays,9,10"),
    ],
)
def test_a_sheet_about_something_else_is_not_read(title, text):
    assert plant_of(book(**{title: text})) == plant_of(book())


@pytest.mark.parametrize(
    ("line", "title", "header"),
    [
        (LINE, "Mix 2026", "Part,Batch size"),
        (LINE, "Plan", "Product,Run size"),
        ("Station,Cycle time X (s),Cycle time Y (s)\na,1,2", "Plan", "Part,Batch size"),
        ("Station,Cycle time (s),\n,X,Y\na,1,2", "Plan", "Part,Batch size"),
    ],
)
def test_a_mix_is_known_by_its_title_its_headings_or_its_names(line, title, header):
    text = f"{header}\nX,100\nY,50"
    found = plant_of(book(line, **{title: text}))
    assert found == plant_of(book(line) | {"mix_table": write_job(text, "mix.csv")})


def test_shifts_are_said_as_their_sheet_has_them():
    rows = "6,14,10:00-10:30,Mon-Fri\n14,22,18:00-18:15,Mon-Fri\n22,6,02:00-02:30,Sun-Thu"
    job = read_job(job_of(with_shifts(f"Start,End,Break,Days\n{rows}")))
    assert job.study.as_read(job)["as_read"]["sentences"] == [
        "Shifts at a: 06:00 to 14:00 and 14:00 to 22:00, Monday to Friday, with breaks from 10:00 "
        "to 10:30 and 18:00 to 18:15; 22:00 to 06:00, Sunday to Thursday, with a break from 02:00 "
        "to 02:30. That is 113.8 working hours a week."
    ]
