"""Jobs of the select study."""

from tests.support.factories import factory_job, on, stream
from tests.support.jobs import example, exp, replicate_job


def select_job(model, sweep, seed=1, **study):
    """A key whose value is None is left out."""
    given = {key: value for key, value in study.items() if value is not None}
    return {**replicate_job(model, seed, kind="select", **given), "sweep": sweep}


def normal(rng, mean, sd=1.0):
    return {"cost": rng.normal(mean, sd)}


def normals(means, function=normal, **study):
    """With `batch=None` and `replications=None` it has the default effort, and takes longer."""
    keys = {"metric": "cost", "goal": "min", "delta": 0.5, "batch": 1, "replications": 30} | study
    return select_job({"function": function}, {"mean": means}, **keys)


def found(result):
    return result.info["execution"]["selection"]


FAB = factory_job({"t": {}}, stream(exp(4), on("t", 2)), stream(exp(1), on("t", 0.3)))["model"]
LINE = {"stations": 3, "buffer": 2}
RATES = {"rate": [[1, 1, 2], [1, 2, 1], [2, 1, 1], [1, 1, 1]]}
JOBS = {
    "line": example("best-line") | {"seed": 2},
    "independent": select_job(
        LINE, RATES, metric="throughput", delta=0.02, jobs=100, procedure="rinott"
    ),
    "quantile": select_job(LINE, RATES, metric="cycle_time_q0.9", budget=4000, horizon=200),
    "factory": select_job(
        FAB, {"dispatch": ["fifo", "spt", "lifo"]}, metric="cycle_time", delta=0.05, horizon=2000
    ),
    "python": normals([1, 0, 2, 0.6], procedure="knockout", common=False),
}
TEXT = """\
[model]
kind = "line"
stations = 3
buffer = 2

[study]
kind = "select"
metric = "throughput"
delta = 0.02
warmup = 100
jobs = 500

[sweep]
rate = [[1, 1, 2], [1, 2, 1], [2, 1, 1]]
"""
