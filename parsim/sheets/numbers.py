"""Numbers in cells, with either decimal mark, and what stands where one was meant."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice

_LONGEST = 300
_WITNESSES = 10_000
"""The numbers from which a sheet's decimal mark is judged."""
_POINTS = {".": ".\uff0e", ",": ","}


def _form(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = "|".join(rf"(?:[{mark}]\d\d\d)+" for mark in (thousands, r"\s", "'\u2019"))
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+\u2212]?(?:{plain}|[1-9]\d?\d?(?:{grouped})(?:[{decimal}]\d+)?)")


_FORMS = {".": _form(_POINTS["."], ","), ",": _form(",", ".")}
"""How a number is written, for each decimal mark."""
_PLAIN = re.compile(r"-?\d{1,18}|(-?\d+\.(?:\d\d?|\d{4,200}))")
"""Numbers that can be read in only one way, and by Python itself."""
_WORD_AFTER = re.compile(r"(.*?[\d.])\s?(%|[^\W\d_]+\.?)")
_CALL = r"""["\u201c]?\w+\((?:\s*[\w.]+\s*[=,]|[\d.]+\))"""
_ABOUT = r"(?:[-+\u2212\u2248<>~=\[]*|about|approx\.?|ca\.|(?:ca|over|under) )"
_VALUE = re.compile(rf"(?i){_ABOUT}\s?[.,]?\d|{_CALL}|(?:inf|nan|tb[acd]|\?+)\Z")

NOTHING = re.compile(r"(?i)|[-\u2013\u2014]+|n/?a|n\.a\.|none")
UNLIMITED = re.compile(r"(?i)\+?inf|infinit[ey]|unlimited|\u221e")
PIECES = (
    "",
    "x",
    "pc",
    "pcs",
    "pcs.",
    "stk",
    "stk.",
    "parts",
    "pieces",
    "places",
    "units",
    "machines",
    "m/c",
)
"""What may follow a count."""
UNCALCULATED = "#FORMULA!"
"""Stands for a workbook's formula that was saved without its value."""
FAILED = re.compile(r"#(?i:N/A|NV|[A-Z0-9/]+[!?]|###+)")
"""What a spreadsheet shows for a formula that has failed."""
DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?:[ T]\d.*)?|\d\d?(?:-|\. ?)[^\W\d_]{3}(?:-\d.*)?"
    r"|\d\d?\.? [^\W\d_]{3,}\.?,? \d{4}(?:,? \d.*)?"
)
"""What looks like one, in any language."""
_GUARDED = re.compile(r"'\s*[-=+@]")


class Exact(str):
    """A number that a workbook holds as one, with any `word` that its format shows beside it."""

    __slots__ = ("word",)
    word: str

    def __new__(cls, number: float, word: str = "") -> "Exact":
        text = str(number) if isinstance(number, int) and abs(number) < 2**64 else f"{number:.15g}"
        cell = super().__new__(cls, f"{text} {word}" if word not in ("", "%") else text + word)
        cell.word = word
        return cell

    @property
    def number(self) -> int | float:
        """The number alone."""
        text = self.removesuffix(self.word).strip()
        return int(text) if text.lstrip("-").isdigit() else float(text)


class Unclear(Exception):
    """A cell that cannot be read. The message follows its text, and the table adds its place."""


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with either decimal mark."""
    return bool(_marks(cell))


def is_value(cell: str) -> bool:
    """Tell whether a cell is meant as a number, a time or a distribution, or stands in for one."""
    return bool(_VALUE.match(cell) or FAILED.fullmatch(cell))


def check_computed(cell: str) -> None:
    """Refuse a cell whose formula has given no value."""
    if cell == UNCALCULATED:
        raise Unclear(
            "stands for a formula with no saved value. Open the workbook in a spreadsheet, "
            "recalculate it, and save it again."
        )
    if FAILED.fullmatch(cell):
        raise Unclear("is a spreadsheet's error. Put a value there.")


def check_not_mangled(cell: str) -> None:
    """Refuse a cell that a spreadsheet has made into something other than a number."""
    check_computed(cell)
    if DATE.fullmatch(cell):
        raise Unclear(
            "is a date, which a spreadsheet makes of 1.5 or 3-4. Format the cell as a number, "
            "and type it again."
        )
    if cell.endswith("%") and is_number(cell[:-1].strip()):
        raise Unclear(
            "is a percentage. Format the cell as a number, and put the value itself there."
        )


def text_in(cell: str) -> str:
    """Return a cell as text, without the apostrophe that keeps it from being a formula."""
    check_computed(cell)
    if type(cell) is Exact and cell.word != "%":
        return cell.removesuffix(cell.word).strip()
    return unicodedata.normalize("NFC", cell[1:] if _GUARDED.match(cell) else str(cell))


class Numbers:
    """Reads a sheet's numbers. Its other cells settle whether 1.234 is near 1 or near 1000."""

    def __init__(self, cells: Iterable[str], *, points: bool) -> None:
        """`cells` are read only if need be. If none settles it, `points` are decimal marks."""
        self._cells, self._points = cells, points
        self.grouped = ""
        """A number such as 1.234, if one was taken to have a thousands separator."""

    def number(self, cell: str, mark: str | None = None) -> int | float | None:
        """Return the number that a cell is, if any. `mark` is its decimal mark, if known."""
        if type(cell) is Exact:
            return None if cell.word else cell.number
        if plain := _PLAIN.fullmatch(cell):
            return float(cell) if plain[1] else int(cell)
        if cell[:1].isalpha() or not (fits := _marks(cell)):
            return None
        mark = fits[0] if len(fits) == 1 else mark or self._mark(cell)
        digits = re.sub(rf"[^-+\deE{_POINTS[mark]}]", "", cell.replace("\u2212", "-"))
        digits = re.sub(f"[{_POINTS[mark]}]", ".", digits)
        return int(digits) if digits.lstrip("+-").isdigit() else float(digits)

    def amount(self, cell: str) -> tuple[int | float | None, str]:
        """Return the number in a cell such as 20% or "4 pcs", if any, and the word after it."""
        if type(cell) is Exact:
            return cell.number, cell.word
        if (number := self.number(cell)) is None and (found := _WORD_AFTER.fullmatch(cell)):
            return self.number(found[1]), found[2]
        return number, ""

    def _mark(self, cell: str) -> str:
        if "." not in cell and "," not in cell:
            return "."
        if len(self._shown) == 1:
            (mark,) = self._shown
            self.grouped = self.grouped if mark in cell else cell
            return mark
        if self._points and "." in cell and not self._shown:
            return "."
        raise Unclear(
            "may have a decimal mark or a thousands separator, and no other value settles it. "
            "Write it with a fourth decimal, or else without the separator."
        )

    @functools.cached_property
    def _shown(self) -> set[str]:
        """The decimal marks of the numbers that can have only one."""
        typed = (c for c in self._cells if ("." in c or "," in c) and type(c) is not Exact)
        parts = (part.strip() for cell in typed for part in cell.strip("[]").split(";"))
        bare = (found[1] if (found := _WORD_AFTER.fullmatch(p[:_LONGEST])) else p for p in parts)
        return {*islice((marks[0] for marks in map(_marks, bare) if len(marks) == 1), _WITNESSES)}


def _marks(cell: str) -> list[str]:
    return [mark for mark, form in _FORMS.items() if len(cell) < _LONGEST and form.fullmatch(cell)]
