"""The `sensitivity` study: what each factor of a model is worth.

The model as it is runs first, and shows how many replications its rare events need. It may price
some factors itself. The others are taken a family at a time: `screening` picks a few if there are
many, and `measuring` estimates those from differences, on other random numbers.
"""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from parsim.core.findings import Finding
from parsim.core.words import shown
from parsim.core.work import Procedure, reusing
from parsim.errors import InputError
from parsim.kernels.tally.block import Block
from parsim.keys import values
from parsim.results import schemas
from parsim.studies.lengths import Piloted, lasting, replication_seconds, sized
from parsim.studies.outputs import Output
from parsim.studies.proposed import titled
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.plan import Plan
from parsim.studies.replicate.procedure import explained
from parsim.studies.replicate.spec import ReplicateJob, ReplicateSpec
from parsim.studies.rounding import rounded
from parsim.studies.sensitivity import findings, plan
from parsim.studies.sensitivity.capability import Factored
from parsim.studies.sensitivity.factors import families
from parsim.studies.sensitivity.keys import PRECISION, SECONDS
from parsim.studies.sensitivity.measuring import Measuring, Row, row_of
from parsim.studies.sensitivity.runs import Runs
from parsim.studies.sensitivity.screening import first_groups, screened
from parsim.studies.sensitivity.spec import SensitivityJob, SensitivitySpec

_AS_IT_IS = "The model as it is"
_PRICED_PER_RUN = 4
"""The `summary` has a replication for every so many that a model has priced itself."""
_SCREENING_SEED = 0x5C2EE2
"""A screen's seed differs from the job's in these bits."""


def run(job: SensitivityJob, workers: int, stored: Iterable[Block]) -> Procedure[Output]:
    """Price a job's factors, and describe the model as it is."""
    return reusing(_run(job, workers))


