"""One column of a table, and what a job's `columns` says of it."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from parsim.core.words import shown
from parsim.sheets.sheet import folded, letters
from parsim.sheets.units import Heading, may_end_in_unit, split_heading, unit_in

IGNORE = "ignore"
_FREE_TEXT = re.compile(
    r"(?:remark|comment|note|description|date|timestamp)s?(?: ?[(\[].*)?|unnamed: 0"
)
_IDS = re.compile(r"#|n[or]\.?|id")
_INDEX = re.compile(r"|index|row|item|pos\.?|seq\.?|sequence|s[./ ]+no?\.?")
_UNITS = re.compile(r"(?:.*[ _])?(?:units?|uom|einheit)(?: of .*)?")


class Choices(NamedTuple):
    """A job's `columns`: the meaning that it gives to some of a sheet's headings."""

    key: str
    given: Mapping[str, str]

    def entry(self, heading: str, at: int | None = None) -> str | None:
        """Return the entry for a heading, which may lack its brackets or be "column G"."""
        if not self.given:
            return None
        names = ["" if at is None else f"column {letters(at)}", heading]
        names.append(re.sub(r"[(\[].*", "", folded(heading)))
        own = {folded(name): name for name in self.given}
        return next((own[name] for name in map(folded, names) if name and name in own), None)

    def of(self, heading: str, at: int | None = None) -> str | None:
        """Return what the user says that a heading is, if anything."""
        entry = self.entry(heading, at)
        return None if entry is None else self.given[entry]


@dataclass(eq=False)
class Column:
    """One column of a table. It prints as a message names it."""

    at: int
    heading: str
    choice: str | None
    """What the job's `columns` says that the column is."""
    cells: list[str]
    """The column's first cells."""
    units: "Column | None" = None
    """The column to its right, if that gives each row's unit."""

    def __str__(self) -> str:
        return f"column {letters(self.at)}" + (f" ({shown(self.heading)})" if self.heading else "")

    @property
    def read_as(self) -> str:
        """The heading that the column is read by."""
        return self.choice or self.heading

    @functools.cached_property
    def parts(self) -> Heading:
        """The heading's name and unit. A unit in the user's choice overrules the heading's."""
        chosen = split_heading(self.read_as)
        own = chosen if chosen.unit or chosen.unclear else split_heading(self.heading)
        if self.choice and not (own.unit or own.unclear) and may_end_in_unit(self.heading):
            return own._replace(unclear="may end in a unit that is not known")
        return own

    @property
    def is_ignored(self) -> bool:
        """Whether the user has chosen to leave the column out."""
        return bool(re.search(rf"(?i)\b{IGNORE}d?\b", self.read_as))

    @property
    def counts_rows(self) -> bool:
        """Whether the column numbers the rows, from 0 or 1."""
        return any(self.cells == [*map(str, range(n, n + len(self.cells)))] for n in (0, 1))

    @property
    def is_free_text(self) -> bool:
        """Whether the column plainly cannot bear on the answer."""
        index = _INDEX.fullmatch(folded(self.heading)) and not self.at and self.counts_rows
        ids = _IDS.fullmatch(folded(self.heading)) and len({*self.cells}) == len(self.cells)
        return not self.choice and bool(index or ids or _FREE_TEXT.fullmatch(folded(self.heading)))

    @property
    def names_units(self) -> bool:
        """Whether its cells, or without any its heading, are all units. "day" may be a shift."""
        words = [*filter(None, self.cells)] or [self.heading]
        return not self.is_ignored and all(map(unit_in, words)) and {*map(folded, words)} != {"day"}

    @property
    def has_units(self) -> bool:
        """Whether the column is headed as units, and has words and not the numbers of parts."""
        return bool(_UNITS.fullmatch(folded(self.read_as))) and not re.search(
            r"\d", "".join(self.cells)
        )
