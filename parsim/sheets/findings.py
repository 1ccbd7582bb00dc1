"""What reading a file of rows can find. Names and cells come as a message shows them."""

from parsim.core.findings import note, warning
from parsim.core.words import some_of

_MOST_COLUMNS = 50


@note
def not_utf8(*, file: str) -> str:
    """A text file is not in UTF-8 or another form of Unicode."""
    return f"{file} is not UTF-8, and was read as Windows-1252. Check its names."


@note
def sheet_chosen(*, sheet: str) -> str:
    """A workbook has several sheets, none is named, and only one has a table that fits."""
    return f"took the sheet {sheet}, as no other fits."


@note
def hidden_rows_read(*, rows: str) -> str:
    """A workbook's sheet has hidden rows."""
    return f"read the hidden {rows} like the others."


@note
def title_skipped(*, rows: str) -> str:
    """A table has rows above its header."""
    return f"skipped a title in {rows}."


@note
def comment_skipped(*, rows: str) -> str:
    """A table has rows that start as comments do."""
    return f"skipped a comment in {rows}."


@note
def repeated_header_skipped(*, rows: str) -> str:
    """A table's header comes again among its rows."""
    return f"skipped a repeated header in {rows}."


@note
def footer_skipped(*, rows: str) -> str:
    """A table ends in totals or other summaries."""
    return f"skipped the footer in {rows}."


@note
def merged_cell_repeated(*, rows: str) -> str:
    """A cell is merged over several rows, and counts for each."""
    return f"took the merged cell above for {rows}."


@note
def thousands_separator(*, cell: str) -> str:
    """A mark in a number was taken to separate thousands, and not decimals."""
    return f"read {cell} as over a thousand."


@note
def columns_skipped(*, columns: list[str]) -> str:
    """A table has columns that cannot change the answer, such as remarks or prices."""
    return f"skipped {some_of(columns, _MOST_COLUMNS)}."


@warning
def columns_ignored(*, columns: list[str]) -> str:
    """The job's `columns` leaves some of a table's columns out."""
    return f"the answer leaves out {some_of(columns, _MOST_COLUMNS)}, as you chose."


@warning
def bare_columns_in_job_unit(*, columns: list[str], unit: str) -> str:
    """Some of a table's times have a unit, and others have none."""
    return f"took the bare numbers under {some_of(columns)} as {unit}s, the job's time_unit."


@note
def sheet_unit_kept(*, unit: str) -> str:
    """A table's times have a unit, and the job has none to convert them to."""
    return f"its times are in {unit}s, and with no time_unit they stay so."
