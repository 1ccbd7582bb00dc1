"""The plain headings that a plant gives its columns, and what each means."""

import difflib
import re
from typing import NamedTuple

from parsim.sheets.sheet import folded
from parsim.sheets.units import Heading, split_heading, unit_in

TIMES = ("service", "uptime", "repair", "sd")
NAMES = ("station", "machine")
CHOICES = (
    "station, machine, service, cv, sd, machines, buffer, buffer before, MTBF, MTTR, uptime, "
    'repair, availability or rate (parts/h). A time may have its unit, as in "MTBF (h)"'
)
_SERVICE = (
    "service, service time, cycle time, cycle, ct, process time, processing time, proc time, "
    "operation time, op time, machining time, time, ideal cycle time, machine cycle time"
)
_OF_SERVICE = " cycle process processing service time ct of"
_HEADINGS = {
    # Of several columns of names, an earlier one is preferred.
    "station": (
        "station, stations, workstation, name, operation, process, process step, step, op, stage, "
        "work center, work centre",
        "name id no nr number",
    ),
    "machine": ("machine, asset, equipment, resource", "name id no nr number"),
    "service": (_SERVICE, "mean average avg per part piece unit job"),
    "machine time": ("machine time", "mean average avg"),
    "cv": ("cv, coefficient variation", _OF_SERVICE),
    "sd": ("sd, std dev, stdev, standard deviation", _OF_SERVICE),
    "buffer": (
        "buffer, buffers, queue",
        "size capacity places slots spaces parts pcs pieces units jobs qty max wip in of the "
        "station after downstream output before upstream input",
    ),
    "machines": (
        "machines, servers, parallel, parallel machines, machines parallel, parallel stations",
        "number no nr num of in count qty pcs",
    ),
    "uptime": (
        "uptime, mtbf, mttf, time between failures, time to failure, ttf, tbf",
        "mean average avg reliability breakdown",
    ),
    "repair": (
        "repair, mttr, repair time, time to repair, ttr",
        "mean average avg reliability breakdown",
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
    r"(?:[jpu]p(h)|[bu]p(m)|(?:parts|pcs|pieces|units|jobs|bottles) per (\w+))"
)
_MEAN = re.compile(r"\b(?:mean|average|avg|mt[bt][fr])\b")
_SIDES = {"after": r"\b(?:after|downstream|output)\b", "before": r"\b(?:before|upstream|input)\b"}
_LONGEST = 100


class Meaning(NamedTuple):
    """What a column gives."""

    key: str
    """One of `_HEADINGS`, or "rate"."""
    heading: Heading
    rank: int = 0
    mean: bool = False
    """Whether its numbers are means, as those under MTBF are."""
    percent: bool = False
    side: str | None = None
    """Whether a buffer is said to be "after" or "before" its station."""


def _words(text: str) -> str:
    spaced = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", re.sub("^#", "number ", folded(spaced))))


def _listed(words: str) -> tuple[str, int] | None:
    if _COUNTED.fullmatch(words):
        return "machines", 0
    for key, (names, extra) in _KNOWN.items():
        for name in (words, " ".join(word for word in words.split() if word not in extra)):
            if (joined := name.replace(" ", "")) in names:
                return key, names.index(joined)
    return None


def meaning(text: str) -> Meaning | None:
    """Return what a heading stands for, if anything. Its `doubt` says what is unclear in it."""
    if not 0 < len(text) <= _LONGEST or text[0].isdigit():
        return None
    if rate := _RATE.fullmatch(_words(text.replace("/", " per "))):
        per = unit_in("min" if rate[2] else rate[1] or rate[3])
        # A day's output depends on the shifts.
        return Meaning("rate", Heading(text, per)) if per in ("second", "minute", "hour") else None
    heading = split_heading(text)
    name, remarks = _words(heading.name), _words(" ".join(heading.remarks))
    name = re.sub(r"(?<=time) std$", " sd", name)  # Anywhere else it may be "standard", or hours.
    whole = _listed(f"{name} {remarks}".strip())
    if not (found := whole or _listed(name)):
        return None
    key, rank = found
    if key == "uptime" and "%" in text and name == "uptime":
        key = "availability"
    if remarks and not whole and (_listed(remarks) or [""])[0] != key:
        heading = heading._replace(doubt=f"says ({', '.join(heading.remarks)}), which is not known")
    elif heading.remarks:
        heading = heading._replace(doubt="")
    return _completed(Meaning(key, heading, rank), text)


def chosen_meaning(text: str, choice: str) -> Meaning | None:
    """Return the meaning that `columns` gives a heading. The heading adds what that leaves out."""
    if not (chosen := meaning(choice)) or chosen.heading.doubt:
        return None
    if chosen.key in (*TIMES, "machine time") and not chosen.heading.unit:
        chosen = chosen._replace(heading=split_heading(text))
    return _completed(chosen._replace(rank=-1), text)


def _completed(found: Meaning, text: str) -> Meaning:
    words = _words(text)
    side = next((side for side, form in _SIDES.items() if re.search(form, words)), None)
    return found._replace(
        mean=found.mean or bool(_MEAN.search(words)),
        percent=found.percent or "%" in text,
        side=found.side or side,
    )


def spelled_like(text: str) -> str | None:
    """Return the heading that an unknown one may be a slip for."""
    usual = ["service", "cycle time", "buffer", "machines", "availability"]
    close = difflib.get_close_matches(_words(split_heading(text).name), usual, 1, 0.85)
    return close[0] if close else None
