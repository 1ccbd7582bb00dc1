"""The findings of a run in format 4, which stored only their texts."""

import functools
import re
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from parsim.core.findings import MOST_SCENARIOS, Finding, Severity

UNKNOWN = "stored_text"
"""The code of a text that is not recognised."""
CODES = {
    "The line is unstable": "line_unstable",
    "The line may be unstable": "line_may_be_unstable",
    "The factory is overloaded in the long run": "plant_without_working_time",
    "The factory is overloaded: the queue of": "plant_queue_grows",
    "The factory is overloaded: it held": "plant_full",
    "The factory is overloaded": "plant_overloaded",
    "The factory ends in deadlock": "plant_deadlocked",
}
"""The texts that leave no steady state to estimate, by how they begin. The first match counts."""
_OF_THE_WINNER, _PRESENT_DESIGN = "Of the winner: ", "the line as it is"


def findings_from_texts(info: Mapping[str, Any], scenarios: pa.Table) -> list[Finding]:
    """Return a finding, with no values, for each warning and note in a `run.json`."""
    winner = info["execution"].get("selection", {}).get("winner")

    @functools.cache
    def names() -> set[str]:
        return {*scenarios["scenario"].to_pylist(), _PRESENT_DESIGN}

    def finding(text: str, severity: Severity) -> Finding:
        sentence = text.removeprefix(_OF_THE_WINNER)
        code = next((CODES[start] for start in CODES if sentence.startswith(start)), UNKNOWN)
        if sentence != text:
            return Finding(code, severity, text, scenarios=(winner,))
        for start in re.finditer(" Scenarios: ", text):
            ending = re.fullmatch(r"(?s)(.*?)(?:; and (\d[\d,]*) more)?\.", text[start.end() :])
            if ending and (about := _split(ending[1], names())):
                more = int((ending[2] or "0").replace(",", "")) + len(about[MOST_SCENARIOS:])
                return Finding(code, severity, text, {}, tuple(about[:MOST_SCENARIOS]), more)
        return Finding(code, severity, text)

    return [
        *(finding(str(text), "warning") for text in info["warnings"]),
        *(finding(str(text), "note") for text in info["notes"]),
    ]


def _split(joined: str, names: set[str]) -> list[str]:
    """Return the names that were joined by "; ", which a name may hold too, or else none."""
    pieces = joined.split("; ")
    most_pieces = 1 + max(name.count("; ") for name in names)
    start_of = {0: 0}  # By the piece after a name's last, its first.
    for end in range(1, len(pieces) + 1):
        for start in range(max(0, end - most_pieces), end):
            if start in start_of and "; ".join(pieces[start:end]) in names:
                start_of.setdefault(end, start)
    found, end = [], len(pieces)
    while end and end in start_of:
        found.append("; ".join(pieces[start_of[end] : end]))
        end = start_of[end]
    return found[::-1]
