"""One column of a table, and what a job's `columns` says of it."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from parsim.sheets.sheet import folded, letters
from parsim.sheets.units import Heading, split_heading
from parsim.words import shown

IGNORE = "ignore"
_REMARKS = re.compile(
    r"(?:remark|comment|note|description|date|timestamp)s?(?: ?[(\[].*)?|#|n[or]\.?|id|unnamed: 0"
)
_UNITS = re.compile(r"(?:.*[ _])?(?:units?|uom|einheit)(?: of .*)?")


class Choices(NamedTuple):
    """A job's `columns`: the meaning that it gives to some of a sheet's headings."""

    key: str
    given: Mapping[str, str]

    def entry(self, heading: str, at: int | None = None) -> str | None:
        """Return the one for a heading, which may lack its brackets or be "column G"."""
        if not self.given:
            return None
        names = ["" if at is None else f"column {letters(at)}", heading]
        names.append(re.sub(r"[(\[].*", "", folded(heading)))
        own = {folded(name): name for name in self.given}
        return next((own[name] for name in map(folded, names) if name and name in own), None)


@dataclass(eq=False)
class Column:
    """It prints as a message names it."""

    at: int
    heading: str
    choice: str | None
    """What the user says that it is."""
    cells: list[str]
    """Its first ones."""
    units: "Column | None" = None
    """The column to its right, if that gives each row's unit."""

    def __str__(self) -> str:
        return f"column {letters(self.at)}" + (f" ({shown(self.heading)})" if self.heading else "")

    @property
    def said(self) -> str:
        """The heading that it is read by."""
        return self.choice or self.heading

    @functools.cached_property
    def parts(self) -> Heading:
        """Its unit is that of the user's choice, or else of its own heading."""
        chosen = split_heading(self.said)
        return chosen if chosen.unit or chosen.doubt else split_heading(self.heading)

    @property
    def is_ignored(self) -> bool:
        """Whether the user has chosen to leave it out."""
        return bool(re.search(rf"(?i)\b{IGNORE}d?\b", self.said))

    @property
    def counts_rows(self) -> bool:
        """Whether it numbers them, from 0 or 1."""
        return any(self.cells == [*map(str, range(n, n + len(self.cells)))] for n in (0, 1))

    @property
    def is_remark(self) -> bool:
        """Whether it plainly cannot bear on the answer."""
        index = not self.at and not self.heading and self.counts_rows  # As pandas writes it.
        return not self.choice and (index or bool(_REMARKS.fullmatch(folded(self.heading))))

    @property
    def has_units(self) -> bool:
        """Whether it is headed as units, and has words and not the numbers of parts."""
        return bool(_UNITS.fullmatch(folded(self.said))) and not re.search(
            r"\d", "".join(self.cells)
        )
