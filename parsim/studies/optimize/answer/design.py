"""A chosen design in words and tables, beside the present one."""

from collections.abc import Sequence
from typing import Any

from parsim.core.figures import cell, estimate_cells
from parsim.core.words import capitalised, count, some_of
from parsim.report.document import MOST_ROWS, Rest, Table
from parsim.studies.answer.view import Row, View

_MOST_STEPS, _MOST_GAPS = 8, 4
"""A sentence names so many changes, of which so many may be to buffers."""


def variables(view: View) -> list[Row]:
    """Return each variable's `name`, `gap`, `present` and `chosen` value, and `option`."""
    found: list[Row] = view.pictures["design"]["variables"]
    return found


def is_exact(view: View, metric: str) -> bool:
    """Tell whether a metric is the cost by the job's own prices."""
    return metric == "cost" and view.metrics.get(metric, {}).get("method") == "exact"


def varies_in_cost(view: View) -> bool:
    """Tell whether the cost is worth a mention."""
    return is_exact(view, "cost") and view.pictures["design"]["cost_varies"]


def cost(view: View) -> str:
    """Return what the chosen design costs, as the rest of a sentence."""
    own, found = view.metrics["cost"]["estimate"], view.pictures["design"]
    if not found["cost_is_places"]:
        now = found["present_cost"]
        return f"costs {own:,.10g}" + (f", where the present one costs {now:,.10g}" if now else "")
    now = [one["present"] for one in variables(view) if one["gap"] is not None]
    text = f"has {count(int(own), 'buffer place')}"
    return text if None in now else f"{text}, where the line has {sum(now):,.0f} now"


def changes(view: View, *, lower: bool = False) -> str:
    """Say how to get from the present design to the chosen one."""
    changed = [one for one in variables(view) if one["present"] != one["chosen"]]
    gaps = [one for one in changed if one["gap"] is not None]
    steps = [_step(one) for one in changed if one["gap"] is None]
    if len(gaps) > _MOST_GAPS:
        steps.append(_of_many_gaps(gaps))
    else:
        steps += (_of_a_gap(one, "place" if k else "buffer place") for k, one in enumerate(gaps))
    text = some_of(steps, _MOST_STEPS) if steps else "keep the design as it is"
    return f"{text if lower else capitalised(text)}."


def _step(variable: Row) -> str:
    name, old, new = (variable[key] for key in ("name", "present", "chosen"))
    if variable["option"]:
        return f'buy "{name}"'
    return f"set {name} to {cell(new)}" + ("" if old is None else f" (from {cell(old)})")


def _of_a_gap(variable: Row, noun: str) -> str:
    name, old, new = (variable[key] for key in ("name", "present", "chosen"))
    station = name.removeprefix("station.").removesuffix(".buffer")
    where = f"after station {station}" if station.isdigit() else f"after {station}"
    if old is None:
        return f"have {count(new, noun)} {where}"
    verb = "add" if new > old else "remove"
    return f"{verb} {count(int(abs(new - old)), noun)} {where} (from {old:,.0f} to {new:,})"


def _of_many_gaps(gaps: Sequence[Row]) -> str:
    buffers = count(len(gaps), "buffer")
    if any(one["present"] is None for one in gaps):
        return f"give {buffers} the sizes in the table"
    added = [int(one["chosen"] - one["present"]) for one in gaps]
    more, fewer = sum(n for n in added if n > 0), -sum(n for n in added if n < 0)
    if not fewer:
        return f"add {more:,} places to {buffers}, as in the table"
    if not more:
        return f"remove {fewer:,} places from {buffers}, as in the table"
    return f"resize {buffers} as in the table, adding {count(more, 'place')} and removing {fewer:,}"


def beside_present(view: View) -> Table:
    """Return the variables that change, or all of them if they are few."""
    every = variables(view)
    shown = every if len(every) <= MOST_ROWS else [v for v in every if v["present"] != v["chosen"]]

    def text(one: Row, value: Any) -> str:
        if one["option"]:
            return "yes" if value else "no"
        return "" if value is None else cell(value)

    rows = [
        {"what": one["name"], "now": text(one, one["present"]), "chosen": text(one, one["chosen"])}
        for one in shown[:MOST_ROWS]
    ]
    rest = Rest(len(shown) - len(rows), "change", "scenarios")
    return Table(rows, ("what",), "The chosen design beside the present one", rest)


def title(view: View, metric: str) -> str:
    """Return a metric for a table or a chart."""
    counts_places = is_exact(view, metric) and view.pictures["design"]["cost_is_places"]
    return "buffer places" if counts_places else view.model.axis_title(metric)


def value(view: View, metric: str, stored: float | None) -> str:
    """Return a metric's stored value, with its unit."""
    if stored is None:
        return "unknown"
    return f"{stored:,.10g}" if is_exact(view, metric) else view.model.amount(stored, metric)


def frontier(view: View, metrics: Sequence[str]) -> Table:
    """Return a row for each design of a frontier."""
    rows = []
    for row in view.rows("frontier"):
        cells = {"scenario": row["scenario"]}
        for k, metric in enumerate(metrics):
            heading = title(view, metric)
            if is_exact(view, metric):
                cells[heading] = value(view, metric, row[metric])
                continue
            ends = {"estimate": row[metric], **{e: row[f"{metric}_{e}"] for e in ("low", "high")}}
            both = estimate_cells(view.scaled(ends, ends, metric))
            cells |= dict(zip((heading, view.interval + " " * k), both, strict=True))
        rows.append(cells)
    return view.table("frontier", rows, f"{view.interval} ", title="The frontier")
