"""A factory's `table`: routings, demand and work centres, as people save them."""

import csv
import dataclasses
import math
from pathlib import Path

import pytest

import parsim
from parsim.job.reader import read_job
from tests.support import real_plants
from tests.support.runs import refusal
from tests.support.workbooks import workbook

ROUTING = [
    ["Part No", "Op", "Work centre", "Setup (min)", "Run (min/pc)"],
    ["A-1", 10, "Saw", 15, 3],
    ["A-1", 20, "Mill", 30, 7.5],
    ["A-1", 100, "Saw", 0, 1.5],
    ["B-2", 10, "Mill", 45, 12],
    ["B-2", 20, "Saw", 15, 6],
]
DEMAND = [
    ["Part No", "Weekly demand (pcs)", "Lot size", "Quoted lead time (days)"],
    ["A-1", 40, 20, 8],
    ["B-2", 30, 10, 10],
]
CENTRES = [["Work centre", "Machines", "Attended"], ["Saw", 1, "full"], ["Mill", 2, "setup only"]]
CREWS = [{"name": "operators", "count": 2}]
WEEK = {"week": "80 h"}
SHIFTS = {"spans": [["6 h", "22 h"]], "every": "24 h", "days": 5}


def step(part, tool, setup, minutes):
    keys = {"tool": tool, "time": minutes / 60, "per": "piece"}
    return keys | ({"setup": part, "setup_time": setup / 60, "setup_always": True} if setup else {})


BY_HAND = {
    "tools": [
        {"name": "Saw", "operators": {"setup": "operators", "process": "operators"}},
        {"name": "Mill", "machines": 2, "operators": {"setup": "operators"}},
    ],
    "products": [
        {
            "name": name,
            "pieces": pieces,
            "arrivals": f"exponential(mean={hours})",
            "due": due,
            "route": [step(name, *row[2:]) for row in ROUTING if row[0] == name],
        }
        for name, pieces, hours, due in [("A-1", 20, 40, 128), ("B-2", 10, 80 / 3, 160)]
    ],
}


def book(routing=ROUTING, demand=DEMAND, centres=CENTRES, change=None, **more):
    return workbook({"Routing": routing, "Demand": demand, "Centres": centres} | more, change)


def job(table=None, top=WEEK, **model):
    keys = {"kind": "factory", "crews": CREWS} | ({"table": table} if table else {}) | model
    study = {"kind": "replicate", "horizon": 2000, "warmup": 0, "replications": 2}
    return {"time_unit": "hour", "model": keys, "study": study} | top


def plant(given, *overrides, scenario=0):
    return read_job(given, overrides).scenarios.plant(scenario)


def figures(factory):
    """Return all that the sheets can give, whatever its order, to 12 digits."""

    def mean(time):
        return time and f"{time.mean:.12g} {time.variance:.12g}"

    groups = factory.groups
    routes = {
        product.name: [
            (groups[s.group].name, mean(s.time), s.per, s.setup and mean(s.setup.time), s.scrap)
            for s in product.route
        ]
        for product in factory.products
    }
    releases = {r.name: (mean(r.interval), r.wafers, mean(r.due)) for r in factory.releases}
    return {group.name: group for group in groups}, routes, releases


def headed(rows, *headings):
    return [list(headings), *rows[1:]]


def column(rows, at, heading, change):
    body = ([*row[:at], change(row[at]), *row[at + 1 :]] for row in rows[1:])
    return [[*rows[0][:at], heading, *rows[0][at + 1 :]], *body]


def added(rows, heading, *cells):
    return [[*row, cell] for row, cell in zip(rows, [heading, *cells], strict=True)]


def merge_parts(book):
    book["Routing"].merge_cells("A2:A4")
    book["Routing"].merge_cells("A5:A6")


def hide_old(book):
    book["Old"].sheet_state = "hidden"


