"""Which column of a station table gives each key, and which rows are its stations."""

import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

from parsim.core.words import shown, some_of
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.line.settings import LineForm
from parsim.models.line.sheet.headings import CHOICES, CYCLE_TIME, Headings, slot, words_of
from parsim.sheets import findings, headings
from parsim.sheets.column import Choices, Column
from parsim.sheets.headings import Meaning
from parsim.sheets.numbers import NOTHING, is_number, is_value
from parsim.sheets.rows import SUMMARY
from parsim.sheets.sheet import Row, Sheet, folded
from parsim.sheets.table import Table

T = TypeVar("T")
Groups = list[list[int]]
"""Each station's rows, by their places in the table's body."""

CELLS = 5_000_000
_FOOTER = re.compile(
    rf"{SUMMARY.pattern}|(?:notes?|remarks?|comments?|updated|legend|demand)\b.*|source:.*"
    r"|(?:line )?(?:efficiency|oee|bottleneck|work content|.* takt)(?: time)?(?: ?[(\[].*)?[ :.]*"
)
_ALSO_STATIONS = re.compile(
    r"(?i)(?:count|range|mode|cv|sigma|target|remark)\b(?!:).*"
    r"|total (?!.*(?:time|line|\bct\b|\bwip\b))[^(\[]+"
)
"""Labels of a footer that may also name a station."""
_PEOPLE = re.compile(r"(?:.* )?(?:operators?|workers?|staff|headcount|manning)")
_MAY_MATTER = re.compile(r"distribution|parallel|mtbf|mttr")
"""A column with one of these in its heading may change the answer, though it holds words."""
_AREA = re.compile(r"area|section|zone|department")
_DESCRIPTION = re.compile(r"(?:(?:op|operation|station|process) )?desc(?:ription|\.)?")
_SECTION = re.compile(r"(?i)\b(?:feeder|joins|loop|pallets|sub-? ?assembly)\b")
"""A row with one of these, and no values, is surely no station."""
_KEY_OF = {"cv": "service", "availability": "uptime"}


