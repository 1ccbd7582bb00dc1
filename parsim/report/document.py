"""An answer, as plain blocks. All their text is plain text. Nothing here is slow to import."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from parsim.report.chart import Chart

MOST_ROWS = 60
"""An answer shows this many rows of a table. `parsim show` prints them all."""


class Rest(NamedTuple):
    """How many rows a table leaves out, and the name of any stored table that has them."""

    number: int = 0
    noun: str = "row"
    table: str = ""


@dataclass(frozen=True)
class Table:
    """Rows that each give a cell for every heading. A table with no rows is not shown."""

    rows: Sequence[Mapping[str, str]]
    left: Collection[str] = ()
    """The headings of the columns of words. The others hold figures."""
    title: str = ""
    rest: Rest = Rest()  # noqa: RUF009
    group: str = ""
    """The heading of any column that a page shows as a row above each group, to fit a phone."""

    @property
    def headings(self) -> list[str]:
        """The headings that are shown. A column whose cells are all empty is left out."""
        return [heading for heading in self.rows[0] if any(row[heading] for row in self.rows)]


Block = str | Table
"""A sentence or a table. An empty one is not shown."""


class Listing(NamedTuple):
    """The text of a file."""

    text: str


class Section(NamedTuple):
    """Some blocks under a title."""

    title: str
    blocks: Sequence[Block | Listing]


class Advice(str):
    """A sentence on what to do with the job. It is for the terminal, and a page leaves it out."""

    __slots__ = ()


class KeyFigure(NamedTuple):
    """A figure that a page sets large, above the words that say what it is."""

    figure: str
    words: str


Illustrations = Mapping[str, "Chart | Section | None"]
"""Parts that only a page shows, by name. None stands for one that a run does not have."""


@dataclass(frozen=True)
class Document:
    """What a terminal and a page both say, and the illustrations that a page adds."""

    sentences: Sequence[str]
    """The first is the headline."""
    figures: Sequence[Block]
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    directory: Path | None = None
    """Where the run is stored, with all that there is no room for here."""
    illustrations: Callable[[], Illustrations] = dict
    """Draws what comes before the figures."""
    appendix: Callable[[], Illustrations] = dict
    """Draws what comes after them, on how the answer was reached."""
    title: str = ""
    key_figures: Callable[[], Sequence[KeyFigure]] = list
    cautions: Sequence[str] = ()
    """What the warnings mean for a reader who has not seen the job."""
