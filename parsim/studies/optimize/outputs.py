"""The tables and findings of a search that has ended."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from parsim.core.work import Procedure
from parsim.errors import Fault
from parsim.results import schemas
from parsim.space.options import Options
from parsim.space.rows import Rows
from parsim.space.space import Space
from parsim.space.variables import Point
from parsim.studies.optimize import findings, frontier
from parsim.studies.optimize.ending import Ending, verdict
from parsim.studies.optimize.trials import Trials
from parsim.studies.outputs import Output
from parsim.studies.pictures import Pictures
from parsim.studies.proposed import replicate_at
from parsim.studies.select.winner import of_the_winner

_GAIN_SHARE = 0.02


def of_winner(trials: Trials, end: Ending, finalists: Sequence[Point]) -> Procedure[Output]:
    """Return a winner's tables, with its gain over the model as it is."""
    space, fresh, selected = trials.space, end.fresh, end.selected
    name, rows = space.name_at(end.winner), fresh.tables["summary"].to_pylist()
    verdicts = [verdict(one, rows) for one in trials.question.constraints]
    met = all(row["met"] for row in verdicts)
    points = [*dict.fromkeys([*end.rivals, *finalists, *end.standings])]
    model = trials.model_at(points)
    yield from model.explain(
        dataclasses.replace(trials.job, model=model), fresh, points.index(end.winner)
    )
    tables = {**fresh.tables, "selection": _selection(trials, end, points, met)}
    del tables["differences"]
    if verdicts:
        tables["constraints"] = schemas.table("constraints", verdicts)
    of_rivals = selected.collector.findings(selected.winner) if selected else []
    found = [finding for finding in of_rivals if finding.is_about(name)]
    known = {finding.code for finding in found}
    found += [of_the_winner(one, name) for one in fresh.findings if one.code not in known]
    if not met:
        texts = [one.text for one in trials.question.constraints]
        found.append(findings.constraints_not_met(constraints=texts, impossible=end.impossible))
    if both := (yield from _gain(trials, end.winner, fresh.execution["replications"])):
        tables["differences"] = both.tables["differences"]
        beside = both.tables["summary"].to_pylist()
        fresh.pictures["beside_present"] = [row for row in beside if row["scenario"] == name]
        of_present = (one for one in both.findings if one.scenarios and name not in one.scenarios)
        found += [
            dataclasses.replace(
                one, text=f"Of {one.scenarios[0]}: {one.text.rpartition(' Scenarios:')[0]}"
            )
            for one in of_present
        ]
    facts = {"winner": name, "fresh": fresh.execution["replications"], "delta": None}
    return Output(
        tables,
        found,
        execution={
            "warmup": fresh.execution["warmup"],
            "selection": facts | (selected.facts if selected else {}),
            "search": {
                "rivals": len(end.rivals),
                "met": met,
                "impossible": end.impossible,
                "too_close": _too_close(trials, end) if met else 0,
            },
        },
        pictures=fresh.pictures | {"design": _design(space, end.winner)},
        model=model,
    )


def _design(space: Space, winner: Point) -> Pictures:
    """Return what an answer needs to word a design. A row of an axis goes by its label."""
    values, variables = iter(winner), []
    for dimension in space.dimensions:
        for one in dimension.variables:
            pair: list[Any] = [one.present, next(values)]
            if isinstance(dimension, Rows):
                pair = [None if row is None else dimension.label((row,)) for row in pair]
                pair = [label and label.removeprefix(f"{one.name}=") for label in pair]
            variables.append(
                {"name": one.name, "gap": one.gap, "option": isinstance(dimension, Options)}
                | dict(zip(("present", "chosen"), pair, strict=True))
            )
    least, most = space.cost_range
    return {
        "variables": variables,
        "present_cost": space.present_cost,
        "cost_varies": least < most,
        "cost_is_places": space.counts_places,
    }


def _too_close(trials: Trials, end: Ending) -> int:
    """Count the finalists that look better than the winner, and may meet the constraints."""
    objective = trials.question.objective
    scores = {point: objective.score(own.values) for point, own in end.standings.items()}
    close = (p for p, own in end.standings.items() if p not in end.rivals and own.may_meet)
    return sum(scores[p] > scores[end.winner] for p in close)


