"""What an answer says of a plant's bottleneck. Nothing here is slow to import."""

import math
from collections.abc import Callable, Sequence

from parsim.core.words import some_of
from parsim.studies.answer.view import Row, View

ERROR_WITH_ROUTES = 0.1
"""A critical path cannot see that quicker tools would take lots in another order. So where a
factory's routes meet, a group's share of it may be this far from what its speed is worth."""
_MOST_NAMED = 5
_UNMEASURED = {
    "too_long": "as that would take too large a share of this job's time",
    "standstill": "as the {kind} comes to a standstill if it never runs out of work",
}


def is_measured(rows: Sequence[Row]) -> bool:
    """Whether a scenario's rows say what holds it back. The first release stored no `critical`."""
    return bool(rows) and rows[0].get("critical") is not None


def unmeasured(view: View) -> list[str]:
    """Say why the featured scenario has no bottleneck, if that is known."""
    if cause := _UNMEASURED.get(view.pictures.get("unmeasured", {}).get(view.featured)):
        return [f"The bottleneck was not measured, {cause.format(kind=view.model.keys['kind'])}."]
    return []


def measured(
    view: View, rows: Sequence[Row], name: Callable[[Row], str], fed: bool, *, routes: bool = False
) -> list[str]:
    """Name the bottleneck among a scenario's groups and crews, and say what it is worth.

    With several `routes`, that is known only to within a range.
    """
    leading = sorted((row for row in rows if row["bottleneck"]), key=lambda row: -row["critical"])
    where, kind = view.of(end=","), view.model.keys["kind"]
    if not leading:
        others = "A conveyor or a rework rig" if kind == "line" else "Transport"
        return [f"{others} holds the {kind} back most{view.of()}."]
    subject = f"the {kind} {'could' if fed else 'would'} make"
    most, least = gain(leading[0]), gain(leading[-1])
    if routes:
        most = f"{min(1, math.ceil(10 * (leading[0]['critical'] + ERROR_WITH_ROUTES)) / 10):g}%"
        least = f"{max(0, math.floor(10 * (leading[-1]['critical'] - ERROR_WITH_ROUTES)) / 10):g}%"
    span = most if most == least else f"{least} to {most}"
    if len(leading) == 1:
        return [
            f"The bottleneck{where} is {name(leading[0])}.",
            f"If it were 1% quicker, {subject} about {span} more.",
        ]
    names = named(rows, name)
    return [
        f"The bottleneck{where} is too close to call: it is one of {names}.",
        f"Each 1% of speed at one of them is worth about {span} of what {subject}.",
    ]


def named(rows: Sequence[Row], name: Callable[[Row], str]) -> str:
    """Name those that may be the bottleneck. Of many, name those with the greatest shares."""
    leading = [row for row in rows if row["bottleneck"]]
    if len(leading) > _MOST_NAMED:
        leading.sort(key=lambda row: -row["critical"])
    return some_of([*map(name, leading)], _MOST_NAMED) if leading else ""


def label(row: Row, flagged: int) -> str:
    """Return what a chart writes beside a group, if so many are flagged."""
    if not row["bottleneck"]:
        return ""
    if "critical" not in row:
        return "least capacity"
    return "bottleneck" if flagged == 1 else "joint bottleneck"


def gain(row: Row) -> str:
    """Return the per cent of throughput that one per cent of a group's speed is worth."""
    return f"{row['critical']:.2f}%"