def _run(job: SensitivityJob, workers: int) -> Procedure[Output]:
    study, model = job.study, job.model
    base = yield from _sized(job)
    runs = Runs(base, workers)
    first = runs.as_it_is(base)
    warmup = yield from first.run_pilots()
    metrics, _ = yield from titled(first.run_enough(), _AS_IT_IS)
    metric, pilots = _leading(job, metrics), first.replicator.plan
    if warmup is not None:
        piloted = Piloted(**vars(base.study), stagger=pilots.stagger)
        runs.job = base.with_study(dataclasses.replace(piloted, warmup=warmup))

    usual = None if model.black_box or study.replications else PRECISION
    measuring = Measuring(
        runs,
        metric,
        level=abs(float(metrics[metric].estimates.values[0])),
        first=first.store.replications,
        precision=study.precision or usual,
        limited=not study.precision,
    )
    priced, screening = yield from _measure(job, measuring, pilots, metrics[metric])

    # Its pilots are answered from memory, and give their findings again.
    count = max(measuring.first, runs.most_as_it_is, priced // _PRICED_PER_RUN)
    whole = dataclasses.replace(base.study, replications=count, max_replications=None)
    last = base.with_study(whole)
    output = yield from titled(explained(last, runs.as_it_is(last).procedure()), _AS_IT_IS)
    rows = _ranked(study, measuring, [metric, *(name for name in metrics if name != metric)])
    output.tables.pop("differences")
    output.tables = {"sensitivity": schemas.table("sensitivity", rows), **output.tables}
    output.findings += _findings(study, measuring, [r for r in rows if r["metric"] == metric])
    output.execution |= {
        "metric": metric,
        "goal": study.goal,
        "jobs": whole.jobs,
        "horizon": whole.horizon,
        "runs": runs.count + priced + screening,
    }
    return output


def _measure(
    job: SensitivityJob, measuring: Measuring, pilots: Plan, as_it_is: Metric
) -> Procedure[tuple[int, int]]:
    """Fill in the rows. Return the replications that the model priced, and those of the screens."""
    study, model, runs, metric = job.study, job.model, measuring.runs, measuring.metric
    each, left, priced = families(study.by_differences(model)), SECONDS, 0
    if pricer := study.pricer(model):
        named = {factor.name: factor for factor in study.factors}
        own = [named[name] for name in pricer.names]
        priced = yield from measuring.by_pricer(pricer, own, pilots, left / (1 + len(each)))
        left -= priced * pricer.seconds(pilots)
        if as_it_is.withheld[0]:  # Its runs were too few for its rare failures.
            for row in measuring.rows.values():
                row.update(low=None, high=None)

    screens = Runs(dataclasses.replace(runs.job, seed=job.seed ^ _SCREENING_SEED), runs.workers)
    sign = study.sign if isinstance(model, Factored) and metric == model.main_metric() else 0
    for number, family in enumerate(each):
        seconds, before = runs.seconds(first_groups(family)), runs.count + screens.count
        budget = max(left * plan.shares(each[number:])[0], SECONDS * plan.shares(each)[number] / 2)
        kept = family
        if plan.screens(family, study.screen, measuring.first * seconds, budget):
            count = plan.screening_count(family, seconds, budget, measuring.first)
            kept = yield from screened(screens, family, metric, sign, count)
        spent = (runs.count + screens.count - before) * seconds
        yield from measuring.by_differences(kept, seconds, budget - spent)
        left -= (runs.count + screens.count - before) * seconds
    return priced, screens.count


def _sized(job: SensitivityJob) -> Procedure[ReplicateJob]:
    """Return the replications of the model as it is, with their length and their first count."""
    study, base = job.study, job.with_study(job.study.runs())
    if job.model.black_box:
        return base
    found, factors = (yield from sized(base)), study.by_differences(job.model)

    def first(seconds: float) -> ReplicateSpec:
        return study.runs(plan.first_count(factors, seconds))

    seconds = replication_seconds(job.with_study(found))
    needed = seconds * plan.first_runs(factors, study.screen, seconds, first(seconds).replications)
    if needed > SECONDS and found.warmup and not (study.jobs or study.horizon):
        found = lasting(found, job.model, found.warmup)  # There are too many designs for more.
        seconds = replication_seconds(job.with_study(found))
    runs = dataclasses.replace(first(seconds), jobs=found.jobs, horizon=found.horizon)
    return job.with_study(runs)


def _leading(job: SensitivityJob, metrics: Mapping[str, Metric]) -> str:
    """Return the metric to rank by."""
    if (metric := job.study.metric or next(iter(metrics))) not in metrics:
        cause = f"{shown(metric)} is not one of the model's metrics."
        raise InputError(f"{job.source}: study.metric: {cause} {values.nearest(metric, metrics)}")
    if np.isnan(metrics[metric].estimates.values[0]):
        cause = f"{shown(metric)} had no value in the model as it is, so it can rank nothing."
        raise InputError(
            f"{job.source}: study.metric: {cause} Give longer runs, or another metric."
        )
    return metric


def _ranked(study: SensitivitySpec, measuring: Measuring, metrics: Sequence[str]) -> list[Row]:
    """Return each metric's elasticities by size, and then its gains, the best or largest first."""

    def rank(row: Row) -> tuple[bool, bool, float]:
        value = row["estimate"] or 0.0
        signed = study.sign and row["kind"] == "gain" and row["metric"] == measuring.metric
        worth = study.sign * value if signed else abs(value)
        return row["kind"] == "gain", row["estimate"] is None, -worth

    found = {(f.name, metrics[0]): row_of(f, metrics[0]) for f in study.factors} | measuring.rows
    by_metric: dict[str, list[Row]] = {name: [] for name in metrics}
    for row in found.values():
        by_metric.setdefault(row["metric"], []).append(row)
    return [row for own in by_metric.values() for row in sorted(own, key=rank)]


def _findings(study: SensitivitySpec, found: Measuring, rows: Sequence[Row]) -> Iterator[Finding]:
    """Yield what is to be said of the leading metric's rows."""

    def among(names: Mapping[str, float]) -> list[str]:
        return [row["factor"] for row in rows if row["factor"] in names]

    if study.zeros:
        yield findings.parameters_at_zero(parameters=study.zeros)
    if any(row["n"] and row["kind"] == "elasticity" and row["estimate"] is None for row in rows):
        yield findings.no_elasticity(metric=found.metric)
    if dropped := sum(not row["n"] for row in rows):
        yield findings.factors_screened_out(count=dropped, factors=len(rows))
    if kinked := [row["factor"] for row in rows if row["method"] == "one-sided difference"]:
        yield findings.factors_at_a_kink(factors=kinked)
    if found.unsound:
        enough = rounded(max(found.unsound.values()))
        yield findings.effects_skewed(factors=among(found.unsound), enough=enough)
    if found.wide and study.precision:
        enough = rounded(max(found.wide.values()))
        yield findings.effects_imprecise(
            factors=among(found.wide), precision=study.precision, enough=enough
        )
    elif found.wide:
        yield findings.effects_left_wide(count=len(found.wide), precision=PRECISION)
