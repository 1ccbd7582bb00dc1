"""A selection, in words and tables."""

import math
from collections.abc import Mapping
from typing import Any

from parsim.cli.layout import columns, rest
from parsim.core.figures import cell, percent, unnamed_keys
from parsim.core.words import count, duration
from parsim.results.result import Result, winner
from parsim.studies.select.promises import Promise, guarantee
from parsim.studies.select.spec import SelectSpec

_RUNNERS_UP, _MOST_KEPT = 5, 20


def question(study: SelectSpec) -> str:
    """Return what a study asks."""
    extreme = "greatest" if study.goal == "max" else "least"
    return f"which has the {extreme} {study.metric}"


def outline(study: SelectSpec) -> str:
    """Return what `parsim check` says of the procedure."""
    return f"Procedure: {_procedure(study)}. {_guarantee(study)}"


def answer(study: SelectSpec, result: Result) -> list[str]:
    """Return the paragraphs that come before the winner's own estimates."""
    found, table = result.info["execution"]["selection"], result.table("selection")
    (keys,) = result.table("scenarios").slice(winner(result), 1).to_pylist()
    name = keys.pop("scenario")
    fresh = f"The winner, over {found['fresh']:,} fresh replications:"
    if study.scenarios == 1:
        return [f"The winner is {name}, as it is the only scenario.", fresh]

    said = [f"The winner is {name}."]
    if given := unnamed_keys(name, keys):
        said.append(f"Its keys: {given}.")

    kept = int(table["selected"].to_numpy().sum())
    shown = max(1 + _RUNNERS_UP, min(kept, _MOST_KEPT))
    places = (table["rank"].to_numpy() <= shown).nonzero()[0].tolist()
    rows = sorted((table.slice(i, 1).to_pylist()[0] for i in places), key=lambda row: row["rank"])
    said.append(_guarantee(study, kept))
    if tied := [row["scenario"] for row in rows[1:] if row["behind"] == 0]:
        said.append(f"{tied[0]}{' and others' * (len(tied) > 1)} did exactly as well.")
    if study.method.promise is Promise.GOOD and any((row["behind"] or 0) < 0 for row in rows):
        said.append("Those that are less than 0 behind may be better, but not by delta.")
    standings = _standings(study, rows) + rest(result, "selection", len(rows))
    return ["\n".join(said), standings, _effort(study, found), fresh]


def _procedure(study: SelectSpec) -> str:
    if not study.automatic or not study.budget:
        return study.procedure
    scenarios = count(study.scenarios, "scenario")
    return f"{study.procedure}, which auto picked for {scenarios} and a budget"


def _guarantee(study: SelectSpec, kept: int | None = None) -> str:
    promise, delta = study.method.promise, f"{study.delta or 0:.12g}"
    unused = " delta has no effect with a budget." * bool(study.delta and promise is Promise.NONE)
    return guarantee(promise, percent(study.confidence), study.metric, delta, kept) + unused


def _standings(study: SelectSpec, rows: list[dict[str, Any]]) -> str:
    scale = study.delta or max(abs(row["behind"] or 0) for row in rows)
    places = 2 - math.floor(math.log10(scale)) if 1e-9 < scale < 1e9 else None

    def number(value: float | None) -> str:
        return cell(value) if value is None or places is None else f"{value:z.{max(0, places)}f}"

    # Means of different replications can stand in another order than their paired differences.
    comparable = not study.method.eliminates or len({row["n"] for row in rows}) == 1
    figures = [*["estimate"] * comparable, "behind"]
    subset = study.method.promise is Promise.SUBSET
    lines = [["scenario", *figures, "replications", *["selected"] * subset]]
    for row in rows:
        own = [*(number(row[name]) for name in figures), f"{row['n']:,}"]
        lines.append([row["scenario"], *own, *["yes" if row["selected"] else "no"] * subset])
    lines[1][len(figures)] = ""
    return columns(lines, right=range(1, len(figures) + 2))


def _effort(study: SelectSpec, found: Mapping[str, Any]) -> str:
    pilot = f", after a pilot of {found['pilot']:,}" * bool(found["pilot"])
    return (
        f"Procedure: {_procedure(study)}. It took {count(found['selecting'], 'replication')}"
        f"{pilot}, and {duration(found['core_seconds'])} of one core."
    )
