"""The `select` study: the best scenario of any model, by one metric.

A procedure from `stats.selection` chooses it. It then has fresh replications of its own, since
those that selected it are biased in its favour.

`sampler` turns the procedure's steps into tasks, which call the model through `observer`.
`pooling` makes of their replications the value that a `replicate` study would report.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from parsim.core.work import Procedure, reusing
from parsim.results.schemas import from_columns
from parsim.stats.samples import Reals
from parsim.stats.selection import budget, champion, sequential, two_stage
from parsim.stats.selection.steps import Choice, DesignNumbers, Steps, Want, among, look
from parsim.studies.collector import Collector
from parsim.studies.outputs import Output
from parsim.studies.replicate.replicator import Replicator
from parsim.studies.rounding import rounded
from parsim.studies.select import findings, normality, winner
from parsim.studies.select.capability import OwnObserver
from parsim.studies.select.methods import GROUP, Promise
from parsim.studies.select.observer import BlackBoxObserver
from parsim.studies.select.sampler import Sampler
from parsim.studies.select.spec import FIRST_SELECTING, SelectJob, SelectSpec

_LOST_TO_A_QUEUE = {("wip", "min"), ("cycle_time", "min"), ("on_time", "max")}


class Selected(NamedTuple):
    """What a selection has found, before its winner has any fresh replications."""

    winner: int
    columns: dict[str, Any]
    """Those of the table `selection`."""
    facts: dict[str, Any]
    """For `run.json`."""
    warmup: float | None
    collector: Collector
    may_be_share: bool


def run(job: SelectJob, workers: int, stored: object) -> Procedure[Output]:
    """Select the winner, and then estimate it. Its pilot runs are not run again for that."""
    return reusing(_with_estimates(job, workers))


def selected(job: SelectJob, workers: int) -> Procedure[Selected]:
    """Select the winner."""
    study, model, collector = job.study, job.model, Collector(job.scenarios)
    replicator = model.replicator(job)
    warmup = yield from replicator.find_warmup(collector)
    observer_of = model.observer if isinstance(model, OwnObserver) else BlackBoxObserver
    sampler = Sampler(job, observer_of(job, replicator), workers)
    batch = yield from normality.batch(sampler, study, collector)
    contenders = _contenders(study, replicator, collector)
    pilot, steps = sampler.spent, among(contenders, _steps_of(study, len(contenders), batch))
    choice, standings = yield from sampler.follow(steps, "Selecting", FIRST_SELECTING, batch)
    if len(contenders) > 1:
        yield from sampler.require_values(standings, np.array([choice.winner]), 1)
        _check_effort(study, standings.counts[contenders], sampler.fewest[contenders], collector)
    columns = {"scenario": job.scenarios.names(), **standings.columns(study, choice)}
    facts = {
        "winner": job.scenarios.name(choice.winner),
        "procedure": study.procedure,
        "guarantee": study.method.promise.value,
        "delta": _delta_reached(study, choice),
        "batch": batch,
        "pilot": pilot,
        "selecting": sampler.spent - pilot,
        "core_seconds": sampler.seconds,
    }
    flags = sampler.observer.measure.may_be_share
    return Selected(choice.winner, columns, facts, warmup, collector, flags)


def _delta_reached(study: SelectSpec, choice: Choice) -> float | None:
    """Only a search gives the champion a budget. A bound is rounded up, to two digits."""
    if choice.within:
        return rounded(1.05 * choice.within)
    return None if study.budget and study.procedure != "champion" else study.delta


def _with_estimates(job: SelectJob, workers: int) -> Procedure[Output]:
    study = job.study
    best, columns, facts, warmup, collector, flags = yield from selected(job, workers)
    plain = study.fresh(int(columns["n"][best]))
    answer = yield from winner.estimated(job.with_study(plain), best, workers)
    yield from job.model.explain(job, answer, best)
    fresh = answer.execution["replications"]
    spent = facts["pilot"] + facts["selecting"] + fresh
    if study.metric in answer.tables["replications"].column_names:
        values = answer.tables["replications"][study.metric].drop_null().to_numpy()
        normality.check(study, facts["batch"], values, collector, flags=flags)
    gathered = collector.findings(best) + [
        winner.of_the_winner(finding, facts["winner"])
        for finding in answer.findings
        if not collector.has(finding, best)
    ]
    # The two have at least the winner's replications, so the gain agrees with its summary.
    as_many = job.with_study(dataclasses.replace(plain, replications=fresh, trace=None))
    if both := (yield from winner.gain(as_many, best, workers)):
        answer.tables["differences"] = both.tables["differences"]
        spent += 2 * both.execution["replications"]
        gathered += [finding for finding in both.findings if winner.AS_IT_IS in finding.scenarios]
    return Output(
        tables={**answer.tables, "selection": from_columns("selection", columns)},
        findings=gathered,
        execution={"replications": spent, "warmup": warmup, "selection": facts | {"fresh": fresh}},
        pictures=answer.pictures,
    )


def _contenders(study: SelectSpec, replicator: Replicator, collector: Collector) -> DesignNumbers:
    """Return the scenarios that can win.

    One whose queue keeps growing can look good in short runs, but in the long run it is the worst.
    """
    everyone = np.arange(study.scenarios)
    name = study.metric.partition("_q")[0]
    if study.black_box or "[" in study.metric or (name, study.goal) not in _LOST_TO_A_QUEUE:
        return everyone
    growing = replicator.growing()
    if not 0 < len(growing) < study.scenarios:
        return everyone
    collector.add(
        findings.unstable_scenarios_excluded(
            metric=study.metric, count=len(growing), scenarios=study.scenarios
        )
    )
    return np.setdiff1d(everyone, growing)


def _check_effort(
    study: SelectSpec, had: DesignNumbers, fewest: Reals, collector: Collector
) -> None:
    """Warn if a batch or a budget has left a guarantee with too little to rest on."""
    if study.method.promise is Promise.NONE or not (had < fewest).any():
        return
    needed = int(fewest.max())
    budget = (needed + 4 * study.method.first) * study.scenarios if study.budget else None
    collector.add(
        findings.too_few_to_select(needed=needed, black_box=study.black_box, budget=budget)
    )


def _steps_of(study: SelectSpec, count: int, batch: int) -> Steps[Choice]:
    """Return a study's procedure, whose observations are each of `batch` replications."""
    first = study.method.first
    terms, allowed = (count, study.delta or 0, study.confidence), (study.budget or 0) // batch
    match study.procedure:
        case _ if count == 1:
            return _unopposed()
        case "ocba":
            return budget.ocba(count, allowed)
        case "halving":
            return budget.halving(count, allowed)
        case "subset":
            return champion.subset(*terms, allowed or math.inf)
        case "champion":
            return champion.champion(*terms, allowed or math.inf)
        case "knockout":
            return sequential.knockout(*terms, first)
        case "kn":
            return sequential.kim_nelson(*terms, first)
        case "rinott" | "macro":
            return two_stage.rinott(*terms, first)
    return two_stage.bechhofer(*terms, first, GROUP if study.procedure == "grouped" else 1)


def _unopposed() -> Steps[Choice]:
    """Look at a lone scenario once, to be sure that it has the metric."""
    yield from look(Want(np.arange(1), range(1)))
    return Choice(0)
