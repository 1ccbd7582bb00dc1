"""The rows below a header: which are data, and which are comments or a footer."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping

from parsim.sheets.sheet import Row

COMMENT = re.compile(r"#(?! ?\d)(\s|$)|```")
"""How a row's first cell starts, if the row is to be skipped. A station may be called "# 2"."""
_TOTALS = r"(?:line |grand |sub-? ?)?totals?|sum|summe|gesamt|somme|totale"
_STATISTICS = (
    r"average|avg|mean|median|mode|count|min(?:imum)?|max(?:imum)?|range|std\.?(?: ?dev)?|stdev"
    r"|sd|standard deviation|variance|cv|sigma|x[- ]?bar|[ul][cs]l|[cp]pk?|target|takt|mittelwert"
    r"|durchschnitt|moyenne|promedio"
)
_OF_WHAT = r"(?: (?:cycle )?time| of .*)?(?: ?[(\[].*)?[ :.]*"
TOTAL = re.compile(rf"(?i)(?:{_TOTALS}){_OF_WHAT}")
"""The label of a row that adds up the others."""
SUMMARY = re.compile(rf"(?i)(?:{_TOTALS}|{_STATISTICS}){_OF_WHAT}|(?:grand |sub-? ?)?totals?\b.*")
"""That of any row that is worked out from the others, or that they are measured against."""
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|(?<![^\s\[(,;=])'[^']*'|[\[\](){},;]""")


def split(text: str, separator: str) -> list[str]:
    """Split at the separators that are outside quotes and brackets."""
    cuts, depth = [-1], 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[({") - (token[0] in "])}")
        if token[0] == separator and not depth:
            cuts.append(token.start())
    return [text[a + 1 : b].strip() for a, b in zip(cuts, [*cuts[1:], len(text)], strict=True)]


def unmerged(
    rows: Iterable[Row], merged: Mapping[tuple[int, int], int], columns: Collection[int]
) -> Iterator[Row]:
    """Give a cell that is merged downwards, in one of some columns, to each row that it spans."""
    above: dict[int, tuple[int, str]] = {}
    for row, cells in rows:
        for at in columns:
            if (row, at) in merged:
                above[at] = merged[row, at], cells[at]
            elif at in above and row <= above[at][0]:
                cells[at] = above[at][1]
        yield row, cells
