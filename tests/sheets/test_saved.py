"""Each kind of sheet reads the same in seeded mixtures of the ways that people save it."""

import csv
import io
import random
import re
from pathlib import Path

import pytest

from parsim.job.reader import read_job
from tests.support.autosched_fab import FILES, write

NAMES = ["Säge", "Mill, rough", "OP10", "Prüfung; 2", "Ø12 ½", "découpe", "BMW µ"]
STUDY = {"kind": "replicate", "horizon": 9, "warmup": 0}
LINE = {"kind": "line", "stations": 2, "service": 1, "buffer": 1}


def sheet_of(kind, rng):
    """Return some rows, and a job that reads them from sheet.csv."""
    names = [f"{name} {i}" for i, name in enumerate(rng.sample(NAMES, rng.randint(2, 7)))]

    def time():
        """None is the sum of several others, which would be taken for a total."""
        return f"{rng.randint(700, 1399)}.{rng.randint(1, 9)}"

    if kind == "stations":
        rows = [["Station", "Cycle time (s)", "CV", "Buffer after", "MTBF (h)", "MTTR (min)"]]
        rows += [[name, time(), rng.choice(["", "20%"]), "1200", "400", "7.5"] for name in names]
        return rows, {"model": {"kind": "line", "table": "sheet.csv"}}
    if kind == "scenarios":
        rows = [["name", "service (s)", "buffer", "arrivals"]]
        rows += [[n, time(), rng.choice(["", "3"]), "gamma(mean=99, cv=2)"] for n in names]
        return rows, {"model": LINE, "scenarios": "sheet.csv"}
    width = rng.choice([1, 2])
    rows = [["Time (s)", "Part"][:width][::-1], *([time(), n][:width][::-1] for n in names)]
    return rows, {"model": LINE | {"service": "empirical(file=sheet.csv)"}}


def saved(rows, rng, *, titled=True):
    """Return the bytes of a CSV file."""
    separator = rng.choice(",,;;\t|")
    decimal, thousands = rng.choice([(".", ""), (".", ",")])
    if separator != "," and rng.random() < 0.6:
        decimal, thousands = ",", rng.choice(["", ".", "\xa0"])

    def spelled(cell):
        if not re.fullmatch(r"[1-9]\d*(\.\d+)?|0\.\d+", cell):
            return cell
        whole, point, decimals = cell.partition(".")
        whole = f"{int(whole):,}".replace(",", thousands * titled)
        return whole + point.replace(".", decimal) + decimals

    above = [[], [["Line 3, May"], []], [["# Exported: 2024-05-01"]], [["Report"], ["By", "Ann"]]]
    above = rng.choice(above[: 3 if len(rows[0]) == 1 else 4]) if titled else []
    padding = len(rows[0]) * rng.choice([0, 1])
    rows = [row + [""] * (padding - len(row)) for row in above] + [[*map(spelled, r)] for r in rows]
    text, quoting = io.StringIO(), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    end = rng.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return text.getvalue().encode(
        rng.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
    )


SEEDS = [range(60), pytest.param(range(60, 3000), marks=pytest.mark.slow)]


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("kind", ["stations", "scenarios", "times"])
def test_a_sheet_reads_like_its_plain_form(kind, seeds):
    for seed in seeds:
        rng = random.Random(seed)
        rows, job = sheet_of(kind, rng)
        job |= {"time_unit": "minute", "study": STUDY}
        with Path("sheet.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        plain = read_job(job)
        Path("sheet.csv").write_bytes(saved(rows, rng))
        assert read_job(job).fingerprint() == plain.fingerprint(), seed


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 400), marks=pytest.mark.slow)])
def test_a_fab_reads_like_its_plain_form(seeds):
    job = {"model": {"kind": "factory", "data": str(write())}, "study": STUDY}
    plain = read_job(job).fingerprint()
    for seed in seeds:
        rng = random.Random(seed)
        rows = {n: [line.split("\t") for line in text.splitlines()] for n, text in FILES.items()}
        write({name: saved(own, rng, titled=False) for name, own in rows.items()})
        assert read_job(job).fingerprint() == plain, seed
