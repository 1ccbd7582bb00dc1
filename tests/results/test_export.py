"""Tables as CSV, JSON, XLSX and text, read back by other parsers."""

import codecs
import csv
import errno
import io
import json
import math
import os
import pty
import re
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pyarrow as pa
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import parsim
from parsim.cli.stored import show
from parsim.report.text import grid
from parsim.results import workbook
from parsim.results.export import json_parts
from parsim.results.new_file import write_new
from tests.support import ROOT
from tests.support.commands import COMMAND
from tests.support.runs import run, to_csv

FORMULAS = ["=1+1", "@x", "-2+3", "+a", "\tx", " =1", "\u00a0=1", "\n=1"]
PLAIN = ["<script>", "[bold]", "旋盤 Ø", 'a,"b";c', "#N/A", "007", "two\nlines", " x "]
CONTROLS = {"\x1b[31mred": r"\x1b[31mred", "a\rb\0": r"a\rb\x00", "\x9b\u202e": r"\x9b\u202e"}
NAMES = [*FORMULAS, *PLAIN, *CONTROLS]
NAMED = pa.table({"name": NAMES, **{name: [1.5] * len(NAMES) for name in NAMES}})
STORED = ROOT / "tests" / "stored"


def from_csv(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def sheets(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def shown(*args):
    return CliRunner().invoke(show, [*map(str, args)], catch_exceptions=False)


def model(rng, label):
    return {"=cmd": rng.random(), "größe": rng.random()}


@pytest.fixture
def stored():
    """One warning comes of the parameter that is sometimes a number."""
    Path("designs.csv").write_text("name,label\n@x,1\n旋盤,n/a\n", encoding="utf-8")
    model_keys, study = {"kind": "python", "function": model}, {"kind": "replicate"}
    return run({"scenarios": "designs.csv", "model": model_keys, "study": study}, out="out")


def test_names_stay_text_in_csv_cells_and_headings():
    expected = [*(f"'{name}" for name in FORMULAS), *PLAIN, *CONTROLS.values()]
    header, *rows = from_csv(to_csv(NAMED))
    assert header[1:] == [row[0] for row in rows] == expected


def test_names_stay_text_in_a_workbook():
    content = workbook.to_xlsx({"names": NAMED})
    header, *rows = sheets(content)["names"]
    assert header[1:] == [row[0] for row in rows] == [*FORMULAS, *PLAIN, *CONTROLS.values()]
    sheet = openpyxl.load_workbook(io.BytesIO(content))["names"]
    assert {cell.data_type for cell in (*sheet[1], *sheet["A"])} == {"s"}
    assert sheet["A2"].quotePrefix


def test_text_that_looks_like_a_workbooks_own_escape_survives_it():
    names = ["_x0041_", "_x005F_x0041_", "_x0041_x0042_"]
    book = zipfile.ZipFile(io.BytesIO(workbook.to_xlsx({"t": pa.table({"name": names})})))
    texts = ElementTree.fromstring(book.read("xl/worksheets/sheet1.xml")).iterfind(".//{*}t")
    read = [re.sub("_x(....)_", lambda found: chr(int(found[1], 16)), t.text) for t in texts]
    assert read == ["name", *names]


def test_names_cannot_move_a_terminals_cursor_or_break_its_columns():
    lines = grid(NAMED.select(["name", "\x1b[31mred"])).split("\n")
    assert len(lines) == len(NAMES) + 1
    assert all(line.replace("\u00a0", " ").isprintable() for line in lines)
    assert len({len(line) for line in lines if "旋" not in line}) == 1


@settings(max_examples=30)
@given(st.lists(st.tuples(st.none() | st.floats(), st.none() | st.integers(-(2**63), 2**63 - 1))))
def test_numbers_come_back_exactly(pairs):
    pairs += [(0.1 + 0.2, 2**53 + 1), (2.0, 2**53), (-math.inf, -1), (math.nan, 0)]
    reals, wholes = zip(*pairs, strict=True)
    table = pa.table({"real": reals, "whole": wholes, "row": range(len(pairs))})
    strict = json.loads("".join(json_parts(table)), parse_constant=pytest.fail)
    cells = sheets(workbook.to_xlsx({"t": table}))["t"][1:]
    for rows in (from_csv(to_csv(table))[1:], [[*row.values()] for row in strict], cells):
        for (real, whole), row in zip(pairs, rows, strict=True):
            assert repr(None if row[0] in ("", None) else float(row[0])) == repr(real)
            assert (None if row[1] in ("", None) else int(row[1])) == whole
    for (real, whole), row in zip(pairs, cells, strict=True):
        assert isinstance(row[0], str) == (real is not None and not math.isfinite(real))
        assert isinstance(row[1], str) == (abs(whole or 0) > 2**53)


def test_lists_are_json_in_every_batch_of_rows():
    lists = {
        "reals": [[1.0, math.inf, None], None, []],
        "names": [['a"b', "é\x1b"], [None], None],
        "truths": [[True], [], [False, None]],
    }
    table = pa.table({name: column * 12_000 for name, column in lists.items()})
    expected = [
        ['[1.0, "inf", null]', r'["a\"b", "é\u001b"]', "[true]"],
        ["", "[null]", "[]"],
        ["[]", "", "[false, null]"],
    ]
    assert from_csv(to_csv(table))[1:] == expected * 12_000
    cells = sheets(workbook.to_xlsx({"t": table.slice(3, 3)}))["t"][1:]
    assert [[cell or "" for cell in row] for row in cells] == expected


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (pa.table({"n": pa.nulls(2**20, pa.int64())}), "1,048,576 rows"),
        (pa.table({str(i): pa.nulls(0) for i in range(2**14 + 1)}), "16,385 columns"),
        (pa.table({"a": ["x" * 2**15]}), "32,768 characters in a cell of 'a'"),
        (pa.table({"a": ["\U0001f527" * 2**14]}), "32,768 characters"),
        (pa.table({"a": [[1] * 11_000]}), "33,000 characters"),
        (pa.table({"x" * 2**15: [1]}), "in a heading"),
    ],
)
def test_what_excel_cannot_hold_is_refused(table, words):
    with pytest.raises(parsim.InputError, match=f"{words}.*CSV"):
        workbook.check({"big": table})