class StationTable(Table):
    """A sheet with a row for each station, or for each machine."""

    footer = _FOOTER

    def __init__(
        self,
        form: LineForm,
        sheet: Sheet,
        choices: Choices,
        products: Collection[str],
        crews: Collection[str],
        has_shifts: bool,
    ) -> None:
        """Its headings and cells may name the line's `products` and `crews`, and its shifts."""
        self.form, self.products, known = form, products, Headings(form, products)
        self.extras = form.in_columns
        """The declared keys that a column may give, beside those with usual headings."""
        self.meanings = ", ".join([*self.extras, CHOICES])
        super().__init__(sheet, lambda heading: bool(known.meaning(heading)), choices)
        if not self.header.start:
            fix = "Add one, with headings such as station, service and buffer."
            raise sheet.fault(sheet.head[0][0], f"there is no header. {fix}")
        self.meaning = known.of_columns(self.columns)
        for column in self.columns:
            heading = folded(column.read_as)
            if re.fullmatch("operators?", heading) and {*column.cells} & {*crews}:
                self.meaning[column] = Meaning("operators", of="setup process")
            elif has_shifts and re.fullmatch("shifts?(?: worked)?", heading):
                self.meaning[column] = Meaning("shifts")
        self.names = [column for column, own in self.meaning.items() if own.key in headings.NAMES]
        self.read: dict[str, Column] = {}
        """The other columns that have a meaning, by their `slot`: a rate gives the "service"."""
        for column, own in self.meaning.items():
            key = slot(own.key, own.of)
            if column not in self.names and (other := self.read.setdefault(key, column)) != column:
                self.ask(column, f"gives the same as {other}. Ignore one of the two.")
        times = [*headings.TIMES, *(k for k in self.extras if form.keys[k].value.unit == "time")]
        times += ["every", "stop", "rework"]
        units = [column.units for column, own in self.meaning.items() if own.key in times]
        self.unknown = [c for c in self.columns if c not in self.meaning and c not in units]
        areas = [c for c in self.unknown if _AREA.fullmatch(folded(c.read_as))]
        areas = [c for c in areas if c.choice or not any(map(is_number, c.cells))][:1]
        described = [c for c in self.unknown if _DESCRIPTION.fullmatch(folded(c.read_as))]
        self.description = described[0] if described else None
        # If no column is known to hold the process time, an unknown one may.
        timed = "service" in self.read or self.kinds("service")
        unread = [c for c in self.unknown if c not in areas and c is not self.description]
        valued = [*self.read.values(), *([] if timed else unread)]
        first = next(column for column in self.columns if column.heading)
        self.values, self.labels = [c.at for c in valued], {c.at for c in (first, *self.names)}
        self.unmerged, self.body = range(len(self.columns)), list[Row]()
        self.sections: dict[int, str] = {}
        """The heading of each section, by the row at which it starts."""
        self.body = self._stations()
        for column in self.columns:
            column.cells = [cells[column.at] for _, cells in self.body]
        if areas and not self.sections:
            self.sections = _areas([(row, cells[areas[0].at]) for row, cells in self.body])
        else:
            unread += areas
        self.numbers = self.read_numbers_by(self.read.values())
        by_product = [c for c in unread if CYCLE_TIME.search(c.read_as) and not c.is_ignored]
        self.lacks_products = by_product if products or (by_product[1:] and not timed) else []
        """The columns that may have the times of products that the line is not known to make."""
        self.leave_out([column for column in unread if not self._skips_or_asks(column)])

    def kinds(self, key: str) -> dict[str, Column]:
        """Return the columns that give a key for one product or kind of stop, by its name."""
        each = ((self.meaning[column], column) for column in self.read.values())
        return {own.of: column for own, column in each if own.of and slot(own.key) == key}

    def gives(self, column: Column) -> str:
        """Return the key of `[model]` that a column goes into."""
        own = self.meaning[column]
        if own.key in ("every", "stop"):
            every = self.read.get(slot("every", own.of), column)
            worn = self.meaning[every].per or "tool" in words_of(own.of)
            return "maintenance" if worn else "outages"
        if own.of and own.key in ("uptime", "repair"):
            return "breakdowns"
        return _KEY_OF.get(slot(own.key), slot(own.key))

    def by_station(
        self,
        column: Column,
        groups: Groups,
        read: Callable[[Row, str], T | None],
        *,
        any_row: bool = False,
    ) -> list[T | None]:
        """Return what `read` makes of each station's cell in a column, or None if it is empty.

        Each of a station's machines has to have the same, unless `any_row` may give it.
        """
        entries = []
        for rows in groups:
            own = [self.body[i] for i in rows]
            filled = [row for row in own if not NOTHING.fullmatch(row[1][column.at])]
            found = [self.cell(row, column, functools.partial(read, row)) for row in filled]
            found += [None] if not filled or (len(filled) < len(own) and not any_row) else []
            if any(other != found[0] for other in found):
                fix = "Give them all one."
                self.problem(own[0][0], column, f"differs among a station's machines. {fix}")
            entries.append(found[0])
        return entries

    def rows(self) -> Iterator[Row]:
        return iter(self.body) if self.body else super().rows()

    def each(self, key: str, read: Callable[[str], T]) -> list[T | None]:
        """Return what `read` makes of each row's cell in a column."""
        return [self.cell(row, self.read[key], read) for row in self.body]

    def _stations(self) -> list[Row]:
        """Return the rows above the footer, and above any comments that have no values."""
        most = min(limits.STATIONS, CELLS // len(self.columns))
        rows = [*itertools.islice(self.rows(), most + 1)]
        if len(rows) > most:
            limit = (
                f"{limits.STATIONS:,} stations" if most == limits.STATIONS else f"{CELLS:,} cells"
            )
            fix = "Check that it is the station table, and delete what is not needed."
            raise Fault(self.sheet.key, f"{self.sheet.name} is over the limit of {limit}. {fix}")
        while rows and self.values and not any(is_value(rows[-1][1][at]) for at in self.values):
            self.foot.insert(0, rows.pop())
            self.noted(findings.footer_skipped)[self.foot[0][0]] = None
        if not rows:
            self.problem(self.header.end, "", "no station is below the header. Add a row for each.")
            raise self.fault()
        if self.foot and self.foot[0][0] == rows[-1][0] + 1:
            name, *others = filter(None, self.foot[0][1])
            last = next(filter(None, rows[-1][1]))
            plain = _FOOTER.fullmatch(name) and not _ALSO_STATIONS.fullmatch(name)
            is_label = ":" in name and ":" not in last
            is_sentence = not others and len(name) > len(last) + 20
            if not (plain or is_label or is_sentence):
                fix = (
                    "If it is one, give it a time and another name. Else put an empty row above it."
                )
                self.problem(self.foot[0][0], "", f"may be a station. {fix}", name)
        stations = [row for row in rows if not self.values or self._has_values(row[1])]
        numbers = {number for number, _ in stations}
        self._find_sections([row for row in rows if row[0] not in numbers], stations)
        for number in self.noted(findings.repeated_header_skipped):
            is_section = _SECTION.search(self.sections.get(number - 1, ""))
            if number - 1 not in numbers and rows[0][0] < number and not is_section:
                fix = "Give each line a sheet of its own, or else delete this header."
                self.problem(number, "", f"a second table starts here. {fix}")
        return stations

    def _has_values(self, cells: list[str]) -> bool:
        """A heading that was merged across a row may have been copied into each of its cells."""
        copied = len(cells) > 2 and len({*cells}) == 1 and not is_value(cells[0])
        return not copied and any(cells[at] for at in self.values)

    def _find_sections(self, rows: list[Row], stations: list[Row]) -> None:
        """Tell the headings of sections from stations that lack their values.

        The first section starts the table. The others are written like it, and not like stations.
        """
        names = (cells[column.at] for _, cells in stations for column in self.names)
        numbered = {re.sub(r"\d+", "0", folded(name)) for name in names if re.search(r"\d", name)}
        own = [column.at for column in (*self.names, self.description) if column]
        texts = {
            n: [cells[at] for at in own if cells[at]] or [*filter(None, cells)] for n, cells in rows
        }
        first = texts[rows[0][0]][0] if rows and stations and rows[0][0] < stations[0][0] else ""
        for number, cells in rows:
            text = texts[number][0]
            alike = first and (_is_capitals(text) or not _is_capitals(first))
            is_name = len({*texts[number]}) > 1 or re.sub(r"\d+", "0", folded(text)) in numbered
            if (alike or _SECTION.search(text)) and not is_name:
                remarks = [cell for cell in cells if cell != text and _SECTION.search(cell)]
                self.sections[number] = " ".join([text, *(f"({cell})" for cell in remarks)])
            else:
                message = (
                    'has only a name. Give it its values if it is a station, or start it with "# " '
                    "to skip it. A section is headed like the first, which is above all stations."
                )
                self.problem(number, "", message, text)

    def _skips_or_asks(self, column: Column) -> bool:
        """Skip or ask about an unread column with a telling heading. Return whether it has one."""
        heading, numbers = folded(column.heading), any(map(is_value, column.cells))
        people = numbers and _PEOPLE.fullmatch(heading)
        if column in self.lacks_products and numbers:
            fix = self._mix_wanted() if column is self.lacks_products[0] else "See above."
            self.ask(column, f"is not read, and may be one product's times. {fix}")
            return True
        if column.choice or column.is_ignored:
            return False
        if re.fullmatch(r"(cost|price)s?( ?\W.*)?", heading) or (
            people and {*column.cells} <= {"", "1"}
        ):
            self.add(findings.columns_skipped(columns=[str(column)]))
        elif people:
            self.ask(
                column,
                "may count people who work side by side, each on a job of their own. If so, it is "
                '"machines". If they share a job, or its time allows for them, ignore it.',
            )
        elif _MAY_MATTER.search(heading) and any(column.cells) and not numbers:
            fix = "A distribution goes in its time's cell."
            self.ask(column, f"is not read, and may change the answer. {fix}")
        else:
            return False
        return True

    def _mix_wanted(self) -> str:
        if self.products:
            return f"Name one of the mix, which has {some_of([*map(shown, self.products)])}."
        return (
            "Give the mix: as a sheet with Product and Run size, in mix_table, or as products. If "
            "this is one sheet of a workbook, name that instead, which has any shifts too."
        )


def _areas(cells: list[tuple[int, str]]) -> dict[int, str]:
    """Return a column's sections, by their first rows. Any one of the rows may add brackets."""
    sections, start = dict[int, str](), 0
    for row, text in cells:
        if not text:
            continue
        short, long = sorted((text, sections.get(start, "")), key=len)
        if short and folded(short) in (folded(long), folded(re.split(r"[(\[]", long)[0])):
            sections[start] = long
        else:
            sections[row], start = text, row
    return sections


def _is_capitals(text: str) -> bool:
    return text.partition("(")[0].isupper()
