"""Seeded damage to each kind of sheet. It is read, or refused with a short, printable message."""

import csv
import io
import json
import random
import re
import zipfile
from pathlib import Path

import pytest

import parsim
from parsim.job.reader import read_job
from tests.support.workbooks import rewritten, workbook

SHEETS = {
    "stations": [
        ["Station", "Cycle time (s)", "sd", "Machines", "Buffer", "MTBF (h)", "MTTR"],
        ["saw", 42.5, 3, 1, 6, "", ""],
        ["mill", "gamma(mean=9, cv=1)", "", 3, 2, 3.5, "9 min"],
        ["pack", "0:00:44", "", 1, "", 12, 15],
    ],
    "scenarios": [
        ["name", "buffer", "service (s)", "MTBF", "repair_1"],
        ["a", "[1, 2]", 42.5, "3 h", 1],
        ["b", 4, "[1, 2, 3]", "", ""],
    ],
    "times": [
        ["part", "time (s)", "unit"],
        ["a", 1.5, "s"],
        ["b", "2 min", ""],
        ["c", "0:01:30", ""],
    ],
}
WORDS = [
    *("", " ", "-", "0", "-1", "1,5", "1.234", "1,234", "1e999", "1e-320", "9" * 250, "inf", "nan"),
    *("15%", "%", "1:30", "1:30:00", "99:99", "0 s", "1e308 y", "1 h 5", "s", "[min]", "(mm:ss)"),
    *(
        "#",
        "# x",
        "#REF!",
        "=A1",
        "'=1",
        '"',
        "[",
        "[1;",
        "[[1], null]",
        "{}",
        "\u0661",
        "\u00b2",
        "a\nb",
    ),
    *(
        "Total",
        "Max",
        "cv",
        "unit",
        "station",
        "machine",
        "buffer before",
        "uptime",
        "time",
        "rate",
    ),
    *("2024-05-01", "exponential(", "normal(mean=1, sd=9)", "empirical(file=)", "empirical(x=1)"),
    *(
        "x" * 500,
        "sep=;",
        "\u202e",
        0,
        2.5,
        1e300,
        True,
        (0.5, "h:mm"),
        (-1, "[h]:mm"),
        (9e9, "d-mmm"),
    ),
]
BASE = {"stations": 3, "service": 1, "buffer": 2, "uptime": 99, "repair": 1}


def damaged_rows(rng, kind):
    rows = [[*row] for row in SHEETS[kind]]
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        row, word = rng.choice(rows), rng.choice(WORDS)
        match rng.randrange(8):
            case 0:
                rows.insert(rng.randrange(len(rows) + 1), rng.choices(WORDS, k=rng.randrange(1, 8)))
            case 1:
                row.insert(rng.randrange(len(row) + 1), word)
            case 2:
                del row[rng.randrange(len(row)) + 1 :]
            case 3:
                rows[rng.randrange(len(rows))] = [*row]
            case _:
                row[rng.randrange(len(row))] = word
    return rows


def damaged_bytes(rng, data):
    at = rng.randrange(len(data) + 1)
    return data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.randrange(9) :]


def damaged_csv(rng, kind):
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",,;\t")).writerows(damaged_rows(rng, kind))
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8", "utf-16"]))
    Path("sheet.csv").write_bytes(damaged_bytes(rng, data) if rng.random() < 0.2 else data)
    return "sheet.csv"


def damaged_workbook(rng, kind):
    def change(xml):
        if not (spots := [*re.finditer(rb'(?<=")\w+(?=")|(?<=<v>)[^<]+', xml)]):
            return damaged_bytes(rng, xml)
        spot, new = rng.choice(spots), rng.choice([b"", b"0", b"-1", b"99999999999", b"XFD7", b"s"])
        return xml[: spot.start()] + new + xml[spot.end() :]

    merged = f"B{rng.randrange(1, 4)}:{rng.choice('BC')}4" if rng.random() < 0.2 else "Z1"
    name = workbook(damaged_rows(rng, kind), lambda book: book.active.merge_cells(merged))
    if rng.random() < 0.2:
        with zipfile.ZipFile(name) as archive:
            part = rng.choice([part for part in archive.namelist() if part.startswith("xl/")])
        rewritten(name, change, part)
    elif rng.random() < 0.3:
        rewritten(name, change)
    return name


def job_of(rng, kind, name):
    column = rng.choice(["", ", column=time"])
    job = {
        "stations": {"model": {"table": name}},
        "scenarios": {"model": BASE, "scenarios": name},
        "times": {"model": BASE | {"service": f"empirical(file={name}{column})"}},
    }[kind]
    return job | {
        "time_unit": rng.choice(["minute", "minute", "second", None]),
        "model": {"kind": "line", **job["model"]},
        "study": {"kind": "replicate", "jobs": 10, "warmup": 0},
    }


@pytest.mark.parametrize("kind", SHEETS)
@pytest.mark.parametrize(
    ("damage", "trials"),
    [
        (damaged_csv, 60),
        (damaged_workbook, 20),
        pytest.param(damaged_csv, 5000, marks=pytest.mark.slow),
        pytest.param(damaged_workbook, 1000, marks=pytest.mark.slow),
    ],
)
def test_a_damaged_sheet_is_read_or_refused_cleanly(kind, damage, trials):
    read = 0
    for seed in range(trials):
        rng = random.Random(seed)
        try:
            job = read_job(job_of(rng, kind, damage(rng, kind)))
        except parsim.InputError as error:
            said = [str(error)]
        else:
            said, read = [*job.notes, *job.warnings], read + 1
            stored = json.loads(json.dumps(job.document, allow_nan=False))
            assert read_job(stored).fingerprint() == job.fingerprint(), seed
        lines = [line for text in said for line in text.split("\n")]
        assert all(line.isprintable() and len(line) < 800 for line in lines), seed
    assert 0 < read < trials
