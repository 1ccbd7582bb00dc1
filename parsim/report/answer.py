"""The answer, in a sentence or a few."""

import re

from parsim.core.figures import percent
from parsim.core.words import some_of
from parsim.report import buffers, comparison, curves, execution, selection
from parsim.report.view import View

_TROUBLES = {
    "is unstable": "cannot keep up with its work",
    "is overloaded": "cannot keep up with its work",
    "ends in deadlock": "comes to a standstill",
}
"""How a warning begins that leaves no steady state to estimate, and the same in plain words."""


def sentences(view: View) -> list[str]:
    """Return the answer first, and then what else a reader should take away."""
    kind = view.study["kind"]
    if kind == "curve":
        return [*execution.sentences(view), *curves.sentences(view)]
    if kind == "select":
        said = selection.sentences(view)
    else:
        said = comparison.sentences(view) if view.count > 1 else []
    if view.count == 1 or (kind == "select" and not buffers.gain(view)):
        said += _alone(view)
    trouble = _trouble(view)
    advice = [] if trouble else buffers.hint(view)
    return [*execution.sentences(view), *trouble, *said, *_bottleneck(view), *advice]


def _trouble(view: View) -> list[str]:
    """Say so if the one scenario, or the winner, has no steady state. That is then the answer."""
    chosen = view.has("selection") and view.count > 1
    if view.python or (view.count > 1 and not chosen):
        return []
    start = f"(?:Of the winner: )?The (line|factory) ({'|'.join(_TROUBLES)})"
    for warning in view.result.warnings:
        named = warning.partition(" Scenarios: ")[2].removesuffix(".")
        if (found := re.match(start, warning)) and (not named or view.first in named.split("; ")):
            subject = "The chosen design" if chosen else f"The {found[1]}"
            return [
                f"{subject} {_TROUBLES[found[2]]}, so the figures below hold only for runs of "
                "this length."
            ]
    return []


def _alone(view: View) -> list[str]:
    known = {name: row for name, row in view.metrics.items() if row["estimate"] is not None}
    if not known:
        return ["The run gave no estimate."]
    if "coupling_time" in known and not view.python:
        after = view.amount(known["coupling_time"])
        return [f"On average the line forgets how it started after {after}."]
    if view.python:
        row = known.get(view.study.get("metric") or view.leading[0]) or next(iter(known.values()))
        return [f"The estimate of {row['metric']} is {view.amount(row)}."]
    said, subject = [], "factory" if view.factory else "line"
    if row := known.get("throughput", {}):
        if not row["estimate"]:
            return [f"No {view.item} left the {subject} while it was measured."]
        whose = "In that design, the" if view.has("selection") else "The"
        said += [f"{whose} {subject} makes {view.amount(row)}."]
    if row := known.get("cycle_time", {}):
        text = f"On average a {view.item} takes {view.amount(row)} from start to finish."
        said.insert(0 if view.fed and not view.has("selection") else len(said), text)
    levels = [name for name in known if name.startswith("cycle_time_q") and "[" not in name]
    for name in levels[-1:]:
        share = percent(float(name.removeprefix("cycle_time_q")))
        text = f"{share} of {view.item}s take at most {view.amount(known[name])}."
        said.insert(0 if view.study["kind"] == "quantiles" else len(said), text)
    return said or ["The run gave no estimate."]


def _bottleneck(view: View) -> list[str]:
    table, key = ("tools", "tool") if view.factory else ("stations", "station")
    rows = view.rows(table, 10_000, scenario=view.first)
    names = [row[key] for row in rows if row.get("bottleneck")]
    crews = view.rows("crews", 10_000, scenario=view.first, bottleneck=True)
    names += [f"the crew {row['crew']}" for row in crews]
    if not names or (len(names) == len(rows) and not crews):
        return []
    names = names if view.factory else [*map(buffers.station, names)]
    start = "The bottleneck" + "s" * (len(names) > 1) + view.of_first + "," * bool(view.of_first)
    return [f"{start} {'are' if names[1:] else 'is'} {some_of(names)}."]
