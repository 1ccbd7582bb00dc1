"""What real XLSX workbooks hold, read as measured times, scenarios and stations."""

import datetime
import zipfile
from pathlib import Path

import pytest

import parsim
from parsim.core.findings import texts
from parsim.errors import Fault
from parsim.job import examples
from parsim.job.reader import read_job
from parsim.keys.measured import TimesFile, read_measurements
from tests.support.jobs import SMALL_JOB, write_job
from tests.support.workbooks import replaced, rewritten, workbook

TIMES = [["time"], [1.5], [2]]


def times(name, column="time"):
    found = read_measurements("key", TimesFile(Path(name), column), "second")
    return found.groups[""], texts(found.findings, "warning") + texts(found.findings, "note")


def refusal(name):
    with pytest.raises(Fault) as caught:
        times(name)
    return caught.value.message


def scenarios(name):
    return read_job(write_job(f'time_unit = "minute"\nscenarios = "{name}"\n{SMALL_JOB}'))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([1.234, 0.1 + 0.2, (1234.5, "#,##0")], (1.234, 0.3, 1234.5)),
        ([1.234, "2,5", " 1,125 "], (1.234, 2.5, 1.125)),
        ([datetime.time(0, 1, 30), datetime.timedelta(hours=26)], (90, 93_600)),
        ([(1.25 / 86400, "mm:ss.00"), (1.5, "h:mm:ss"), (0.0625, "[mm]")], (1.25, 129_600, 5400)),
        ([(90, '0 "s"'), (1.5, r"0.0\ \m\i\n"), (2, '#,##0.00"h";-0')], (90, 90, 7200)),
        ([(3, '0.0 "\u20ac"'), (4, "0.00E+00"), (5, "[Red]General")], (3, 4, 5)),
    ],
)
def test_cells_are_read_by_what_they_hold(cells, expected):
    assert times(workbook([["time"], *([cell] for cell in cells)]))[0] == expected


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("=1+1", "no saved value"),
        ("#DIV/0!", "spreadsheet's error"),
        ((datetime.date(2024, 5, 1), "d-mmm"), '"2024-05-01" is a date'),
        ((datetime.time(1, 30), "h:mm"), '"1:30" is a clock time that may be'),
        ((0.95, "0%"), '"95%" is a percentage'),
        ((3, '0.0"%"'), '"3%" is a percentage'),
        ((3, '0 "Std."'), 'the unit "Std.", which is not known'),
        ("1,234", "thousands separator"),
        (True, "is not a time"),
    ],
)
def test_a_bad_cell_is_named_as_the_spreadsheet_shows_it(cell, words):
    rows = [[], [], *([None] * 27 + [value] for value in ("time", 2.5, cell))]
    message = refusal(workbook(rows))
    assert '"book.xlsx", row 5, column AB ("time")' in message
    assert words in message


def test_a_formula_gives_its_saved_value():
    name = workbook([["time"], ["=1+1"], ['=""'], [3]])
    replaced(name, "<f>1+1</f><v />", "<f>1+1</f><v>2</v>")
    replaced(name, '<c r="A3">', '<c r="A3" t="str">')
    assert times(name)[0] == (2, 3)


def test_stated_dimensions_and_distant_rows_do_not_mislead():
    name = replaced(workbook(TIMES), '<dimension ref="A1:A3"', '<dimension ref="A1:A1"')
    replaced(name, '<row r="3"><c r="A3"', '<row r="1048576"><c r="A1048576"')
    assert times(name)[0] == (1.5, 2)
    assert "is damaged" in refusal(replaced(name, "1048576", "99999999999"))


def test_hidden_rows_are_read_with_a_note():
    name = workbook(TIMES, lambda book: setattr(book.active.row_dimensions[3], "hidden", True))
    assert times(name) == ((1.5, 2), ['"book.xlsx": read the hidden row 3 like the others.'])


def test_a_merged_cell_counts_for_each_scenario_but_as_one_time():
    def merge(book):
        book.active.merge_cells("A1:B1")
        book.active.merge_cells("B3:B4")

    rows = [["Designs"], ["name", "buffer"], ["a", 7], ["b"], ["c", 9]]
    job = scenarios(workbook(rows, merge))
    assert [s.line.buffers[0] for s in job.scenarios] == [7, 7, 9]
    assert any("merged cell above for row 4" in note for note in job.notes)
    assert times("book.xlsx", "buffer")[0] == (7, 9)


