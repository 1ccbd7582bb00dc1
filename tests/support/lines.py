"""Lines as a job writes them: those with exact answers, and those that are hard to split."""

import math

from tests.support.jobs import exp, line_job, path_job, with_study

INF = math.inf

CHAINS = {
    "parallel machines": {"rates": [1, 0.4, 1.1], "machines": [1, 3, 1], "buffers": [1, 0]},
    "parallel at both ends": {"rates": [0.5, 1.3, 0.3], "machines": [2, 1, 4], "buffers": [0, 2]},
    "failures": {
        "rates": [1, 1.2, 1], "machines": [1, 1, 1], "buffers": [2, 1],
        "failure_rates": [0.05, 0.1, 0], "repair_rates": [0.3, 0.5, 1],
    },
    "parallel machines that fail often": {
        "rates": [0.6, 0.5], "machines": [2, 3], "buffers": [1],
        "failure_rates": [0.1, 1.5], "repair_rates": [0.4, 2],
    },
    "arrivals": {
        "rates": [1, 0.6], "machines": [1, 2], "buffers": [0], "arrival_rate": 0.4,
        "failure_rates": [0.1, 0.1], "repair_rates": [1, 0.5],
    },
}  # fmt: skip


def model_of(rates, machines, buffers, failure_rates=None, repair_rates=None, arrival_rate=None):
    model = {"rate": rates, "machines": machines, "buffer": buffers}
    if failure_rates:
        model["uptime"] = [exp(1 / rate) if rate else INF for rate in failure_rates]
        model["repair"] = [exp(1 / rate) for rate in repair_rates]
    if arrival_rate:
        model["arrivals"] = exp(1 / arrival_rate)
    return model


def queue_job(service, rate, machines=1, seed=1, **study):
    model = {"stations": 1, "service": service, "machines": machines, "arrivals": exp(1 / rate)}
    return line_job(model, seed, **study)


HARD_LINES = {
    "ordinary": path_job([1] * 10, 5, horizon=1e6, warmup=1e4),
    "zero buffers": path_job([1] * 5, 0, horizon=3e4, warmup=100),
    "too short to couple": path_job([1] * 10, 20, horizon=2e4, warmup=0),
    "never couples": path_job([1, 1, 1], 10**6, horizon=1e6, warmup=10),
    "never fills": path_job([1, 2, 3], 10**9, horizon=5e6),
    "unequal": path_job([6, 7, 7, 0.5, 9], [11, 0, 7, 2], horizon=1e5),
    "too long for the lanes": path_job([1] * 300, 1, horizon=3e3, warmup=50),
    "hardly an event": path_job([1, 1], 0, horizon=3, warmup=0.5),
    "rates far apart": path_job([1e5, 1, 1], 2, horizon=300, warmup=10),
    "one station": path_job([2], [], horizon=1e4),
}


def cut(job, segments):
    return with_study(job, segments=segments)


PLANT = {
    "service": ["lognormal(mean=1, cv=0.6)", "gamma(mean=2.8, cv=0.3)", 0.9, exp(0.8)],
    "machines": [1, 3, 1, 1],
    "buffer": [4, 0, 2],
    "uptime": [exp(80), exp(200), INF, exp(50)],
    "repair": "erlang(k=2, mean=6)",
}
COUPLING = {
    "a plant": PLANT,
    "ageing": {**PLANT, "uptime": "weibull(shape=2, mean=90)"},
    "fixed and nearly fixed uptimes": {
        **PLANT,
        "uptime": ["normal(mean=80, sd=1)", exp(200), 40, 55.5],
    },
    "one queue": {"rate": [1], "arrivals": exp(1.25)},
    "unlimited buffers": {"rate": [1, 0.3, 1.5], "machines": [1, 5, 1], "buffer": INF},
    "zero buffers and ties": {"service": [1, exp(1), 1], "buffer": 0},
    "a large buffer that stays full": {"rate": [2, 1], "buffer": 3000},
    "a vast buffer that stays empty": {"rate": [1, 2], "buffer": 100_000},
}
NOT_COUPLING = {
    "ageing": ({**PLANT, "uptime": 90}, "never forget their age"),
    "a rhythm": ({"service": [exp(0.2), 3], "machines": [1, 3], "buffer": 30}, "keep a rhythm"),
    "balanced, with a vast buffer": ({"rate": [1, 1], "buffer": 50_000}, "forget slowly"),
    "overfed": ({"rate": [1], "arrivals": exp(0.5)}, "keeps growing"),
}
