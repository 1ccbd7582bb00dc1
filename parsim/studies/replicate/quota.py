"""The metrics that a quota adds."""

from collections.abc import Mapping

import numpy as np

from parsim.stats.samples import Reals, means
from parsim.studies.replicate.metrics import Metric, trials_of
from parsim.studies.replicate.spec import ReplicateSpec


def each(study: ReplicateSpec, made: Reals) -> dict[str, Reals]:
    """Return `output` and `quota_met` in each replication, from the good parts that it `made`."""
    if not study.quota:
        return {}
    return {"output": made, "quota_met": (made >= study.quota).astype(np.float64)}


def added(study: ReplicateSpec, made: Reals, metrics: Mapping[str, Metric]) -> dict[str, Metric]:
    """Return a plant's metrics with those two, which have an interval where `throughput` does.

    Neither has a say in the number of replications: the one is as precise as `throughput`, and no
    number would give the other a relative precision near 0.
    """
    throughput, own = metrics["throughput"], {}
    unsteady = np.isnan(throughput.estimates.errors[:, 0])
    for name, values in each(study, made).items():
        estimates = means(values).in_pairs() if study.antithetic else means(values)
        own[name] = Metric(
            values,
            estimates.withheld(unsteady),
            "mean",
            throughput.shortfalls,
            aside=np.ones(len(made), np.bool_),
        )
    if share := own.get("quota_met"):
        trials = trials_of(study, share.each)
        own["quota_met"] = share._replace(method="share", least=0.0, most=1.0, trials=trials)
    return {**metrics, **own}
