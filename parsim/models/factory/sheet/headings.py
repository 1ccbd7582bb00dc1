"""The usual headings of routings, demand and work centres, and what each means."""

import functools
import re
from typing import NamedTuple

from parsim.sheets.sheet import folded
from parsim.sheets.units import CLOCKS, split_heading, unit_in

_NAMED = "no id code name"
_TIMED = "time std standard planned est estimated machine mean average avg in"
_HEADINGS = {
    # Of several columns of names, an earlier one is preferred.
    "part": (
        "part no, part, item no, material, product, sku, article, stock code, item, part name",
        _NAMED,
    ),
    "operation": (
        "op no, operation no, seq no, op, seq, op seq, operation seq, step, operation, activity",
        "no",
    ),
    "centre": (
        "work centre, wc, wkctr, machine group, resource group, workstation, station, resource, "
        "machine, tool group, centre",
        _NAMED,
    ),
    "setup": ("setup, changeover, su", _TIMED),
    "run": (
        "run, cycle, ct, process, processing, op, operation, machining, production, prod, time, "
        "machine time, std time, standard time, run rate, rate, speed, output, pcs",
        f"{_TIMED} pcs",
    ),
    "per": ("per, basis, run per, run basis, time basis, base qty", ""),
    "cv": ("cv, coefficient variation", "of run time"),
    "scrap": ("scrap, reject, rejects", "rate factor percent"),
    "yield": ("yield", "operation op percent"),
    "demand": (
        "demand, volume, usage, forecast, requirement, qty, pcs, lots",
        "no of in qty average avg mean pcs lots",
    ),
    "lot": (
        "lot size, batch size, order size, lot qty, batch qty, order qty, eoq",
        "in average avg mean standard std pcs",
    ),
    "due": (
        "lead time, lt, quoted, delivery time, due in",
        "quoted promised customer target in working work business calendar",
    ),
    "machines": ("machines, machine count, machine qty, count, qty, resources", "no of parallel"),
    "attended": (
        "attended, attendance, manned, staffing, operator needed, operator required",
        "operator",
    ),
    "crew": ("crew, labour group, labor group", _NAMED),
    "uptime": ("mtbf, mttf, time between failures", "mean in"),
    "repair": ("mttr, repair, to repair", "mean time in"),
    "buffer": ("buffer, queue places, queue size", "size before places in lots"),
}
"""For each thing that a column can give: its headings, and the words that may come with them."""
NAMES = ("part", "operation", "centre")
TIMES = ("setup", "run", "due", "uptime", "repair")
_SPELLINGS = {
    r"number|num|nr": "no",
    r"centers?|centres|ctr": "centre",
    r"workcent(?:er|re)s?|workctr": "work centre",
    r"oper|op[rn]": "op",
    r"sequence": "seq",
    r"quantity": "qty",
    r"(?:unit|piece) (?:run )?time": "run per pcs",
    r"per (?:working|work|business)": "per",
    r"runtime": "run time",
    r"p per n|pn": "part no",
    r"w per c": "wc",
    r"m per cs?": "machines",
    r"pc|pieces?|units?|parts|ea|each|stk|(?<=per )(?:part|item)": "pcs",
    r"orders|batches|jobs|(?<=per )(?:lot|order|batch|job)": "lots",
    r"[pu]ph": "pcs per h",
    r"daily": "per day",
    r"weekly": "per week",
    r"monthly|per mo|per mth|a month": "per month",
    r"annual|yearly|per annum|p a": "per year",
    r"eau": "usage per year",
}
_PER = re.compile(r"\bper (?:(\d{1,6})(?: pcs|$)|(\w+))")
_MONEY = re.compile("[$\u00a3\u00a5\u20ac\u20b9]")
_LONGEST = 100


class Meaning(NamedTuple):
    """What a column gives."""

    key: str
    rank: int = 0
    unit: str | None = None
    """The unit of its times."""
    period: str | None = None
    """The time that its numbers are counted in, such as "hour" or "month"."""
    pieces: int | None = None
    """How many pieces its times are for. 0 stands for a whole lot."""
    words: frozenset[str] = frozenset()


def plain(text: str) -> str:
    """Return a heading, or a cell of words, in one spelling."""
    text = folded(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text))
    for sign, word in (("/", "per"), ("#", "no"), ("%", "percent")):
        text = text.replace(sign, f" {word} ")
    text = " ".join(re.findall(r"[^\W_]+", text))
    for spellings, word in _SPELLINGS.items():
        text = re.sub(rf"\b(?:{spellings})\b", word, text)
    return text


@functools.lru_cache(maxsize=4096)
def meaning(heading: str, keys: tuple[str, ...]) -> Meaning | None:
    """Return which of some keys a heading stands for. Every word of it has to be known."""
    if len(heading) > _LONGEST or _MONEY.search(heading):
        return None
    name, clock, _ = split_heading(heading)
    clock = clock if clock in CLOCKS else None
    text = plain(name if clock else heading)
    period, pieces = None, None
    for number, word in _PER.findall(text):
        if pieces is None and (int(number or 0) or word in ("pcs", "lots")):
            pieces = int(number or word == "pcs")
        elif period or not (period := "month" if word == "month" else unit_in(word)):
            return None
    words = _PER.sub("", text).split()
    units = [unit for word in words if (unit := unit_in(word))]
    rest = [word for word in words if not unit_in(word)]
    if units[1:]:
        return None
    found = Meaning("", 0, clock or next(iter(units), None), period, pieces, frozenset(words))
    if rest == ["pcs"] and pieces == 0:
        rest, found = ["lot", "size"], found._replace(pieces=None)
    elif not rest and found.unit and pieces is not None:  # As in "Hrs/pc".
        rest = ["run"]
    for key in keys:
        if (rank := _rank(key, rest)) is not None and _suits(key, found):
            return found._replace(key=key, rank=rank)
    return None


def _rank(key: str, words: list[str]) -> int | None:
    """Return the place of some words among a key's headings, if they are one."""
    headings, extra = _HEADINGS[key]
    names = [name.replace(" ", "") for name in headings.split(",")]
    needed = [word for word in words if word not in extra.split()]
    for own in (words, needed or words[-1:]):
        if "".join(own) in names:
            return names.index("".join(own))
    return None


def _suits(key: str, found: Meaning) -> bool:
    """Tell whether a key can have the unit, the period and the pieces that a heading has."""
    if key == "run":
        rate = bool(found.words & {"rate", "speed", "output", "pcs"})
        if found.period:
            return found.period != "month" and not found.unit and found.pieces is None
        return not rate or (bool(found.unit) and found.pieces is not None)
    if key == "demand":
        if "lots" in found.words and found.words & {"pcs", "qty"}:
            return False
        return (
            not found.unit
            and found.pieces is None
            and (bool(found.period) or "demand" in found.words)
        )
    if key == "setup":
        return not found.period and not found.pieces
    return not found.period and found.pieces is None and (key in TIMES or not found.unit)
