"""Where a line's buffers are, and where more of them would help."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

from parsim.core.words import capitalised, count, some_of
from parsim.models.plant.words import station
from parsim.studies.answer import gain
from parsim.studies.answer.view import View

T = TypeVar("T")

_NOTICEABLE = 1e-4
_MOST_CHANGES = 12


def _each(given: Any, gaps: int) -> list[float] | None:
    """Return the places in each gap, if a value of the key `buffer` gives them."""
    listed = given if isinstance(given, list) else [given] * gaps
    try:
        return [float(places) for places in listed] if len(listed) == gaps else None
    except (TypeError, ValueError):
        return None


def sizes(view: View, gaps: int) -> list[float] | None:
    """Return the places in each gap of the featured scenario."""
    if layout := view.pictures.get("layout"):
        return _each(layout["buffers"], gaps)
    varied = view.varied.get("buffer")
    return _each(view.model.keys.get("buffer") if varied is None else varied, gaps)


def gaps_of(view: View, rows: Sequence[T]) -> list[tuple[T, T]]:
    """Return the stations before and after each gap, given something of each station."""
    feeds = view.pictures.get("layout", {}).get("feeds", range(1, len(rows)))
    return [(row, rows[fed]) for row, fed in zip(rows, feeds, strict=False)]


def in_words(places: float) -> str:
    """Return a buffer's size."""
    return "no limit" if places == math.inf else count(int(places), "place")


def changes(view: View) -> list[str] | None:
    """Return the steps from the buffers of the job's model to the winner's, if both are known."""
    names = [row["station"] for row in view.featured_rows("stations")]
    layout = view.pictures.get("layout")
    before = _each(
        layout.get("present") if layout else view.model.keys.get("buffer"), len(names) - 1
    )
    if not before or not (after := sizes(view, len(before))):
        return None
    steps = []
    for (a, b), old, new in zip(gaps_of(view, names), before, after, strict=True):
        gap = f"between {station(a)} and {station(b)}"
        if new == old:
            continue
        if new == math.inf:
            steps.append(f"lift the limit on the buffer {gap}")
        elif old == math.inf:
            steps.append(f"limit the buffer {gap} to {in_words(new)}")
        else:
            places = count(int(abs(new - old)), "place" if steps else "buffer place")
            verb = "add" if new > old else "remove"
            steps.append(f"{verb} {places} {gap} (from {old:,.0f} to {new:,.0f})")
    return steps


def advice(view: View, steps: list[str]) -> list[str]:
    """Say what to do to the buffers. A change is urged only if it is shown to help."""
    if not steps:
        return ["Keep the buffers as they are."]
    text = f"{capitalised(some_of(steps, _MOST_CHANGES))}."
    return gain.verdict(view, view.study["metric"], view.study["goal"], text)


def price(view: View) -> list[str]:
    """Say where one more place helps most, and by how much, if that was measured."""
    if not (found := view.pictures.get("best_gap")):
        return []
    if found["gain"] < _NOTICEABLE:
        return [f"One more buffer place would add under {_NOTICEABLE:.2%}, wherever it went."]
    names = [station(row["station"]) for row in view.featured_rows("stations")]
    gap, gain = found["gap"], float(format(100 * found["gain"], ".2g"))
    between = f"between {names[gap]} and {names[gap + 1]}"
    if len(names) == 2:
        return [f"One more buffer place would add about {gain:g}% to throughput."]
    text = (
        f"One more buffer place helps most {between}, where it adds about {gain:g}% to throughput."
    )
    if rivals := " or ".join(names[rival] for rival in sorted(found["rivals"])):
        text += f" One after {rivals} may do as well."
    return [text]