def test_scenarios_keep_their_numbers_and_name_their_cells():
    rows = [["name", "rate", "arrivals"], ["a", 1.125, 2.125], ["b", "2,5", datetime.time(0, 3)]]
    job = scenarios(workbook(rows))
    found = [(s.line.rates[0], s.line.arrivals.mean) for s in job.scenarios]
    assert found == [(1.125, 2.125), (2.5, 3)]
    with pytest.raises(parsim.InputError, match=r"row 4, column B \(.rate.\): -1 is negative"):
        scenarios(workbook([*rows, ["c", -1]]))


def test_a_sheet_is_named_or_is_the_only_one_that_fits():
    sheets = {"Empty": [], "Notes": [["Made up", 1]], "May": TIMES, "Old # 2": [["time"], [7]]}

    def hide(book):
        book["Old # 2"].sheet_state = "hidden"

    name = workbook(sheets, hide, "book.xlsm")
    assert times(name) == ((1.5, 2), ['"book.xlsm": took the sheet "May", as no other fits.'])
    assert times(f"{name}#old # 2") == ((7,), [])
    assert 'has "Empty", "Notes", "May" and "Old # 2"' in refusal(f"{name}#June")
    assert '"May" and "Old # 2", and each of them fits' in refusal(workbook(sheets))
    assert 'as in "book.xlsx#A"' in refusal(workbook({"A": [[1]], "B": [[2]]}))
    assert "none in view has a table" in refusal(workbook({"A": [], "Old # 2": TIMES}, hide))


def test_one_workbook_holds_all_three_kinds_of_sheet():
    line = [["station", "time", "buffer"], ["a", "empirical(file=book.xlsx#Saw)", 1], ["b", 1]]
    workbook({"Line": line, "Designs": [["name", "buffer"], ["big", 9]], "Saw": TIMES})
    model = {"kind": "line", "table": Path("book.xlsx#Line")}
    study = {"kind": "path", "jobs": 1000}
    job = read_job({"model": model, "scenarios": "book.xlsx", "study": study})
    assert (job.scenarios[0].line.buffers, job.scenarios[0].line.stations[0].service.mean) == (
        (9,),
        1.75,
    )
    assert read_job(job.document).fingerprint() == job.fingerprint()


def test_other_files_are_refused_with_the_fix():
    whole = Path(workbook(TIMES)).read_bytes()
    compound = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
    for name, content, words in [
        ("a.xlsx", whole[: len(whole) // 2], "is damaged"),
        ("a.xlsx", compound + "EncryptedPackage".encode("utf-16-le"), "with no password"),
        ("a.xls", compound, "Save it as XLSX or CSV"),
        ("a.ods", whole, "Save it as XLSX or CSV"),
    ]:
        Path(name).write_bytes(content)
        assert words in refusal(name)
    assert "is damaged" in refusal(rewritten("book.xlsx", lambda xml: xml[:-30]))
    Path("a.csv").write_bytes(whole)
    assert "end its name in .xlsx" in refusal("a.csv")


def test_a_workbook_that_unpacks_to_too_much_is_refused_unread(monkeypatch):
    monkeypatch.setattr("parsim.sheets.workbook.UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(workbook(TIMES), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/image1.bmp", bytes(2**21))
    assert times("book.xlsx")[0] == (1.5, 2)
    assert "limit of 1 MB" in refusal(rewritten("book.xlsx", lambda xml: bytes(2**21)))
    monkeypatch.setattr("parsim.sheets.workbook.CELLS", 2)
    assert "limit of 2 cells" in refusal(workbook(TIMES))


def test_an_example_is_copied_with_its_workbook(monkeypatch):
    Path("jobs").mkdir()
    workbook(TIMES, name="jobs/my-line.xlsx")
    write_job('table = "my-line.xlsx#Sheet1"', "jobs/mine.toml")
    monkeypatch.setattr(examples, "_PACKAGE", Path.cwd())
    assert examples.write_example("mine") == [Path("mine.toml"), Path("my-line.xlsx")]
    assert times("my-line.xlsx")[0] == (1.5, 2)
