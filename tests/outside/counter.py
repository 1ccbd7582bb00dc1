"""A kind of model from outside the package: one counter with a queue, which is M/M/1."""

import functools

import numpy as np

from parsim.job.kinds import register
from parsim.keys import limits, takes
from parsim.keys.declared import declared, key, required
from parsim.studies.model import Model
from parsim.studies.replicate import returns
from parsim.studies.replicate.blocks import BlockBuilder
from parsim.studies.replicate.replicator import Replicator


@declared()
class Counter:
    """One counter, to which a customer comes in each unit of time on average."""

    kind = "counter"
    service: float = required(takes.amount(limits.TIME), "The mean time to serve.", varies=True)
    customers: int = key(takes.whole(1, 10**6), "How many are served.", default=200)


def stays(rng, service, customers):
    """Return each customer's time in the system. The first meets its steady state."""
    found = [rng.exponential(service / (1 - service))]
    for gap, own in rng.exponential([1, service], (customers - 1, 2)):
        found.append(max(0, found[-1] - gap) + own)
    return found


def replicate(plan, scenarios, counters, tapping, replications):
    builder = BlockBuilder(scenarios, replications, tapping)
    for row, counter in enumerate(counters):
        for column, replication in enumerate(replications):
            rng = np.random.default_rng(
                [plan.seed, replication, 0 if plan.common else scenarios[row]]
            )
            builder.add(row, column, returns.read({"stay": stays(rng, **counter)}, plan.quantiles))
    return builder.block


class CounterReplicator(Replicator):
    def call(self, plan, scenarios, section, tapping):
        counters = self.scenarios.parameters(scenarios.start, scenarios.stop)
        return functools.partial(replicate, plan, scenarios, counters, tapping)


@register
class CounterModel(Model):
    keys, noun = Counter, "counter"

    def replicator(self, job):
        return CounterReplicator(job)
