"""The keys of a `[study]` of kind "path"."""

from typing import Any

from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.studies.keys import (
    read_confidence,
    read_count,
    read_length,
    read_precision,
    read_quantiles,
    refuse_auto,
)
from parsim.studies.path.spec import PathSpec

ENGINES = ("auto", "markov", "recursion")


def read_path(study: dict[str, Any]) -> PathSpec:
    """Check the study, and fill in the defaults of its keys. Its engine may still be "auto"."""
    confidence = read_confidence(study)
    engine = values.choice("study.engine", study.setdefault("engine", "auto"), ENGINES)
    if not study.keys() & {"horizon", "jobs", "precision"}:
        raise Fault(
            "study.horizon",
            "is missing. Add the time to simulate, as in horizon = 1e6, or else jobs = 1e6 or "
            "precision = 0.01.",
        )
    refuse_auto(study, "segments")
    horizon, jobs, warmup = read_length(study)
    max_jobs, quantiles = read_count(study, "max_jobs", limits.JOBS), read_quantiles(study)
    precision = read_precision(study, quantiles)
    if max_jobs and not precision:
        raise Fault(
            "study.max_jobs", "only caps a run for a precision. Add precision, or use jobs instead."
        )
    if max_jobs and jobs and max_jobs < jobs:
        raise Fault(
            "study.max_jobs", f"{max_jobs:,} is below jobs, {jobs:,}. Raise it, or lower jobs."
        )
    return PathSpec(
        horizon=horizon,
        warmup=warmup,
        confidence=confidence,
        segments=read_count(study, "segments", limits.SEGMENTS),
        engine=engine,
        jobs=jobs,
        quantiles=quantiles,
        precision=precision,
        max_jobs=max_jobs,
    )
