"""A workbook's cell as text: what its number format shows, but with all 15 digits."""

import datetime
import functools
import re
from typing import Any

from openpyxl.utils.datetime import from_excel, to_excel
from openpyxl.utils.escape import unescape

from parsim.sheets.numbers import Exact
from parsim.sheets.sheet import SPACES

_ASIAN = {
    **dict.fromkeys((*range(27, 37), *range(50, 59), *range(71, 82)), "yyyy-mm-dd"),
    **dict.fromkeys((32, 75), "h:mm"),
    **dict.fromkeys((33, 76, 78, 79, 80), "h:mm:ss"),
    **dict.fromkeys((67, 68), "0%"),
}
"""The built-in formats of East Asian and Thai workbooks (ECMA-376, 18.8.30), by their numbers.

openpyxl takes these for General.
"""
_WORDS = re.compile(r'"([^"]*)"|\\(.)|([^\x00-\x7f])|[_*].|\[(?![hms]+\])[^\]]*\]')
"""The parts of a number format that are shown as they are, or not at all."""


@functools.lru_cache
def _parts(form: str) -> tuple[str, str]:
    """Return the codes of a format, and the words that it shows beside a number."""
    form = form.partition(";")[0]
    words = "".join(map("".join, _WORDS.findall(form))).strip()
    return _WORDS.sub("", form).lower().replace("general", ""), words


def cell_text(cell: Any) -> str:
    """Return one of openpyxl's read-only cells, which is not empty."""
    value = cell.value
    if isinstance(value, str):
        return str(unescape(value).strip(SPACES))
    if isinstance(value, bool):
        return str(value).upper()
    if not cell.has_style and isinstance(value, int | float):
        return Exact(value)
    try:
        codes, words = _parts(_ASIAN.get(cell.style_array.numFmtId) or cell.number_format)
    except IndexError:  # Some programs write no styles.
        codes = words = ""
    epoch = cell.parent.parent.epoch
    number = value if isinstance(value, int | float) else to_excel(value, epoch)
    if re.search(r"[hs]|\[m", codes) and not re.search("y|d.*m.*h|m.*d", codes):
        return _clock(datetime.timedelta(days=number), codes)
    if re.search("[dmy]", codes):
        return str(from_excel(number, epoch)).removesuffix(" 00:00:00")
    if "%" in codes:
        return Exact(float(f"{100 * number:.15g}"), "%")
    return Exact(number, words if re.search(r"[^\W\d_]|%", words) else "")


def _clock(time: datetime.timedelta, codes: str) -> str:
    """A spreadsheet takes 1:30 for hours and minutes, whatever was meant. It stays as typed."""
    minutes, milliseconds = divmod(round(abs(time).total_seconds() * 1000), 60_000)
    text = f"{'-' if time.days < 0 else ''}{minutes // 60}:{minutes % 60:02}"
    if milliseconds or "s" in codes or "h" not in codes:
        text += f":{milliseconds / 1000:06.3f}".rstrip("0").rstrip(".")
    return text
