"""The keys of each table, and what to say of one that is in the wrong table or has another name."""

import difflib
from collections.abc import Mapping
from typing import Any

TOP = (
    *("seed", "time_unit", "model", "study", "scenario", "scenarios", "columns", "sweep"),
    "allocate",
)
LINE = ("stations", "service", "rate", "buffer", "machines", "uptime", "repair", "arrivals")
MODELS = {
    "line": ("kind", *LINE, "table", "columns"),
    "factory": (
        *("kind", "data", "tools", "products", "dispatch", "batching", "load", "transport"),
        *("crews", "columns"),
    ),
    "python": ("kind", "function", "parameters", "files", "seeds"),
}
_REPLICATE = (
    *("kind", "horizon", "jobs", "warmup", "confidence", "quantiles", "replications"),
    *("precision", "max_replications", "common", "antithetic", "baseline"),
)
STUDIES = {
    "path": (
        *("kind", "horizon", "jobs", "warmup", "confidence", "quantiles"),
        *("precision", "max_jobs", "segments", "engine"),
    ),
    "coupling": ("kind", "replications", "confidence"),
    "replicate": _REPLICATE,
    "quantiles": (*_REPLICATE, "estimator"),
    "curve": (
        *("kind", "loads", "budget", "precision", "confidence", "quantiles", "limit", "metric"),
        *("shape", "strategy", "stopping", "common", "antithetic", "horizon", "jobs", "warmup"),
        *("load_parameter", "capacity"),
    ),
    "select": (
        *("kind", "metric", "goal", "delta", "procedure", "confidence", "budget", "batch"),
        *("horizon", "jobs", "warmup", "quantiles", "common", "replications", "max_replications"),
    ),
}

_OTHER_NAMES = {
    "Use stations, a count or a list of names.": "name names",
    "Use service, the process time per job.": (
        "time times process process_time processing_time cycle_time distribution"
    ),
    "Use buffer, the waiting places in each gap, machines not counted.": (
        "queue queue_size buffer_capacity storage"
    ),
    "Use buffer for waiting places, or machines for parallel machines.": "capacity",
    "Use machines, the number of parallel machines at a station.": "servers parallel resources",
    'Use uptime, the working time between failures, as in "exponential(mean=500)".': (
        "mtbf mttf ttf time_to_failure failure failures failure_rate breakdown breakdowns"
    ),
    'Use repair, the time to repair a machine, as in "exponential(mean=50)".': (
        "mttr ttr time_to_repair downtime repair_rate"
    ),
    "Give uptime and repair: availability is uptime / (uptime + repair).": "availability",
    'Use arrivals, the time between arrivals, as in "exponential(rate=0.8)".': (
        "arrival_rate interarrival interarrival_time iat lambda source"
    ),
    "Use table, a CSV or XLSX file with a row for each station.": "sheet spreadsheet csv xlsx",
    'It belongs in a [model] of kind = "python", as model.function.': "function",
    'It belongs in a [model] of kind = "factory".': "tools products dispatch batching crews",
    'They belong in [model.parameters], for a model of kind = "python".': "parameters params",
}
_OTHER_STUDY_NAMES = {
    "Give a run's length as a time, with horizon, or as a count, with jobs.": (
        "length run_length duration time until parts customers"
    ),
    "Use quantiles, as in quantiles = [0.5, 0.95].": "percentile percentiles",
    "Use precision, the relative half-width, as in precision = 0.01.": (
        "half_width halfwidth tolerance accuracy relative_precision"
    ),
    "Use replications, the number of independent runs of each scenario.": (
        "n n_reps nreps num_reps reps n_runs num_runs number_of_runs runs replicates replicas "
        "n_replications num_replications iterations trials samples min_replications"
    ),
    "Use max_replications, which caps a run for a precision.": "max_reps max_runs cap",
    "Use common, which is true for common random numbers.": (
        "crn common_random_numbers common_random paired independent"
    ),
    'Use estimator, as in estimator = ["sketch", "cornish-fisher"].': "estimators",
    "Use estimator in a quantiles study, or procedure in a select study.": "method methods",
    "Use loads, shares of capacity, as in loads = [0.5, 0.8, 0.95].": (
        "utilization utilisation utilizations utilisations throughputs points design_points"
    ),
    "Use delta, the least difference that matters.": "indifference indifference_zone iz epsilon",
    'Use goal, which is "min" or "max".': (
        "direction sense objective minimize minimise maximize maximise"
    ),
    "Use antithetic = true.": "antithetic_variates antithetic_pairs av",
    "Use baseline, the name of the scenario that the others are compared with.": (
        "base reference control compare compare_to"
    ),
    "Use confidence, as in confidence = 0.95.": "alpha level confidence_level pcs",
    "Give the number of workers to the command, as in --workers 4.": "workers n_jobs cores",
}


