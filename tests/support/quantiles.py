"""Jobs of the quantiles study, and the rows of its table."""

from parsim.studies.quantiles.estimators import ESTIMATORS, EXPANSIONS
from tests.support.factories import factory_job, on, stream
from tests.support.jobs import exp, replicate_job, with_study

ALL = list(ESTIMATORS)
PLAIN, POWER = EXPANSIONS[:2]
QUEUE = {"stations": 1, "rate": 1, "arrivals": "exponential(rate=0.5)"}
TOOLS = {"a": {}, "b": {"machines": 2}}
PRODUCTS = [
    stream(exp(3), on("a", exp(1)), on("b", exp(2))),
    stream(exp(4), on("b", exp(1)), on("a", exp(1))),
]


def job_of(model, seed=1, **study):
    return replicate_job(model, seed, **{"kind": "quantiles"} | study)


def queue_job(**study):
    return job_of(QUEUE, **{"jobs": 2000, "warmup": 100} | study)


def python_job(function, **study):
    return job_of({"function": function}, **{"replications": 8, "estimator": ALL} | study)


def fab_job(**study):
    own = {"kind": "quantiles", "horizon": 3000, "warmup": 0, "replications": 6}
    return factory_job(TOOLS, *PRODUCTS, study=own | study)


def gamma(rng):
    return {"time": 1 + rng.gamma(4, 2, rng.integers(400, 600)), "cost": rng.random()}


def rows(result, metric=None):
    table = result.table("quantiles").to_pylist()
    return {(r["estimator"], r["level"]): r for r in table if metric in (None, r["metric"])}


JOBS = [
    queue_job(estimator=ALL[::-1], antithetic=True) | {"sweep": {"machines": [1, 2]}},
    fab_job(estimator=ALL, horizon=300),
    python_job(gamma),
]

TO_A_PRECISION = with_study(JOBS[0], precision=0.02, estimator=["order", *EXPANSIONS])
