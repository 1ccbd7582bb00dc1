"""Jobs of three whole plants, from their workbooks, which are read in place if they are there."""

import csv
import math

import openpyxl
import pytest

from tests.support import ROOT

DATA = ROOT.parent / "shared" / "data" / "plants"
WEEK_OPEN = 10 * 430 / (7 * 24 * 60)
"""The share of the time that the block line works."""


def _path(name):
    if not (DATA / name).is_file():
        pytest.skip(f"The plants' workbooks are not at {DATA}")
    return DATA / name


def _rows(name, sheet):
    return [*openpyxl.load_workbook(_path(name))[sheet].iter_rows(values_only=True)]


def _hours(clock):
    hours, minutes = map(int, clock.split(":"))
    return 3600 * hours + 60 * minutes


def block_line():
    """Return the `[model]` of the block line: its workbook, and what is known beside that."""
    return {
        "kind": "line",
        "table": str(_path("block-line.xlsx")),
        "shifts": {"days": 5},
        "crews": [{"name": "technicians", "count": 2}],
        "operators": {"repair": "technicians"},
        "pallets": {"return": "180 s", "buffer": 24},
        "station": {"OP130": {"rework": {"time": "600 s", "machines": 1}}},
    }


def bottling_line():
    """Return the `[model]` of the bottling line."""
    return {"kind": "line", "table": str(_path("bottling.csv"))}


def block_line_by_hand():
    """Return the block line in seconds, without parsim's reader. Its feeder is before the join."""
    rows = {row[0]: row for row in _rows("block-line.xlsx", "Op data") if type(row[2]) is int}
    names = [name for name in rows if name.startswith("OP")]
    names[names.index("OP150") : names.index("OP150")] = [n for n in rows if n.startswith("SA")]
    products = [
        {"name": name, "run": run, "service": [_cycle(rows[n][3 + p], rows[n][6]) for n in names]}
        for p, (name, _, run) in enumerate(_rows("block-line.xlsx", "Mix")[1:])
    ]
    shifts = _rows("block-line.xlsx", "Shifts")[1:]
    stations = {name: _station(rows[name]) for name in names}
    stations["OP140"]["feeds"] = "OP150"
    return {
        "kind": "line",
        "stations": names,
        "station": stations,
        "products": products,
        "pallets": {"count": 60, "from": "OP150", "to": "OP220", "return": 180, "buffer": 24},
        "crews": [{"name": "technicians", "count": 2}],
        "operators": {"repair": "technicians"},
        "shifts": {
            "spans": [[_hours(shift[1]), _hours(shift[2])] for shift in shifts],
            "breaks": [[*map(_hours, span.split("-"))] for shift in shifts for span in shift[3:]],
            "every": 86_400,
            "days": 5,
        },
    }


def _cycle(mean, cv):
    return f"gamma(mean={mean}, cv={cv})" if cv else mean


def _station(row):
    *_, mtbf, mttr, tool_life, tool_change, changeover, scrap, rework, places, transit = row
    keys = {
        "machines": row[2],
        "uptime": f"exponential(mean={60 * mtbf})",
        "repair": f"exponential(mean={60 * mttr})",
        "maintenance": tool_life and [{"every_jobs": tool_life, "time": 60 * tool_change}],
        "changeover": changeover and 60 * changeover,
        "scrap": scrap and scrap / 100,
        "rework": rework and {"share": rework / 100, "time": 600, "machines": 1},
        "buffer": places,
        "transit": transit,
    }
    return {key: value for key, value in keys.items() if value}


def bottling_line_by_hand():
    """Return the bottling line in minutes, without parsim's reader.

    Its timed stops go by the clock, whatever the machine is doing, so they are outages. They start
    a quarter of the shortest interval apart.
    """
    with _path("bottling.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [*csv.reader(file, delimiter=";")][2:]
    stations = {}
    starts = iter([11.25, 22.5, 33.75])
    for name, speed, places, jam_gap, jam, gap, repair, every, stop, *_ in rows:
        own = stations[name] = {"service": 1 / float(speed)}
        own["breakdowns"] = [
            {"uptime": f"exponential(mean={jam_gap} min)", "repair": f"exponential(mean={jam} s)"},
            {"uptime": f"exponential(mean={gap} h)", "repair": f"exponential(mean={repair} min)"},
        ]
        for kind, stops in zip(("Micro-stop", "Breakdown"), own["breakdowns"], strict=True):
            stops["name"] = kind
        if places:
            own["buffer"] = int(places)
        if every:
            span = [start := next(starts), start + float(stop)]
            own["outages"] = {"name": "Timed stop", "spans": [span], "every": float(every)}
    return {"kind": "line", "stations": [*stations], "station": stations}


def shop_workbook():
    return _path("shop.xlsx")


def job_shop(conwip=math.inf):
    """Return the `[model]` of the job shop, in working hours."""
    products = {
        name: {"name": name, "pieces": size, "arrivals": f"exponential(rate={weekly / size / 80})"}
        for name, weekly, size, _ in _rows("shop.xlsx", "Demand")[1:]
    }
    for name, _, centre, setup, each in _rows("shop.xlsx", "Routing")[1:]:
        step = {"tool": centre, "time": f"gamma(mean={each} min, cv=0.25)", "per": "piece"}
        step |= {"setup": name, "setup_time": f"{setup} min", "setup_always": True}
        products[name].setdefault("route", []).append(step)
    tasks = {"full": ("setup", "process"), "setup only": ("setup",)}
    tools = [
        {"name": name, "machines": count, "operators": dict.fromkeys(tasks[attended], "operators")}
        for name, count, attended in _rows("shop.xlsx", "Work centres")[1:]
    ]
    return {
        "kind": "factory",
        "tools": tools,
        "products": [*products.values()],
        "crews": [{"name": "operators", "count": 6}],
        "conwip": conwip,
    }
