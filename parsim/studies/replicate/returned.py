"""The metrics in what a black box, such as a user's function, has returned."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from parsim.kernels.tally import reals
from parsim.stats import samples
from parsim.stats.samples import Reals
from parsim.studies.collector import Collector
from parsim.studies.replicate import findings, returns
from parsim.studies.replicate.metrics import Metric, quantiles, ratio, seldom_counted, trials_of
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import ReplicationStore

_FEWEST_FOR_A_RANGE = 10
"""If so many values or more are all at least 0, or are all shares, their mean is taken to be."""


def metrics(study: ReplicateSpec, store: ReplicationStore) -> dict[str, Metric]:
    """Return the mean of all the observations of each name, and the quantiles of each sequence."""
    levels: dict[str, Metric] = {}
    for sequence in store.sketches:
        counts = _counts(store, sequence)
        for name, metric in quantiles(study, store, sequence, reals.merged).items():
            levels[name] = metric.lacking(seldom_counted(study, counts))
    found = {}
    for name, each in store.values.items():
        metric = levels.get(name) or _pooled(study, each, _counts(store, name))
        found[name] = metric._replace(missing=np.asarray(np.isnan(each).all(axis=1)))
    return found


def diagnose(
    study: ReplicateSpec, store: ReplicationStore, metrics: dict[str, Metric], collector: Collector
) -> None:
    """Find which values were lacking, and whether the model had any chance in it."""
    lacking = {}
    fixed = np.ones(len(next(iter(metrics.values())).each), np.bool_)
    for name, metric in metrics.items():
        lacks = np.isnan(metric.each)
        never = lacks.all(axis=1)
        same = (metric.each == metric.each[:, :1]).all(axis=1)
        fixed &= never | (same & (metric.trials is None or metric.trials == 0))
        # An empty list may be one of records, or of labels, in the replications that fill it.
        records = any(other.startswith(f"{name}.") for other in metrics)
        if metric.quantile or (never.all() and (records or returns.ENTRY + name in store.sums)):
            continue
        collector.add_where(findings.metric_never_given(metric=name), never)
        if lacks[~never].any():
            lacking[name] = int(lacks[~never].sum()), lacks[~never].size
    if lacking:
        collector.add(findings.values_lacking(lacking=lacking))
    collector.add_where(findings.replications_identical(replications=store.replications), fixed)
    if study.quantiles and not store.sketches:
        collector.add(findings.quantiles_without_sequence())


def left_out(sums: Mapping[str, Any], collector: Collector) -> None:
    """Add what was left out of the model's results, given the sums of its blocks."""

    def named(prefix: str) -> dict[str, int]:
        names = sorted(name for name in sums if name.startswith(prefix))
        return {name.removeprefix(prefix): int(np.sum(sums[name])) for name in names}

    entries = named(returns.ENTRY)
    if observations := named(returns.OBSERVATION):
        collector.add(findings.observations_left_out(entries=entries, observations=observations))
    elif entries:
        collector.add(findings.entries_left_out(entries=entries))


def _counts(store: ReplicationStore, name: str) -> Reals:
    """Return how many observations each replication had. A plain number is one."""
    given = ~np.isnan(store.values[name])
    return np.where(given, np.fmax(1.0, store.sizes.get(name, 1.0)), 0.0)


def _pooled(study: ReplicateSpec, each: Reals, counts: Reals) -> Metric:
    """Return the mean of all the observations, from each replication's mean and count."""
    if (counts == 1).all():
        estimates = samples.means(each)
        metric = Metric(each, estimates.in_pairs() if study.antithetic else estimates, "t interval")
    else:
        # Sums about one of the values make the mean of equal values exactly that value.
        origin = np.nan_to_num(np.fmin.reduce(each, axis=1))
        metric = ratio(study, np.nan_to_num(each - origin[:, None]) * counts, counts)
        estimates = metric.estimates._replace(values=origin + metric.estimates.values)
        metric = metric._replace(each=each, estimates=estimates)
    seen, trials = each[counts > 0], trials_of(study, each)
    known = seen.size >= _FEWEST_FOR_A_RANGE or np.isin(seen, (0, 1)).all()
    if known and seen.min(initial=0) >= 0:
        metric = metric._replace(least=0.0, most=1.0 if seen.max(initial=0) <= 1 else math.inf)
    if metric.most > 1:  # It is no share, but where it was always 0 it may be a rare event.
        trials = np.where(metric.estimates.values == 0, trials, 0.0)
    return metric._replace(
        trials=trials, method="Clopper-Pearson" if trials.all() else metric.method
    )
