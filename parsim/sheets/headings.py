"""The plain headings that a plant gives its columns, and what each means."""

import re
from typing import NamedTuple

from parsim.sheets.sheet import folded
from parsim.sheets.units import split_heading, unit_in

TIMES, NAMES = ("service", "sd", "uptime", "repair"), ("station", "machine")
CHOICES = (
    "station, machine, service, cv, sd, machines, buffer, buffer before, MTBF, MTTR, uptime, "
    'repair, availability or rate (parts/h). A time may have its unit, as in "MTBF (h)"'
)
ITEMS = "bottles|cans|jars|cases|cartons|packs|boxes|bags|pouches|tubes|trays|boards|vials|kegs"
"""What a heading may count, beside parts."""
_OF_SERVICE = " cycle process processing service time ct of"
_HEADINGS = {
    # Of several columns of names, an earlier one is preferred.
    "station": (
        "station, stations, workstation, name, operation, process, process step, step, op, stage, "
        "work center, work centre",
        "name id no nr number",
    ),
    "machine": ("machine, asset, equipment, resource", "name id no nr number"),
    "service": (
        "service, service time, cycle time, cycle, ct, process time, processing time, proc time, "
        "operation time, op time, machining time, machine time, machine cycle time, time",
        "mean average avg ideal per part piece unit job",
    ),
    "cv": ("cv, coefficient variation", _OF_SERVICE),
    "sd": ("sd, std dev, stdev, standard deviation", _OF_SERVICE),
    "buffer": (
        "buffer, buffers, queue, accumulation, accumulator",
        "size capacity places slots spaces parts pcs pieces units jobs qty max wip in of the "
        f"station after downstream output before upstream input {ITEMS.replace('|', ' ')}",
    ),
    "machines": (
        "machines, servers, parallel, parallel machines, machines parallel, parallel stations",
        "number no nr num of in count qty pcs",
    ),
    "uptime": (
        "uptime, mtbf, mttf, time between failures, time to failure, ttf, tbf",
        "mean average avg",
    ),
    "repair": (
        "repair, mttr, repair time, time to repair, ttr",
        "mean average avg",
    ),
    "availability": ("availability, avail", "machine technical"),
}
"""For each thing that a column can give: its headings, and the words that may come with them."""
_KNOWN = {
    key: ([name.replace(" ", "") for name in names.split(",")], {*extra.split()})
    for key, (names, extra) in _HEADINGS.items()
}
_COUNTED = re.compile(
    r"(?:number|no|nr|num|qty) (?:of )?(?:m ?c ?s?|(?:work ?)?stations)"
    r"|(?:m ?c|machine) (?:qty|count)"
)
"""Without the word that counts them, these would be names."""
_RATE = re.compile(
    r"(?:(?:ideal |rated |nominal |design |machine |run )?(?:rate|speed) (?:in )?)?"
    rf"(?:[bjpu]p(h)|[bu]p(m)|(?:parts|pcs|pieces|units|jobs|{ITEMS}) per (\w+))"
)
LONGEST = 100


class Meaning(NamedTuple):
    """What a column gives."""

    key: str
    """One of `_HEADINGS`, or "rate"."""
    rank: int = 0
    mean: bool = False
    """Whether its numbers are means, as those under MTBF are."""
    percent: bool = False
    side: str | None = None
    """Whether a buffer is said to be "after" or "before" its station."""
    per: str | None = None
    """The unit of a rate."""
    of: str = ""
    """The product, the kind of stop or the part of a key that it is for, if not for all."""


def _words(text: str) -> str:
    spaced = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", re.sub("^#", "number ", folded(spaced))))


def _listed(words: str) -> tuple[str, int] | None:
    if _COUNTED.fullmatch(words):
        return "machines", 0
    words = re.sub(r"^conveyor (?:capacity|places)\b", "buffer", words)
    for key, (names, extra) in _KNOWN.items():
        for name in (words, " ".join(word for word in words.split() if word not in extra)):
            if (joined := name.replace(" ", "")) in names:
                return key, names.index(joined)
    return None


def meaning(heading: str, choice: str | None = None) -> Meaning | None:
    """Return what a heading stands for, if anything. It adds to what the user's `choice` says."""
    if not 0 < len(text := choice or heading) <= LONGEST or text[0].isdigit():
        return None
    if rate := _RATE.fullmatch(_words(text.replace("/", " per "))):
        per = unit_in("min" if rate[2] else rate[1] or rate[3])
        # A day's output depends on the shifts.
        return Meaning("rate", per=per) if per in ("second", "minute", "hour") else None
    # Anywhere but after a time, "std" may be "standard", or hours.
    name = re.sub(r"(?<=time) std$", " sd", _words(split_heading(text).name))
    name = re.sub(r"^(?:reliability|failures?|breakdowns?|maintenance) (?=mt[bt][fr]$)", "", name)
    key, rank = _listed(name) or ("", 0)
    if key == "uptime" and name == "uptime" and "%" in text:
        key = "availability"
    elif (key in TIMES and "%" in text) or (key not in TIMES and split_heading(text).unit):
        return None
    elif key not in TIMES:  # Its brackets have to be known words too.
        key, rank = _listed(_words(text)) or ("", 0)
    words = _words(f"{choice or ''} {heading}")
    side = re.search(r"\b(?:(after|downstream|output)|before|upstream|input)\b", words)
    after = side and ("after" if side[1] else "before")
    mean = bool(re.search(r"\b(?:mean|average|avg|mt[bt][fr])\b", words))
    return Meaning(key, -1 if choice else rank, mean, "%" in text + heading, after) if key else None
