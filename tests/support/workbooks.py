"""XLSX files for tests, and changes to their XML that openpyxl would not write."""

import zipfile
from pathlib import Path

import openpyxl

FIRST_SHEET = "xl/worksheets/sheet1.xml"


def workbook(sheets, change=None, name="book.xlsx"):
    """Save rows, or several sheets of them by title. A cell may be a (value, format) pair."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (sheets if isinstance(sheets, dict) else {"Sheet1": sheets}).items():
        tab = book.create_sheet(title)
        for i, row in enumerate(rows, 1):
            for j, given in enumerate(row, 1):
                value, form = given if isinstance(given, tuple) else (given, None)
                cell = tab.cell(i, j, value)
                cell.number_format = form or cell.number_format
    if change:
        change(book)
    book.save(name)
    return name


def rewritten(name, change, part=FIRST_SHEET):
    """Pass one part's bytes through a function."""
    with zipfile.ZipFile(name) as archive:
        parts = {entry: archive.read(entry) for entry in archive.namelist()}
    parts[part] = change(parts[part])
    with zipfile.ZipFile(Path(name), "w", zipfile.ZIP_DEFLATED) as archive:
        for entry, content in parts.items():
            archive.writestr(entry, content)
    return name


def replaced(name, old, new):
    def change(xml):
        assert old.encode() in xml
        return xml.replace(old.encode(), new.encode())

    return rewritten(name, change)
