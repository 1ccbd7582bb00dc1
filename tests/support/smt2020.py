"""SMT2020's files and its authors' reports, which are read in place if they are there."""

import csv

import pytest

from tests.support import ROOT

DATA = ROOT.parent / "shared" / "data" / "smt2020"


def folder(name):
    if not (DATA / name).is_dir():
        pytest.skip(f"SMT2020 is not at {DATA}")
    return DATA / name


def report(name, kind):
    """Return a report's rows for the three years after the warm-up, by what each is about."""
    content = (folder(f"reports/{name}") / f"{kind}.rep").read_bytes()
    lines = content.decode("utf-16" if content.startswith(b"\xff\xfe") else "ascii").splitlines()
    rows = csv.DictReader(lines, delimiter="\t")
    return {row[kind.upper()]: row for row in rows if row["PERIOD"] == "Period_3"}
