"""The rows below a header: which are data, and which are comments or a footer."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice, pairwise
from typing import Any

from parsim.core.findings import Finding, Wording
from parsim.core.words import shown
from parsim.sheets import findings
from parsim.sheets.header import Header
from parsim.sheets.sheet import HEAD_ROWS, Row, Sheet, folded, rows_named

_OF_WHAT = r"(?: (?:cycle )?time| of .*)?(?: ?[(\[].*)?[ :.]*"
TOTAL = re.compile(r"(?i)(?:(?:line |grand |sub-? ?)?totals?|summe|gesamt|somme|totale)[ :.]*")
"""The label of a row that adds up the others."""
ALSO_NAMES = re.compile(
    rf"(?i)(?:sum|count|min|max|range|mode|std|sd|cv|sigma|target|takt){_OF_WHAT}"
)
"""Labels of a summary that may also name a station, a product or a person."""
SUMMARY = re.compile(
    rf"{ALSO_NAMES.pattern}|(?:line |grand |sub-? ?)?totals?\b.*|(?:summe|gesamt|somme|totale"
    r"|average|avg|mean|median|minimum|maximum|std\.? ?dev|stdev|standard deviation|variance"
    rf"|x[- ]?bar|[ul][cs]l|[cp]pk?|mittelwert|durchschnitt|moyenne|promedio){_OF_WHAT}"
)
"""The label of any row that is worked out from the others, or that they are measured against."""
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|(?<![^\s\[(,;=])'[^']*'|[\[\](){},;]""")


