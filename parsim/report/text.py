"""A document, as a terminal shows it. Nothing here is slow to import."""

import itertools
import shlex
import unicodedata
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from parsim.core.figures import cell
from parsim.core.words import count
from parsim.report.document import Document, Table
from parsim.results.escapes import one_line, visible

if TYPE_CHECKING:
    import pyarrow as pa

_MOST_WARNINGS, _LONGEST_WARNING = 10, 600


def text(document: Document) -> str:
    """Return a document without its illustrations. The findings come last, where they are seen."""
    paragraphs = ["\n".join(map(one_line, document.sentences))]
    for are_sentences, blocks in itertools.groupby(document.figures, lambda b: isinstance(b, str)):
        lines = [
            one_line(block) if isinstance(block, str) else _table(block, document.directory)
            for block in blocks
        ]
        paragraphs += ["\n".join(filter(None, lines))] if are_sentences else lines
    findings = warning_lines(document.warnings, document.directory)
    findings += [f"Note: {note}" for note in document.notes]
    return visible("\n\n".join(filter(None, [*paragraphs, "\n".join(findings)])))


def warning_lines(warnings: Sequence[str], directory: Path | None = None) -> list[str]:
    """Return warnings as lines. They are cut short only if a run's directory has them whole."""
    if directory:
        from parsim.results.stored import MANIFEST

        stored, more = directory / MANIFEST, len(warnings) - _MOST_WARNINGS
        warnings = [
            f"{one[:_LONGEST_WARNING]}... (see {stored})" if len(one) > _LONGEST_WARNING else one
            for one in warnings[:_MOST_WARNINGS]
        ]
        if more > 0:
            warnings.append(f"{stored} has {more:,} more.")
    return [f"Warning: {warning}" for warning in warnings]


def _table(table: Table, directory: Path | None) -> str:
    if not table.rows:
        return ""
    headings, rest = table.headings, table.rest
    cells = [[row[heading] for heading in headings] for row in table.rows]
    right = [i for i, heading in enumerate(headings) if heading not in table.left]
    lines = [f"{one_line(table.title)}:"] if table.title else []
    lines.append(columns([headings, *cells], right))
    if rest.number > 0:
        more = f"... and {count(rest.number, f'more {rest.noun}')}"
        show = shlex.join(["parsim", "show", str(directory or "DIR"), "--table", rest.table])
        lines.append(f"{more}: {show}" if rest.table else more)
    return "\n".join(lines)


def grid(table: "pa.Table") -> str:
    """Return any stored table as aligned text."""
    values = [column.to_pylist() for column in table.columns]
    numeric = {i for i, own in enumerate(values) if any(isinstance(v, int | float) for v in own)}
    rows = zip(*(map(cell, own) for own in values), strict=True)
    return columns([table.column_names, *rows], numeric)


def columns(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> str:
    """Align rows of text, to the left but for the columns numbered in `right`.

    A control character is shown as its escape, so no name can move the cursor.
    """
    padded = (_padded(texts, i in right) for i, texts in enumerate(zip(*rows, strict=True)))
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _padded(column: Sequence[str], to_right: bool) -> list[str]:
    texts = [*map(one_line, column)]
    widths = [*map(_width, texts)]
    most, pad = max(widths), str.rjust if to_right else str.ljust
    return [pad(text, len(text) + most - width) for text, width in zip(texts, widths, strict=True)]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)
