"""A plant's workbook as people save it again. It gives the same plant, or says what is unclear."""

import datetime

import pytest

from parsim.job.reader import read_job
from tests.models.line.sheet.plant import KEYS, SHEETS, as_csv, job_of, plant_of, refusal_of, saved
from tests.support.findings import codes


def each_cell(change):
    return lambda sheets: {t: [[*map(change, row)] for row in rows] for t, rows in sheets.items()}


def put(title, row, column, *cells):
    def change(sheets):
        sheets[title][row][column : column + len(cells)] = cells

    return change


def as_percentages(sheets):
    put("Ops", 5, 10, (0.025, "0.0%"), (0.04, "0%"))(sheets)
    put("Mix", 1, 1, (0.6, "0%"))(sheets)
    put("Mix", 2, 1, (0.4, "0%"))(sheets)


def as_excel_times(sheets):
    put("Shifts", 1, 1, (datetime.time(6), "h:mm AM/PM"), (14 / 24, "hh:mm:ss"))(sheets)
    put("Shifts", 2, 1, (datetime.time(22), "hh:mm"), (1.25, "[h]:mm"))(sheets)
    put("Ops", 4, 8, (5 / 1440, "h:mm:ss"))(sheets)


def columns_moved(sheets):
    full = (row + [None] * (14 - len(row)) for row in sheets["Ops"][1:])
    sheets["Ops"] = [row[:3:-1] + row[2:4] + row[1::-1] for row in full]
    for title in ("Shifts", "Mix"):
        sheets[title] = [row[::-1] for row in sheets[title]]


def feeder_in_place(sheets):
    rows = sheets["Ops"]
    rows[6:] = [*rows[10:], *rows[6:9]]


def feeder_first(sheets):
    rows = sheets["Ops"]
    rows[3:] = [*rows[10:], *rows[3:9]]


def with_totals(sheets):
    sheets["Ops"] += [[], ["Total", None, 180, 240]]
    sheets["Mix"] += [["Total", 100, 500], [], ["From the plan for May"]]


def hide(book):
    book["Mix"].sheet_state = "hidden"
    book["Ops"].column_dimensions["K"].hidden = True
    book.copy_worksheet(book["Shifts"]).sheet_state = "hidden"
    book["Shifts Copy"]["B2"] = "07:00"


def merge(book):
    for cells in ("C2:D2", "A2:A3", "E2:E3", "A4:N4", "A7:N7"):
        book["Ops"].merge_cells(cells)


LOG = [["Date", "Shift", "Start", "End", "Reason"], ["2024-05-01", "A", "07:00", "07:10", "Jam"]]
SAME = {
    "merged cells": {"in_book": merge},
    "hidden sheets and columns": {"in_book": hide},
    "percentages": {"change": as_percentages},
    "text with commas": {
        "change": each_cell(lambda c: str(c).replace(".", ",") if type(c) in (int, float) else c)
    },
    "Excel's times": {"change": as_excel_times},
    "other sheets": {
        "change": lambda s: {"Log": LOG, "a": s["Mix"], "b": s["Shifts"], "c": s["Ops"]}
    },
    "columns moved": {"change": columns_moved},
    "feeder in its place": {"change": feeder_in_place},
    "feeder first": {"change": feeder_first},
    "totals": {"change": with_totals},
    "heading copied": {"change": put("Ops", 1, 3, "Cycle time (s)")},
    "section copied": {"change": put("Ops", 6, 0, *14 * ["ASSEMBLY LOOP (12 pallets)"])},
}


@pytest.mark.parametrize("way", SAME)
def test_it_gives_the_same_plant(way):
    assert plant_of(saved(**SAME[way])) == plant_of(KEYS)


def test_what_was_assumed_or_left_unread_is_said():
    job = read_job(job_of(saved(lambda sheets: sheets | {"Log": LOG})))
    assert codes(job, "warning") == ["five_days_assumed"]
    assert any('read nothing from "Log"' in note for note in job.notes)


def test_one_sheet_as_csv_asks_for_the_others_and_takes_them_as_files():
    model = {"table": as_csv(SHEETS["Ops"])}
    message = refusal_of(model)
    assert "in mix_table" in message
    assert "any shifts too" in message
    model["mix_table"] = as_csv(SHEETS["Mix"], "mix.csv", ";")
    model["shifts_table"] = as_csv(SHEETS["Shifts"], "shifts.csv")
    assert plant_of(model) == plant_of(KEYS)
    assert read_job(job_of(model)).inputs.keys() == {"line.csv", "mix.csv", "shifts.csv"}


def sorted_by(column):
    def change(sheets):
        rows = [row for row in sheets["Ops"][3:] if row]
        sheets["Ops"][3:] = sorted(rows, key=lambda row: (len(row) <= column, row[column:][:1]))

    return change


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (sorted_by(0), "If the rows have been sorted"),
        (sorted_by(2), '(12 pallets)" is below the table'),
        (put("Ops", 5, 10, 0.025), "they may be shares"),
        (put("Ops", 5, 3, None), '("Cycle time (s) 2.0L"): has no time'),
        (put("Ops", 2, 3, "2.5L"), 'no column has the times of "2.0L"'),
        (lambda sheets: sheets["Ops"].insert(5, ["OP15"]), '"OP15" has only a name'),
        (lambda sheets: sheets["Ops"].insert(8, ["to be checked"]), "has only a name"),
        (put("Mix", 1, 2, 200), "make 50% and 50%. Runs of 240 and 160 would agree"),
        (put("Mix", 1, 1, 30), "sums to 70"),
        (put("Shifts", 0, 1, "Beginn", "Ende"), "no row for each shift"),
        (lambda sheets: sheets | {"Summer": sheets["Shifts"]}, "may each give the shifts"),
    ],
)
def test_what_is_unclear_is_refused(change, words):
    assert words in refusal_of(saved(change))


def test_one_message_has_the_problems_of_all_the_sheets():
    def spoil(sheets):
        put("Ops", 4, 5, "tbd")(sheets)
        put("Shifts", 1, 3, 30)(sheets)
        for rows, heading in (sheets["Mix"], "Margin"), (sheets["Shifts"], "Heads"):
            rows[0].append(heading)
            rows[1].append(7)

    message = refusal_of(saved(spoil))
    assert '"tbd" is not a time' in message
    assert '"30" does not say when it starts and ends' in message
    assert message.endswith('columns = { "Margin" = "ignore", "Heads" = "ignore" }')
