"""The values in the cells of a sheet of scenarios: numbers, truth values, lists and text."""

import contextlib
import functools
import json
import math
import re
from collections.abc import Iterable
from typing import Any

from parsim.job.sheet import NUMBERS, Sheet
from parsim.job.values import Fault, shown

_WORDS = {
    **dict.fromkeys(("inf", "+inf", "infinity", "\u221e"), math.inf),
    **dict.fromkeys(("-inf", "-infinity"), -math.inf),
    **dict.fromkeys(("null", "none"), None),
    "true": True,
    "false": False,
}
_SIMPLE = re.compile(r"-?\d{1,18}|(-?\d+\.(?:\d\d?|\d{4,}))", re.ASCII)
"""Numbers that can be read in only one way."""
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|(?<![^\s\[(,;=])'[^']*'|[\[\](){},;]""")
_GUARDED = re.compile(r"'\s*[-=+@]")
_FAILED = re.compile(r"#(N/A|NV|[A-Z0-9/]+[!?]|###+)")
"""What a spreadsheet shows for a formula that has failed."""
_DEEPEST = 8
_LONGEST_NUMBER = 300


def unguarded(text: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return text[1:] if _GUARDED.match(text) else text


def split(text: str, separator: str) -> list[str]:
    """Split at the separators that are outside quotes and brackets."""
    cuts, depth = [-1], 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[({") - (token[0] in "])}")
        if token[0] == separator and not depth:
            cuts.append(token.start())
    return [text[a + 1 : b].strip() for a, b in zip(cuts, [*cuts[1:], len(text)], strict=True)]


class Cells:
    """Reads the cells of one sheet, which all have the same decimal mark."""

    def __init__(self, sheet: Sheet, texts: Iterable[str]) -> None:
        """`texts` are the cells that may show which mark that is. They are read only if need be."""
        self._commas, self._texts = sheet.separator == ",", texts
        self._numbers: dict[tuple[str, str | None], int | float] = {}

    def value(self, where: str, text: str, mark: str | None = None, depth: int = 0) -> Any:
        """Return what a cell holds. `mark` is its decimal mark, where that is known."""
        if simple := _SIMPLE.fullmatch(text):
            return float(text) if simple[1] else int(text)
        if (text, mark) in self._numbers:
            return self._numbers[text, mark]
        if (word := text.lower()) in _WORDS:
            return _WORDS[word]
        if (number := self._number(where, text, mark)) is not None:
            return self._numbers.setdefault((text, mark), number)
        ends = text[:1] + text[1:][-1:]
        if depth < _DEEPEST and (ends == "[]" or (ends == "()" and "," in text)):
            return self._list(where, text, depth + 1)
        if ends in ('""', "{}"):
            with contextlib.suppress(ValueError, RecursionError):
                return json.loads(text)
        if _FAILED.fullmatch(text):
            raise Fault(where, f"{shown(text)} is a spreadsheet's error. Put a value there.")
        if text.startswith("[") and "]" not in text:
            fix = "Close it, and put quotes around the cell."
            raise Fault(where, f"{shown(text)} is a list without its ]. {fix}")
        return text[1:-1] if ends in ("''", '""') else unguarded(text)

    def _list(self, where: str, text: str, depth: int) -> list[Any]:
        inside, mark = text[1:-1].strip(), None
        if len(parts := split(inside, ";")) == 1 and len(parts := split(inside, ",")) > 1:
            mark = "."
            if not self._commas and re.search(r"\d, ", inside) and re.search(r"\d,\d", inside):
                fix = "Write it as [1.5, 2], or as [1,5; 2]."
                raise Fault(where, f"the commas in {shown(text)} can be read in two ways. {fix}")
        elif len(parts) == 1 and all(map(NUMBERS["."].fullmatch, inside.split())):
            parts, mark = inside.split(), "."  # As NumPy prints an array.
        if parts and not parts[-1]:
            parts.pop()
        return [self.value(where, part, mark, depth) if part else None for part in parts]

    def _number(self, where: str, text: str, mark: str | None) -> int | float | None:
        fits = [
            m for m, form in NUMBERS.items() if len(text) < _LONGEST_NUMBER and form.fullmatch(text)
        ]
        if not fits:
            return None
        if len(fits) == 1 or not ("." in text or "," in text):
            mark = fits[0]
        elif not (mark := mark or self._mark or ("." if self._commas and "." in text else None)):
            raise Fault(
                where,
                f"{shown(text)} may have a decimal mark or a thousands separator, and no other "
                f"value settles it. Write it as {text}0 if it has decimals, or else remove the "
                "separator.",
            )
        plain = text.translate(str.maketrans(mark, ".", " '\u2019" + ".,".replace(mark, "")))
        return int(plain) if plain.lstrip("+-").isdigit() else float(plain)

    @functools.cached_property
    def _mark(self) -> str | None:
        for text in self._texts:
            point, comma = NUMBERS["."].fullmatch(text), NUMBERS[","].fullmatch(text)
            if bool(point) != bool(comma):
                return "." if point else ","
        return None