def _selection(trials: Trials, end: Ending, points: Sequence[Point], met: bool) -> pa.Table:
    """Return a row for each finalist. The rivals come first, and rank before the others."""
    objective, rows = trials.question.objective, list[dict[str, Any]]()
    if end.selected:
        rows = schemas.from_columns("selection", end.selected.columns).to_pylist()

    def values(point: Point) -> dict[str, float]:
        own = end.standings[point].values if point in end.standings else {}
        exact = dict.fromkeys(trials.question.exact, trials.space.cost_at(point))
        return {objective.metric: math.nan, **own, **exact}

    def place(point: Point) -> tuple[bool, bool, float]:
        return point != end.winner, point not in end.rivals, -objective.score(values(point))

    others = points[len(rows) :]
    ranks = {point: rank for rank, point in enumerate(sorted(others, key=place), len(rows) + 1)}
    for point in others:
        estimate = values(point)[objective.metric]
        behind = objective.score(values(end.winner)) - objective.score(values(point))
        rows.append(
            {
                "scenario": trials.space.name_at(point),
                "selected": point == end.winner,
                "estimate": None if math.isnan(estimate) else estimate,
                "n": end.standings[point].replications if point in end.standings else 0,
                "behind": behind if math.isfinite(behind) else None,
                "rank": ranks[point],
            }
        )
    return schemas.table("selection", [row | {"selected": row["selected"] and met} for row in rows])


def _gain(trials: Trials, winner: Point, fresh: int) -> Procedure[Output | None]:
    """Compare the winner with the model as it is, if that is whole and is another design."""
    space, model = trials.space, trials.job.model
    count = min(fresh, max(trials.fewest, trials.allowed(_GAIN_SHARE, trials.runs) // 2))
    runs = trials.careful_runs(count, 0)
    if any(one.present is None and one.kind != "choice" for one in space.variables):
        return None
    if winner == tuple(one.present for one in space.variables):
        return None
    try:
        designs = [space.design({}), space.design_at(winner)]
        pair = model.at(designs, [f"the {model.noun} as it is", space.name_at(winner)])
        pair.check_replications(runs)
    except Fault:
        return None
    both = yield from replicate_at(trials.job.with_study(runs), pair, "The gain", trials.workers)
    trials.spent += 2 * both.execution["replications"]
    return both


def of_frontier(trials: Trials, points: Sequence[Point]) -> Procedure[Output]:
    """Return the tables of a frontier, from fresh replications."""
    output = yield from trials.estimated(points, frontier.replications(trials, len(points)), 0)
    del output.tables["differences"]
    summary, rows, verdicts = output.tables["summary"].to_pylist(), [], []
    for name in map(trials.space.name_at, points):
        own = {row["metric"]: row for row in summary if row["scenario"] == name}
        verdicts += [verdict(one, [*own.values()]) for one in trials.question.constraints]
        rows.append({"scenario": name})
        for metric in trials.study.metrics:
            ends = {f"{metric}_{end}": own[metric][end] for end in ("low", "high")}
            rows[-1] |= {metric: own[metric]["estimate"], **ends}
    columns = {key: pa.float64() for key in rows[0]} | {"scenario": pa.string()}
    output.tables["frontier"] = pa.Table.from_pylist(rows, pa.schema(columns))
    if verdicts:
        output.tables["constraints"] = schemas.table("constraints", verdicts)
    doubtful = {row["scenario"] for row in verdicts if not row["met"]}
    if len(doubtful) == len(points):
        texts = [one.text for one in trials.question.constraints]
        output.findings.append(findings.constraints_not_met(constraints=texts, impossible=False))
    fresh = output.execution["replications"]
    output.execution["search"] = {"fresh": fresh, "met": len(doubtful) < len(points)}
    output.pictures["design"] = {"cost_is_places": trials.space.counts_places}
    return dataclasses.replace(output, model=trials.model_at(points))
