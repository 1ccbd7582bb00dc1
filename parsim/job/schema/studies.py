"""The keys of each kind of `[study]`."""

from parsim.keys import names as keys
from parsim.keys.shapes import (
    AMOUNT,
    COUNT,
    SHARE,
    TEXT,
    TRUTH,
    Keys,
    by_kind,
    list_of,
    some,
    table,
    words,
)
from parsim.studies.curve import keys as curve
from parsim.studies.path import keys as study
from parsim.studies.quantiles.estimators import ESTIMATORS
from parsim.studies.select.spec import METHODS

_KINDS = {
    "path": "One long run of a line, cut into time segments.",
    "coupling": "How long a line's bounding paths take to meet.",
    "replicate": "Means and differences, over independent runs.",
    "quantiles": "The distribution of cycle time, over independent runs.",
    "curve": "Cycle time against throughput, with a band.",
    "select": "The best scenario, by one metric.",
}
_USUAL: Keys = {
    "horizon": (AMOUNT, 'The time that a run measures, as in 1e6 or "2 years". Or give jobs.'),
    "jobs": (COUNT, "The number of jobs or lots that a run measures. Or give horizon."),
    "warmup": (
        AMOUNT,
        "What is simulated first, and not measured: a count with jobs, and otherwise a time. "
        "By default it is found.",
    ),
    "confidence": (SHARE, "The level of each interval. The default is 0.95."),
    "quantiles": (some(SHARE), "Levels of cycle time to estimate, as in [0.5, 0.95]."),
    "precision": (SHARE, "Run until each estimate has this relative half-width: 0.01 is 1%."),
    "max_jobs": (COUNT, "With precision, the most jobs to measure."),
    "segments": (COUNT, "Pieces of the run that go in parallel. It never changes the answer."),
    "engine": (words(study.ENGINES), 'What simulates the line. The default is "auto".'),
    "replications": (
        COUNT,
        "Runs of each scenario; with precision, the first. By default, enough.",
    ),
    "max_replications": (
        COUNT,
        "The most runs of each scenario, where parsim chooses their number.",
    ),
    "common": (TRUTH, "Whether all scenarios use the same random numbers."),
    "antithetic": (TRUTH, "Whether runs come in mirrored pairs."),
    "baseline": (TEXT, "The scenario that the others are compared with. The default is the first."),
    "estimator": (some(words(ESTIMATORS)), "How to estimate quantiles. The first is the answer."),
}
_OWN: dict[str, Keys] = {
    "coupling": {"replications": (COUNT, "Independent trials. The default is 100.")},
    "curve": {
        "loads": (list_of(SHARE), "Shares of capacity to simulate, as in [0.5, 0.8, 0.95]."),
        "budget": (COUNT, "The jobs that each scenario may take, with their warm-ups."),
        "limit": (some(AMOUNT), "Find the highest throughput that keeps to this cycle time."),
        "metric": (TEXT, "A product's, as in \"cycle_time[A]\", or one of a python model's."),
        "shape": (words(curve.CHOICES["shape"]), 'The formula to fit. The default is "auto".'),
        "strategy": (words(curve.CHOICES["strategy"]), "How jobs are shared among the loads."),
        "stopping": (words(curve.CHOICES["stopping"]), "The rule that ends the study."),
        "common": (TRUTH, "Whether all loads draw the same random numbers."),
        "warmup": (AMOUNT, "That of every run: a time with horizon, and otherwise jobs."),
        "load_parameter": (TEXT, "The parameter that is a python model's rate of arrivals."),
        "capacity": (AMOUNT, "A python model's rate of arrivals at a load of 1. The default is 1."),
    },
    "select": {
        "metric": (TEXT, 'What to rank by, as in "throughput", "wip" or "cycle_time_q0.9".'),
        "goal": (words(("min", "max")), "Whether less or more of the metric is better."),
        "delta": (AMOUNT, 'The least difference that matters, as in 0.1, "5 min", "2/h" or "1%".'),
        "procedure": (words(("auto", *METHODS)), 'How to select. The default is "auto".'),
        "confidence": (SHARE, "The chance of being right. The default is 0.95."),
        "budget": (COUNT, "The replications of all the scenarios, in place of a guarantee."),
        "batch": (COUNT, "How many replications make one observation. It fixes the first stage."),
        "replications": (COUNT, "The winner's fresh runs, which give its intervals."),
        "max_replications": (COUNT, "The most runs that one scenario may take for a delta."),
    },
}


STUDY = by_kind(
    {
        kind: table(names, {"kind": (words([kind]), _KINDS[kind]), **_USUAL, **_OWN.get(kind, {})})
        for kind, names in keys.STUDIES.items()
    }
)
