"""A winner against the design that exists, from the table `differences`."""

import math

from parsim.core.figures import could_be_chance, plain_places
from parsim.core.words import some_of
from parsim.studies.answer.view import Row, View

_METRICS = ("throughput", "cycle_time", "wip")
_MOST_TIMES = 10
"""A greater change is given as no percentage, and nor is one from a value below 0."""


def verdict(view: View, metric: str, goal: str, advice: str) -> list[str]:
    """Return a sentence of advice, but urge it only if it is shown to help."""
    if not (compared := view.rows("differences", 1, metric=metric)):
        return [advice]
    row = _differences(view).get(metric, {"low": -math.inf, "high": math.inf})
    least, most = (row["low"], row["high"]) if goal == "max" else (-row["high"], -row["low"])
    noun, would = view.model.noun(metric), f"It would {advice[0].lower()}{advice[1:]}"
    delta = (view.execution["selection"]["delta"] or 0) * view.model.scale(metric)
    if least <= 0:
        does = "does worse than" if most < 0 else "is not shown to beat"
        return [f"The design that looks best {does} {compared[0]['baseline']}, in {noun}.", would]
    if most < delta:
        by = f"by under {delta:.10g} {view.model.unit_of(metric)}".rstrip()
        return [f"The design that looks best changes {noun} too little to matter: {by}.", would]
    return [advice]


def _after(view: View, metric: str) -> Row:
    """Return the winner's estimate in the replications that compared it, if those were others."""
    for row in view.pictures.get("beside_present", ()):
        if row["metric"] == metric:
            return view.scaled(row, ("estimate", "low", "high"), metric)
    return view.metrics[metric]


def _differences(view: View) -> dict[str, Row]:
    rows = (row for row in view.rows("differences", 2000) if row["high"] is not None)
    return {row["metric"]: row for row in rows if _after(view, row["metric"])["high"] is not None}


def sentences(view: View, ranked: str) -> list[str]:
    """Say what the winner does to the metric that ranked it, and then to the main ones."""
    found = _differences(view)
    if not (row := found.get(ranked)):
        return []
    old = _after(view, ranked)["estimate"] - row["estimate"]
    share = f", or {row['estimate'] / old:+.1%}" if abs(row["estimate"]) < _MOST_TIMES * old else ""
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
    after = _after(view, metric)
    old, new = after["estimate"] - difference["estimate"], after["estimate"]
    shown, change = view.model.said(after)[0], abs(difference["estimate"])
    places = max(len(shown.partition(".")[2]), plain_places(change) - 1 if change else 0)
    plain = "e" not in shown and after["low"] < after["high"]
    form = f",.{places}f" if plain else ".7g"
    noun, unit = view.model.noun(metric), view.model.unit_of(metric)
    return f"{noun} from {old:{form}} to {new:{form}} {unit}".rstrip()
