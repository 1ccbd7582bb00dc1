"""The keys of each table, and what to say of one that is in the wrong table or has another name."""

TOP = ("seed", "model", "study", "scenario", "sweep")
LINE = ("stations", "service", "rate", "buffer", "machines", "uptime", "repair", "arrivals")
STUDIES = {
    "path": (
        *("kind", "horizon", "jobs", "warmup", "confidence", "quantiles"),
        *("precision", "max_jobs", "segments", "engine"),
    ),
    "coupling": ("kind", "replications", "confidence"),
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
    "A line cannot be read from a table yet. Give each of its columns as a list.": "table",
}
_OTHER_STUDY_NAMES = {
    "Give a run's length as a time, with horizon, or as a count, with jobs.": (
        "length run_length duration time until parts customers"
    ),
    "Use quantiles, as in quantiles = [0.5, 0.95].": "percentile percentiles",
    "Use precision, the relative half-width, as in precision = 0.01.": (
        "half_width halfwidth tolerance accuracy"
    ),
}


def _by_name(advice: dict[str, str]) -> dict[str, str]:
    return {name: hint for hint, names in advice.items() for name in names.split()}


_HOMES = {
    "seed": "It belongs at the top of the file, before any [table].",
    **{key: f"It belongs in [model], as model.{key}." for key in LINE},
    **{
        key: f"It belongs in [study], as study.{key}."
        for keys in STUDIES.values()
        for key in keys
        if key != "kind"
    },
}
HINTS = _by_name(_OTHER_NAMES) | _HOMES
"""For the top of the file, and for `[model]`."""
STUDY_HINTS = (
    _by_name(_OTHER_STUDY_NAMES)
    | _HOMES
    | {
        key: f'It belongs to a study of kind = "{kind}". Remove it, or change the kind.'
        for kind, keys in STUDIES.items()
        for key in keys
    }
)
VARIANT_HINTS = HINTS | dict.fromkeys(
    ("kind", *_HOMES), f"Only these model keys can be varied: {', '.join(LINE)}."
)
