"""Where a line's buffers are, and where more of them would help."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

from parsim.core.figures import could_be_chance, estimate_cells
from parsim.core.words import capitalised, count, some_of
from parsim.studies.answer.view import Row, View

T = TypeVar("T")

_NOTICEABLE = 1e-4
_MOST_CHANGES = 12
_METRICS = ("throughput", "cycle_time", "wip")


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
    text, ranked = some_of(steps, _MOST_CHANGES), view.study["metric"]
    noun = view.model.noun(ranked)
    if view.rows("differences", 1, metric=ranked):
        row = _differences(view).get(ranked, {"low": -math.inf, "high": math.inf})
        least, most = row["low"], row["high"]
        if view.study["goal"] == "min":
            least, most = -most, -least
        if least <= 0:
            verdict = "does worse than" if most < 0 else "is not shown to beat"
            return [
                f"The design that looks best {verdict} the line as it is, in {noun}.",
                f"It would {text}.",
            ]
        delta = (view.execution["selection"]["delta"] or 0) * view.model.scale(ranked)
        if most < delta:
            return [
                f"The design that looks best changes {noun} too little to matter: by "
                f"under {delta:.10g} {view.model.unit_of(ranked)}.",
                f"It would {text}.",
            ]
    return [f"{capitalised(text)}."]


def _differences(view: View) -> dict[str, Row]:
    rows = (row for row in view.rows("differences", 2000) if row["high"] is not None)
    return {row["metric"]: row for row in rows if view.metrics[row["metric"]]["high"] is not None}


def gain(view: View) -> list[str]:
    """Say what the winner does to each metric, against the line as it is."""
    ranked, found = view.study["metric"], _differences(view)
    if not (row := found.get(ranked)):
        return []
    old = view.metrics[ranked]["estimate"] - row["estimate"]
    share = f", or {row['estimate'] / old:+.1%}" if old else ""
    texts = [f"That takes {_span(view, row)}: a change of {view.amount(row, '')}{share}."]
    texts[0] += could_be_chance(row)
    if row["low"] == row["high"] == 0:
        texts = [f"That leaves {view.model.noun(ranked)} at {view.amount(view.metrics[ranked])}."]
    others = [found[name] for name in _METRICS if name in found and name != ranked]
    if moved := [_span(view, row) for row in others if not row["low"] <= 0 <= row["high"]]:
        texts.append(f"It also takes {some_of(moved)}.")
    if same := [view.model.noun(row["metric"]) for row in others if row["low"] <= 0 <= row["high"]]:
        texts.append(f"No change is seen in {' or '.join(same)}.")
    return texts


def _span(view: View, difference: Row) -> str:
    """Return a metric's value before and after."""
    metric = difference["metric"]
    after = view.metrics[metric]
    old, new = after["estimate"] - difference["estimate"], after["estimate"]
    shown = estimate_cells(after)[0]
    plain = "e" not in shown and after["low"] < after["high"]
    form = f".{len(shown.partition('.')[2])}f" if plain else ".7g"
    noun, unit = view.model.noun(metric), view.model.unit_of(metric)
    return f"{noun} from {old:{form}} to {new:{form}} {unit}"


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


def station(name: str) -> str:
    """Return a station's name, as a sentence has it."""
    return f"station {name}" if name.isdigit() else name
