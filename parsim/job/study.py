"""The keys of a `[study]`."""

from typing import Any

from parsim.job import keys, limits, values
from parsim.job.values import Fault, shown
from parsim.studies.specs import CouplingSpec, PathSpec

_DEFAULTS: dict[str, dict[str, Any]] = {
    "path": {"confidence": 0.95, "engine": "auto"},
    "coupling": {"confidence": 0.95, "replications": 100},
}


def read_study(given: Any) -> tuple[PathSpec | CouplingSpec, dict[str, Any]]:
    """Return the study, whose engine may still be "auto", and its keys with their defaults."""
    kind = values.kind("study", given, keys.STUDIES, keys.STUDY_HINTS)
    study = dict(given)
    for key, default in _DEFAULTS[kind].items():
        study.setdefault(key, default)
    confidence = values.share("study.confidence", study["confidence"])
    if kind == "coupling":
        count = values.whole("study.replications", study["replications"], 2, limits.REPLICATIONS)
        return CouplingSpec(count, confidence), study
    return _path(study, confidence), study


def _path(study: dict[str, Any], confidence: float) -> PathSpec:
    def count(key: str, most: int) -> int | None:
        return values.whole(f"study.{key}", study[key], 1, most) if key in study else None

    engine = values.choice("study.engine", study["engine"], ("auto", "markov", "recursion"))
    if "horizon" in study and "jobs" in study:
        raise Fault("study.jobs", "gives the run's length, as horizon does. Keep one of the two.")
    if not study.keys() & {"horizon", "jobs", "precision"}:
        raise Fault(
            "study.horizon",
            "is missing. Add the time to simulate, as in horizon = 1e6, or else jobs = 1e6 or "
            "precision = 0.01.",
        )
    for key in ("warmup", "segments"):
        if study.get(key) == "auto":
            raise Fault(f"study.{key}", "must be a number. To have it chosen, leave the key out.")
    horizon = None
    if "horizon" in study:
        horizon = values.positive("study.horizon", study["horizon"], limits.TIME)
    jobs, max_jobs = count("jobs", limits.JOBS), count("max_jobs", limits.JOBS)
    quantiles = _quantiles(study.get("quantiles", []))
    precision = _precision(study["precision"], quantiles) if "precision" in study else None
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
        warmup=_warmup(study["warmup"], jobs) if "warmup" in study else None,
        confidence=confidence,
        segments=count("segments", limits.SEGMENTS),
        engine=engine,
        jobs=jobs,
        quantiles=quantiles,
        precision=precision,
        max_jobs=max_jobs,
    )


def _warmup(given: Any, jobs: int | None) -> float:
    if not jobs:
        return values.positive("study.warmup", given, limits.TIME, zero=True)
    try:
        return values.whole("study.warmup", given, 0, limits.JOBS)
    except Fault as fault:
        raise Fault(fault.key, f"{fault.message} It counts jobs, as the length does.") from None


def _quantiles(given: Any) -> tuple[float, ...]:
    key = "study.quantiles"
    if not isinstance(given, list):
        return (values.share(key, given),)
    levels = {values.share(f"{key}, entry {i}", level) for i, level in enumerate(given, 1)}
    if len(levels) > limits.QUANTILES:
        raise Fault(key, f"is over the limit of {limits.QUANTILES} levels. Shorten the list.")
    return tuple(sorted(levels))


def _precision(given: Any, quantiles: tuple[float, ...]) -> float:
    key, (least, most) = "study.precision", limits.PRECISION
    wanted = f"a relative half-width from {least:g} to {most}, such as 0.05 for 5%"
    precision = values.numeric(key, given, wanted)
    if not least <= precision <= most:
        raise Fault(key, f"{shown(given)} is out of range. Give {wanted}.")
    if quantiles and precision <= limits.QUANTILE_ERROR:
        raise Fault(
            key,
            f"{shown(given)} cannot be met by quantiles, which are kept to within "
            f"{limits.QUANTILE_ERROR}. Give more than that, or remove quantiles.",
        )
    return float(precision)
