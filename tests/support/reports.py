"""A small job of every kind, for the tests of the report."""

from tests.support import ROOT, event_models

HOSTILE = ["<script>alert(1)</script>", "=1+1", '"><img src=//example.invalid/x> &amp;']
LINE = {
    "kind": "line",
    "stations": ["saw", "drill", "weld", "paint"],
    "service": [
        "gamma(mean=0.8, cv=0.5)",
        "lognormal(mean=1, cv=0.8)",
        0.9,
        "exponential(mean=0.7)",
    ],
    "buffer": [4, 0, 3],
    "uptime": ["inf", "exponential(mean=200)", "inf", "inf"],
    "repair": 10,
}
QUEUE = {"kind": "line", "stations": 1, "rate": 1, "arrivals": "exponential(mean=2)"}
MARKOV = {"kind": "line", "stations": 6, "rate": 1, "buffer": 4}


def job(model, kind, top=None, **study):
    return {"seed": 1, "model": model, "study": {"kind": kind, **study}, **(top or {})}


MINUTES = {"time_unit": "min"}
JOBS = {
    "markov": job(MARKOV, "path", horizon=1e6, segments=12),
    "path": job(LINE, "path", MINUTES, jobs=1e6, quantiles=[0.9], segments=8),
    "coupling": job(MARKOV, "coupling", replications=200),
    "replicate": job(
        LINE | {"stations": [*HOSTILE, "paint"]},
        "replicate",
        {"scenario": [{"name": name, "buffer": i} for i, name in enumerate(HOSTILE)]},
        jobs=2000,
    ),
    "quantiles": job(LINE, "quantiles", MINUTES | {"sweep": {"buffer": [1, 8]}}, horizon=5000),
    "curve": job(QUEUE, "curve", MINUTES, budget=2e6, quantiles=[0.9], limit=10),
    "select": job(
        LINE,
        "select",
        MINUTES | {"allocate": {"buffer": {"total": 12}}},
        metric="throughput",
        delta=0.005,
        jobs=2000,
    ),
    "factory": ROOT / "jobs" / "mini-fab.toml",
    "python": job(
        {"kind": "python", "function": event_models.queue_graph}, "replicate", quantiles=[0.9]
    ),
}
CHARTS = {
    "markov": ["losses", "layout", "line", "warmup", "bounds", "segments"],
    "path": ["losses", "layout", "line", "distribution", "warmup", "segments"],
    "coupling": ["replications", "bounds"],
    "replicate": ["scenarios", "differences", "losses", "layout", "line", "replications", "warmup"],
    "quantiles": [
        "scenarios",
        "differences",
        "losses",
        "layout",
        "line",
        "distribution",
        "replications",
        "warmup",
    ],
    "curve": ["curve", "curve_2"],
    "select": ["losses", "layout", "line", "standings", "survivors", "replications", "warmup"],
    "factory": ["losses", "layout", "tools", "distribution", "replications", "warmup"],
    "python": ["distribution", "replications"],
    "speedup": ["speedup", "losses", "layout", "line", "warmup", "bounds", "segments"],
}