def by_name(advice: dict[str, str]) -> dict[str, str]:
    """Return each hint by each of the names that it is for."""
    return {name: hint for hint, names in advice.items() for name in names.split()}


def _kinds_with(key: str) -> str:
    return " or ".join(f'"{kind}"' for kind, keys in STUDIES.items() if key in keys)


_STUDY_KEYS = [key for keys in STUDIES.values() for key in keys if key != "kind"]
_AMBIGUOUS = "capacity", "limit", "shape", "batch", "delta"
"""In a model, these mean something else."""
_STUDY_HOMES = {
    key: f"It belongs in [study], as study.{key}." for key in _STUDY_KEYS if key not in _AMBIGUOUS
}
TOP_HOMES = {
    **dict.fromkeys(
        ("seed", "time_unit", "scenarios"), "It belongs at the top of the file, before any [table]."
    ),
    **{key: f"It is a table of its own. Start it with [{key}]." for key in ("sweep", "allocate")},
}
_HOMES = TOP_HOMES | {key: f"It belongs in [model], as model.{key}." for key in LINE} | _STUDY_HOMES
_COUNTS = {
    name: "Use replications, in [study]."
    for name, hint in by_name(_OTHER_STUDY_NAMES).items()
    if hint.startswith("Use replications") and name != "n"
}
HINTS = by_name(_OTHER_NAMES) | _COUNTS | _HOMES
"""For the top of the file, and for a line's `[model]`."""
STUDY_HINTS = (
    by_name(_OTHER_STUDY_NAMES)
    | _HOMES
    | {
        key: f"It belongs to a study of kind = {_kinds_with(key)}. Remove it, or change the kind."
        for key in _STUDY_KEYS
    }
)
VARIANT_HINTS = (
    HINTS
    | dict.fromkeys(("kind", *_HOMES), f"Only these model keys can be varied: {', '.join(LINE)}.")
    | {"scenarios": TOP_HOMES["scenarios"]}
)
ELSEWHERE = _COUNTS | TOP_HOMES | _STUDY_HOMES
"""For the keys that belong to no kind of model."""
_NOT_PARAMETERS = (
    _COUNTS
    | TOP_HOMES
    | {key: hint for key, hint in _STUDY_HOMES.items() if key not in ("horizon", "jobs", "warmup")}
)
PARAMETER_HINTS = _NOT_PARAMETERS | {
    "parameters": "Give each parameter directly, as a key of this table.",
    "function": "Only parameters can be varied. Let one of them choose what the function does.",
}
"""For a name that a python model's function does not take."""


def kind_of(document: Mapping[str, Any]) -> str | None:
    """Return the kind of model that a job names. The job need not be checked yet."""
    model = document.get("model")
    kind = model.get("kind") if isinstance(model, Mapping) else None
    return kind if isinstance(kind, str) else None


def python_hints(model: Mapping[str, Any]) -> dict[str, str]:
    """Return hints for a python `[model]`, where most unknown keys are meant as parameters."""
    stray = "If it is one of the function's parameters, it belongs in [model.parameters]."
    meant = {
        key: stray
        for key in map(str.lower, model)
        if key != "params" and not difflib.get_close_matches(key, MODELS["python"], cutoff=0.8)
    }
    located = 'Use function, as in function = "model.py:simulate".'
    return meant | _NOT_PARAMETERS | dict.fromkeys(("file", "path", "script", "module"), located)