class Body(ABC):
    """The part of a `Table` that reads its rows. It may do so more than once."""

    comment = re.compile(r"#(?! ?\d)(\s|$)|```")
    """How a row starts, if it is to be skipped. A station may be called "# 2"."""
    footer = SUMMARY
    """The label that starts one."""
    values: Collection[int] = ()
    labels: Collection[int] = ()
    unmerged: Collection[int] = ()
    """The columns of data, those of labels, and those whose merged cells count for each row."""

    def __init__(self, sheet: Sheet, header: Header) -> None:
        self.sheet, self.header, self.has_total = sheet, header, False
        self.titles = [row for row in sheet.head if row[0] < header.start]
        self.side_rows = dict(self.titles)
        """The cells of the rows that are not data, and may speak of a unit."""
        self.foot: list[Row] = []
        self._noted: dict[tuple[Any, ...], dict[int, None]] = {}
        self.noted(findings.title_skipped).update(dict.fromkeys(row for row, _ in self.titles))

    def noted(self, wording: Wording[...], **values: str) -> dict[int, None]:
        """Return the ordered set of the rows that a note is about, for the caller to add to."""
        return self._noted.setdefault((wording, *values.items()), {})

    def row_notes(self) -> list[Finding]:
        """Return the notes that are about some rows, once those have been read."""
        return [
            wording(rows=rows_named([*rows]), **dict(values)).at(self.sheet.name)
            for (wording, *values), rows in self._noted.items()
            if rows
        ]

    @abstractmethod
    def problem(self, row: int, place: object, message: str, cell: str = "") -> None:
        """Add a problem at a row."""

    def is_comment(self, cells: list[str]) -> bool:
        """Tell a comment from a row of data."""
        return bool(self.comment.match(next(filter(None, cells))))

    def is_far_over(self, most: int, at: int = 0) -> bool:
        """Tell whether a column surely has more cells than that, sooner than `rows` could."""
        most += 2 * HEAD_ROWS  # For titles and a footer.
        if self.sheet.raw.count(b"\n") <= most:
            return False
        header = self.header.cells
        filled = (
            True
            for _, cells in self.sheet.rows()
            if at < len(cells) and cells[at] and cells[0][:1] != "#" and cells != header
        )
        return any(islice(filled, most, None))

    def rows(self) -> Iterator[Row]:
        """Yield the rows of data, each with a cell for every heading, and keep the footer."""
        width, end, is_comment = len(self.header.headings), self.header.end, self.comment.match
        is_label, labels, merged = self.footer.fullmatch, self.labels, self.sheet.merged
        headings = [folded(cell) for cell in self.header.cells if cell]
        last = max((at for at, cell in enumerate(self.header.cells) if cell), default=0)
        spellings = {form(cell) for cell in self.header.cells[last:] for form in (str, folded)}
        foot, met, above = list[tuple[str, Row]](), Counter[str](), dict[int, tuple[int, str]]()
        false_footers: dict[str, int] = {}
        for row, cells in self.sheet.rows():
            if row <= end:
                continue
            if not cells[0][:1].isalnum() and is_comment(cells[0] or next(filter(None, cells))):
                self.noted(findings.comment_skipped)[row] = None
                self.side_rows[row] = cells
                continue
            if len(cells) != width and not (cells := self._fitted(row, cells, width)):
                continue
            if cells[last] in spellings and [folded(cell) for cell in cells if cell] == headings:
                self.noted(findings.repeated_header_skipped)[row] = None
                continue
            if merged:
                self._unmerge(row, cells, above)
            label = ""
            for at in labels:
                cell = cells[at]
                if cell[:1].isalpha() and not cell[1:2].isdigit() and is_label(cell):
                    label = self._label(cells, at, met)
            if label or (foot and not self._is_data(cells, foot[0][0])):
                foot.append((label, (row, cells)))
                continue
            if foot:  # Those rows were no footer, or else this one should not be here.
                false_footers |= {label: held[0] for label, held in foot if label}
                yield from (held for label, held in foot if ALSO_NAMES.fullmatch(label))
                foot = []
            yield row, cells
        for label, row in false_footers.items():
            if label != "Max" and met[label] < 2:
                fix = "Delete one of the two, or reword this if it is no summary."
                self.problem(row, "", f"may start a footer, but has data below it. {fix}", label)
        self.foot = [held for _, held in foot]
        self.has_total = any(TOTAL.match(label) for label, _ in foot)
        self.noted(findings.footer_skipped).update(dict.fromkeys(row for row, _ in self.foot))

    def _label(self, cells: list[str], at: int, met: Counter[str]) -> str:
        """Return a cell that reads as a footer's label, unless it has been `met` as a name."""
        if not ALSO_NAMES.fullmatch(cells[at]):
            return cells[at]
        named_too = any(cells[i][:1].isalpha() for i in self.labels if i != at)
        met[cells[at]] += 1
        return "" if named_too or met[cells[at]] > 1 else cells[at]

    def _fitted(self, row: int, cells: list[str], width: int) -> list[str]:
        """Return a row at the header's width, or nothing if a separator has shifted its cells."""
        separator = self.sheet.separator
        if len(cells) > width == 1 and separator == ",":  # These are decimal marks, or in a list.
            return [",".join(cells).rstrip(",")]
        if len(cells) > width and separator in (",", ";"):  # A list may lack its quotes.
            cells = split(f"{separator} ".join(cells), separator)
        halves = separator == "," and any(a.isdigit() and b.isdigit() for a, b in pairwise(cells))
        regular = (len(c) == width for n, c in self.sheet.head if n > self.header.end)
        if separator and cells[width:] and (any(cells[width:]) or (halves and any(regular))):
            fix = f"Head every column, and put quotes around a cell that has {shown(separator)}."
            self.problem(row, "", f"a cell has no heading above it. {fix}")
            return []
        return cells[:width] + [""] * (width - len(cells))

    def _unmerge(self, row: int, cells: list[str], above: dict[int, tuple[int, str]]) -> None:
        """`above` has the last row and the text of each column's latest merged cell."""
        for at in self.unmerged:
            if (row, at) in self.sheet.merged:
                above[at] = self.sheet.merged[row, at], cells[at]
            elif at in above and row <= above[at][0]:
                cells[at] = above[at][1]
                self.noted(findings.merged_cell_repeated)[row] = None

    def _is_data(self, cells: list[str], label: str) -> bool:
        """Below a total, one figure among several columns is another, such as a shift's length."""
        fewest = 2 if len(self.values) > 2 and label.lower().startswith("total") else 1
        return sum(bool(cells[at]) for at in self.values) >= fewest


def split(text: str, separator: str) -> list[str]:
    """Split at the separators that are outside quotes and brackets."""
    cuts, depth = [-1], 0
    for token in _TOKEN.finditer(text):
        if token[0] in "[({":
            depth += 1
        elif token[0] in "])}":
            depth -= 1
        elif token[0] == separator and not depth:
            cuts.append(token.start())
    return [text[a + 1 : b].strip() for a, b in zip(cuts, [*cuts[1:], len(text)], strict=True)]