def test_a_workbook_has_every_table_and_the_warnings(stored):
    done = shown("out", "--out", "new/Run.XLSX")
    assert "Warning: " in done.stderr
    book = sheets(Path("new/Run.XLSX").read_bytes())
    assert book.pop("warnings") == [["warning"], *([warning] for warning in stored.warnings)]
    assert tuple(book) == stored.table_names
    for name, (header, *rows) in book.items():
        records = [dict(zip(header, row, strict=True)) for row in rows]
        assert records == stored.table(name).to_pylist()
    piped = shown("out", "--table", "scenarios", "--format", "xlsx").stdout_bytes
    assert list(sheets(piped)) == ["scenarios", "warnings"]


def test_a_file_holds_what_is_printed_and_csv_is_marked_for_excel(stored):
    for suffix, form in ((".csv", "csv"), (".json", "json"), (".txt", "text")):
        shown("out", "--table", "replications", "--out", f"out/t{suffix}")
        printed = shown("out", "--table", "replications", "--format", form).stdout_bytes
        assert Path(f"out/t{suffix}").read_bytes() == codecs.BOM_UTF8 * (form == "csv") + printed
    header, first, *_, last = from_csv(Path("out/t.csv").read_text(encoding="utf-8-sig"))
    assert (header[2:], first[0], last[0]) == (["'=cmd", "größe"], "'@x", "旋盤")


def test_no_file_is_replaced_and_an_unclear_format_is_refused(stored):
    Path("mine.csv").write_text("notes")
    Path("link.csv").symlink_to("nowhere")
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    for out, words in {
        "mine.csv": "exists",
        "link.csv": "exists",
        "out": "is a directory",
        "out/run.json": "run's own",
        "out/../out/stations.parquet": "run's own",
        "mine.csv/t.csv": "cannot be written",
    }.items():
        with pytest.raises(parsim.InputError, match=words):
            shown("out", "--format", "json" if "json" in out else "csv", "--out", out)
    assert "gives no format" in shown("out", "--out", "t.xls").stderr
    assert "does not suit" in shown("out", "--format", "csv", "--out", "t.xlsx").stderr
    assert before == {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_a_file_is_whole_or_absent_and_spares_one_that_appears_meanwhile():
    def full_disk():
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")

    def overtaken():
        Path("t.csv").write_text("theirs")
        yield b"ours"

    with pytest.raises(parsim.ParsimError, match="Make room"):
        write_new(Path("t.csv"), full_disk())
    assert os.listdir() == []
    with pytest.raises(parsim.InputError, match="exists"):
        write_new(Path("t.csv"), overtaken())
    assert [path.read_text() for path in Path().iterdir()] == ["theirs"]


def test_a_workbook_never_goes_to_a_terminal():
    ours, theirs = pty.openpty()
    args = [*COMMAND, "show", STORED / "format-4" / "path", "--format", "xlsx"]
    done = subprocess.run(args, stdout=theirs, stderr=subprocess.PIPE, text=True, timeout=300)
    os.close(theirs)
    os.close(ours)
    assert done.returncode == 2
    assert "Add --out" in done.stderr
