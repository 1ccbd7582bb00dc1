"""A small plant's workbook, and the same plant as keys."""

import copy

from parsim.job.reader import read_job
from tests.support.jobs import exp, write_job
from tests.support.runs import refusal
from tests.support.workbooks import workbook

STUDY = {"kind": "replicate", "horizon": 1000, "warmup": 0, "replications": 2}
_ = None
HEADINGS = "CV,MTBF (min),MTTR (min),Tool change every (cycles),Tool change (min),Changeover (min)"
HEADINGS += ",Scrap %,Rework %,Conveyor capacity,Transit time (s)"
SHEETS = {
    "Ops": [
        ["Pump line"],
        ["Op No.", "Description", "Cycle time (s)", _, *HEADINGS.split(",")],
        [_, _, "1.6L", "2.0L"],
        ["MACHINING"],
        ["OP10", "Mill", 30, 45, 0.25, 400, 12, 150, 5, 8, _, _, 6, 30],
        ["OP20", "Test", 60, 60, _, _, _, _, _, _, 2.5, 4, 20, _],
        ["ASSEMBLY LOOP (12 pallets)"],
        ["OP30", "Fit", 45, 90, _, _, _, _, _, 3, _, _, 5, _],
        ["OP100", "Pack", 15, 15],
        [],
        ["FEEDER (joins OP30)"],
        ["SA10", "Press", 30, 30, _, _, _, _, _, _, _, _, 4, _],
    ],
    "Shifts": [
        ["Shift", "Start", "End", "Lunch"],
        ["Days", "06:00", "14:00", "10:30-11:00"],
        ["Nights", "22:00", "06:00", "02:00-02:30"],
    ],
    "Mix": [["Variant", "Mix %", "Run size"], ["1.6L", 60, 300], ["2.0L", 40, 200]],
}
KEYS = {
    "stations": ["OP10", "OP20", "SA10", "OP30", "OP100"],
    "products": [
        {"name": "1.6L", "run": 300, "service": ["gamma(mean=30, cv=0.25)", 60, 30, 45, 15]},
        {"name": "2.0L", "run": 200, "service": ["gamma(mean=45, cv=0.25)", 60, 30, 90, 15]},
    ],
    "uptime": [exp(24_000), *4 * ["inf"]],
    "repair": [exp(720), 0, 0, 0, 0],
    "maintenance": [[{"every_jobs": 150, "time": 300}], [], [], [], []],
    "changeover": [480, 0, 0, 180, 0],
    "scrap": [0, 0.025, 0, 0, 0],
    "rework": [0, {"share": 0.04}, 0, 0, 0],
    "buffer": [6, 20, 4, 5],
    "transit": [30, 0, 0, 0],
    "feeds": ["", "OP30", "", ""],
    "pallets": {"count": 12, "from": "OP30", "to": "OP100"},
    "shifts": {
        "spans": [["6 h", "14 h"], ["22 h", "30 h"]],
        "breaks": [["10.5 h", "11 h"], ["2 h", "2.5 h"]],
        "every": "24 h",
        "days": 5,
    },
}


def job_of(model):
    return {"time_unit": "second", "model": {"kind": "line", **model}, "study": STUDY}


def plant_of(model, *overrides):
    return read_job(job_of(model), overrides).scenarios.plant(0)


def refusal_of(model):
    return refusal(job_of(model))


def saved(change=lambda sheets: None, in_book=None):
    """Return a `[model]` for the workbook, once its rows or openpyxl's book have been changed."""
    sheets = copy.deepcopy(SHEETS)
    return {"table": workbook(change(sheets) or sheets, in_book)}


def as_csv(rows, name="line.csv", separator=","):
    width = max(map(len, rows))
    cells = (["" if c is None else str(c) for c in row] + [""] * (width - len(row)) for row in rows)
    return write_job("\n".join(map(separator.join, cells)), name)


def table(text, **model):
    return {"table": write_job(text, "line.csv"), **model}