FIRST_ONLY = [row if row[1] in ("Op", 10) else [None, *row[1:]] for row in ROUTING]
OLD = column(ROUTING, 4, "Run (min/pc)", lambda time: 2 * time)
SAVED = {
    "as it is": {},
    "sorted by work centre": {"routing": [ROUTING[0], *sorted(ROUTING[1:], key=lambda r: r[2])]},
    "sorted as text": {"routing": [ROUTING[i] for i in (0, 1, 3, 2, 4, 5)]},
    "parts on their first rows": {"routing": FIRST_ONLY},
    "parts merged": {"routing": FIRST_ONLY, "change": merge_parts},
    "parts on rows of their own": {
        "routing": [ROUTING[0], ["A-1"], *([None, *r[1:]] for r in ROUTING[1:4]), *ROUTING[4:]]
    },
    "numbers as text": {
        "routing": column(
            column(ROUTING, 1, "Op", "{:04}".format),
            4,
            "Run (min/pc)",
            lambda t: f" {t}".replace(".", ","),
        ),
        "demand": column(DEMAND, 2, "Lot size", str),
    },
    "hours": {"routing": column(ROUTING, 3, "Setup Hrs", lambda time: time / 60)},
    "hours per 100": {"routing": column(ROUTING, 4, "Run hrs/100 pcs", lambda t: t * 100 / 60)},
    "pieces per hour": {"routing": column(ROUTING, 4, "Pcs/Hr", lambda time: 60 / time)},
    "a base quantity": {
        "routing": added(column(ROUTING, 4, "Run (min)", lambda t: 5 * t), "Base qty", *[5] * 5)
    },
    "units below": {
        "routing": [
            ["Part No", "Op", "Work centre", "Setup", "Run"],
            [None, None, None, "min", "min/pc"],
            *ROUTING[1:],
        ]
    },
    "another system's headings": {
        "routing": added(
            headed(ROUTING, "Item #", "OprSeq", "Work Center ID", "Set-up, min", "CycleTime_min"),
            "Operation",
            *["Cut"] * 5,
        ),
        "demand": headed(DEMAND, "SKU", "Qty/wk", "Batch Qty", "Lead time (working days)"),
        "centres": headed(CENTRES, "WC", "No. of machines", "Operator attendance"),
    },
    "demand by the day": {"demand": column(DEMAND, 1, "Daily demand", lambda n: n / 5)},
    "demand by the month": {
        "demand": column(DEMAND, 1, "Demand per month", lambda n: n * 365 / 84)
    },
    "demand by the year": {"demand": column(DEMAND, 1, "EAU", lambda n: n * 365 / 7)},
    "demand in orders": {"demand": column(DEMAND, 1, "Orders per week", {40: 2, 30: 3}.get)},
    "calendar days": {"demand": column(DEMAND, 3, "Lead time (calendar days)", lambda n: n * 1.4)},
    "titles and totals": {
        "routing": [
            ["Routings, week 12"],
            [],
            *ROUTING[:4],
            ["A-1 Total", None, None, 45, 12],
            *ROUTING[4:],
            [None, None, "Total", 60, 18],
            ["Grand Total", None, None, 105, 30],
        ],
        "demand": [*DEMAND, ["Total", 70]],
        "centres": [*CENTRES, ["Total", 3]],
    },
    "remarks": {
        "routing": added(added(ROUTING, "Process", *["Cut"] * 5), "UoM", *["EA"] * 5),
        "demand": [DEMAND[0], [None, "pcs", "pcs"], *DEMAND[1:], ["Source: last year's orders"]],
    },
    "other cases": {"routing": column(ROUTING, 2, "WORK CENTRE", lambda name: f"{name.upper()} ")},
    "a part that is not made": {
        "routing": [*ROUTING, ["C-3", 10, "Gone", 1, 1]],
        "demand": [*DEMAND, ["C-3", 0], ["D-4", 0]],
    },
    "hidden and other sheets": {"Old": OLD, "Notes": [["Ask Sam"]], "change": hide_old},
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_workbook_is_the_factory_that_one_would_write_out(saved):
    assert figures(plant(job(book(**SAVED[saved])))) == figures(plant(job(**BY_HAND)))


def test_so_are_csv_files_in_any_order():
    for name, rows in {"a.csv": CENTRES, "b.csv": ROUTING, "c.csv": DEMAND}.items():
        with Path(name).open("w", newline="", encoding="utf-16") as file:
            cells = ([str(cell).replace(".", ",") for cell in row] for row in rows)
            csv.writer(file, delimiter=";").writerows(cells)
    read = read_job(job(["a.csv", "b.csv", "c.csv"]))
    assert figures(read.scenarios.plant(0)) == figures(plant(job(**BY_HAND)))
    assert [*read.inputs] == ["a.csv", "b.csv", "c.csv"]


def test_a_sheet_that_is_named_wins_and_columns_maps_headings():
    routing = headed(ROUTING, "Teil", "Op", "Arbeitsplatz", "Rüsten (min)", "Zeit")
    name = book(OLD, New=added(routing, "Cost", *range(5)))
    columns = {"Teil": "part", "Arbeitsplatz": "work centre", "Rüsten": "setup", "Cost": "ignore"}
    given = job([name, f"{name}#New"], columns=columns | {"Zeit": "run (min/pc)"})
    assert figures(plant(given)) == figures(plant(job(**BY_HAND)))


def test_the_optional_columns():
    routing = added(headed(ROUTING, *ROUTING[0][:4], "Run (min)"), "Per", "lot", *["piece"] * 4)
    routing = added(added(routing, "CV", 0.5, 0, None, None, None), "Yield %", 98, *[None] * 4)
    centres = added(added(CENTRES, "MTBF (days)", 2, None), "MTTR (min)", 90, None)
    centres = added(added(centres, "Buffer", None, 4), "Crew", None, "Setters")
    crews = [*CREWS, {"name": "setters"}]
    factory = plant(job(book(routing, centres=centres), run_cv=0.25, crews=crews))
    route, (saw, mill) = factory.products[0].route, factory.groups
    assert [(s.per, s.scrap) for s in route] == [("lot", 0.02), ("wafer", 0), ("wafer", 0)]
    assert [math.sqrt(s.time.variance) / s.time.mean for s in route] == pytest.approx(
        [0.5, 0, 0.25]
    )
    (stop,) = saw.stops
    assert (stop.between.mean, stop.between.variance, stop.duration.mean) == (32, 32 * 32, 1.5)
    assert (saw.buffer, mill.buffer, mill.operators.crews()) == (math.inf, 4, {"setup": 1})


def test_even_orders_are_spread_out():
    releases = plant(job(book(), orders="even")).releases
    assert [r.interval.random for r in releases] == [False, False]
    assert [r.start for r in releases] == pytest.approx([0, 40 / 3])
    assert [r.interval.mean for r in releases] == pytest.approx([40, 80 / 3])


def test_with_shifts_orders_come_while_the_shop_works():
    routing = [*ROUTING, ["B-2", 30, "Plating", None, "0.5 d"]]
    demand = column(DEMAND, 1, "Daily demand", lambda n: n / 5)
    name = book(routing, demand, [*CENTRES, ["Plating", "unlimited", "no"]])
    factory = plant(job(name, top={}, shifts=SHIFTS))
    hours = tuple((6 + 24 * day, 22 + 24 * day) for day in range(5))
    assert [group.shifts and group.shifts.spans for group in factory.groups] == [hours, hours, None]
    assert factory.crews[0].shifts.spans == hours
    first, second = factory.releases
    assert (first.pace.spans, first.interval.mean) == (hours, pytest.approx(40))
    assert second.due.mean == 14 * 24
    assert factory.products[1].route[-1].time.mean == pytest.approx(0.5 * 24 * 7 / 5)


def test_the_job_and_its_scenarios_change_the_sheets_by_name():
    own = {"tools": {"Mill": {"machines": 3}}, "products": {"B-2": {"wafers": 5, "priority": 1}}}
    given = job(book(), **own) | {"sweep": {"tools.Saw.machines": [1, 4], "products.A-1.due": [9]}}
    factory = plant(given, "model.products.A-1.pieces=7", scenario=1)
    assert [group.machines for group in factory.groups] == [4, 3]
    assert factory.groups[1].operators.setup == 0
    releases = [(r.wafers, r.priority, r.due.mean) for r in factory.releases]
    assert releases == [(7, 0, 9), (5, 1, 160)]
    listed = job(book(), tools=[{"name": "Mill", "machines": 3}])
    assert plant(listed, "model.tools.Saw.machines=2").groups[0].machines == 2


def test_the_stored_job_needs_no_workbook():
    read = read_job(job(book(), run_cv=0.25))
    Path("book.xlsx").unlink()
    assert plant(read.document) == read.scenarios.plant(0)
    assert (read.document["model"]["item"], read.document["model"]["per"]) == ("order", "week")


def test_all_problems_come_in_one_message():
    routing = [
        *ROUTING,
        ["A-1", 20, "Mil", 5, 1],
        ["C-3", 20, "Saw", 5, "tbd"],
        [None, 10, "Saw", 5, None],
    ]
    demand = added([*DEMAND, ["D-4", 5, 2.5], ["a-1", 1, 1]], "Price", 1, 2, 3, 4)
    centres = added([*CENTRES, ["Weld", 1, "half"]], "Efficiency", 0.9, 0.8, 0.9)
    message = refusal(job(book(routing, demand, centres), top={}))
    for expected in (
        'row 7, column B ("Op"): "20" of "A-1" is also in row 3',
        '"Mil" is not among the work centres. Did you mean Mill?',
        '"C-3" has no demand',
        '"tbd" is not a time',
        "row 9: has no part, and is out of order",
        'row 9, column E ("Run (min/pc)"): has no value',
        '"D-4" has no routing',
        '"a-1" is also in row 2',
        'row 4, column C ("Lot size"): ',
        'does not say how long the shop works. Add week = "80 h"',
        '"half" does not say when an operator is needed',
        'columns = { "Price" = "ignore", "Efficiency" = "ignore" }',
    ):
        assert expected in message
    assert message.count("columns = ") == 1


NO_OP = [[row[0], *row[2:]] for row in ROUTING]
UNCLEAR = {
    "may be for a piece, or for a lot": {"routing": column(ROUTING, 4, "Run (min)", float)},
    "has times with no unit": {"routing": column(ROUTING, 3, "Setup", float)},
    "does not say what time it is for": {"demand": column(DEMAND, 1, "Demand", int)},
    "has numbers that are not read": {"routing": added(ROUTING, "Queue (h)", *range(5))},
    "no sheet in view has demand": {"demand": column(DEMAND, 1, "Weekly demand (1000 pcs)", int)},
    "each have routings": {"Old": OLD},
    "apart from its others": {"routing": [NO_OP[i] for i in (0, 1, 4, 2, 3, 5)]},
    "Name its work centre, or Total": {"routing": [*ROUTING, [None, None, None, 105, 30]]},
    "may be a share or a percentage": {"routing": added(ROUTING, "Scrap", *[0.5] * 5)},
    "no column is headed Lot size": {"demand": [row[:2] for row in DEMAND]},
    "no column is headed as a run time": {"routing": column(ROUTING, 4, "Rate ($/h)", float)},
    'column E ("Pcs per 8 h"): has numbers': {"routing": column(ROUTING, 4, "Pcs per 8 h", float)},
    'column C ("Lot no"): has numbers': {"demand": column(DEMAND, 2, "Lot no", int)},
    '("Type"): is not read': {"routing": added(ROUTING, "Type", "fixed", *["per piece"] * 4)},
    '("Period"): is not read': {"demand": added(DEMAND, "Period", "week", "month")},
    '("Alternate"): is not read': {"routing": added(ROUTING, "Alternate", "x", *[None] * 4)},
    "has demand, under": {"demand": column(DEMAND, 1, "Weekly orders (pcs)", int)},
    "the header is unclear": {"demand": [DEMAND[0], [None, "h", None, "days"], *DEMAND[1:]]},
    "has an MTBF but no MTTR": {"centres": added(CENTRES, "MTBF (h)", 5, None)},
    "is not what column E": {"routing": added(ROUTING, "Per", "lot", *["pc"] * 4)},
}


@pytest.mark.parametrize("expected", UNCLEAR)
def test_what_is_unclear_stops_the_run(expected):
    assert expected in refusal(job(book(**UNCLEAR[expected])))


@pytest.mark.parametrize(
    ("model", "top", "expected"),
    [
        ({"crews": []}, WEEK, "needs operators, and the job has none"),
        ({"tools": {"Mil": {"machines": 3}}}, WEEK, "not a work centre in the table. Did you mean"),
        ({"columns": {"Owner": "ignore"}}, WEEK, "heads no column"),
        ({"shifts": SHIFTS}, WEEK, "with week the clock counts only working time"),
        ({}, WEEK | {"sweep": {"run_cv": [0.1, 0.2]}}, "and not in scenarios"),
    ],
)
def test_a_job_that_does_not_fit_its_sheets_is_refused(model, top, expected):
    assert expected in refusal(job(book(), top, **model))


def test_the_report_has_the_figures_and_what_was_assumed(no_bottlenecks):
    parsim.run(job(book(), run_cv=0.25), out="run")
    page = Path("run", "report.html").read_text(encoding="utf-8")
    section = page.partition("the figures that went in")[2]
    for expected in ("80 working hours", "(Poisson)", "CV of 0.25", "7.5 min", "128 h"):
        assert expected in section


def test_the_whole_shop_is_the_one_that_is_built_by_hand():
    crews = [{"name": "operators", "count": 6}]
    read = plant(job(str(real_plants.shop_workbook()), crews=crews, run_cv=0.25))
    undated = tuple(release._replace(due=None) for release in read.releases)
    assert dataclasses.replace(read, releases=undated) == plant(job(**real_plants.job_shop()))
    assert [release.due.mean for release in read.releases[:3]] == [128, 160, 192]
