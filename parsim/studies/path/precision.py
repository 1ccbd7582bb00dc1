"""Whether a path has run long enough, and if not, how much longer it should run.

The decisions use the measurement alone, so a run stops at the same length on any pool.
"""

import math
from collections.abc import Iterator

from parsim.core.findings import Finding
from parsim.studies.outputs import Bounded
from parsim.studies.path import findings
from parsim.studies.path.capability import PathRun
from parsim.studies.path.measurement import Measurement
from parsim.studies.path.spec import PathSpec
from parsim.studies.rounding import rounded

_LEAST_GROWTH, _BLIND_GROWTH, _MOST_GROWTH = 1.5, 4.0, 32.0
"""Each look at an interval is a chance to stop on one that is narrow by luck, so there are few."""
_MARGIN = 1.2
_HOPELESS = 4
"""A run stops early if it needs this many times the default `max_jobs`."""
_NEARLY = 0.9
"""A run that is measured in time cannot hit a number of jobs, and has reached this share of it."""


def next_length(study: PathSpec, path: PathRun, length: float, found: Measurement) -> float | None:
    """Return the next length to measure, or None if the run is over."""
    if not study.precision or not found.steady:
        return None
    wide, most = _too_wide(study.precision, found), path.most_jobs
    if not (wide or found.shortfalls) or found.jobs >= most * (1 if study.jobs else _NEARLY):
        return None
    growth = _growth(study.precision, wide)
    if found.shortfalls:
        growth = max(_BLIND_GROWTH, growth)
    elif not study.max_jobs and growth * found.jobs > _HOPELESS * most:
        return None
    longer = rounded(length * min(_MOST_GROWTH, max(_LEAST_GROWTH, _MARGIN * growth)))
    if study.jobs:
        return min(most, max(int(longer), int(length) + 1))
    return min(longer, rounded(length * most / found.jobs, 3)) if found.jobs else longer


def diagnose(
    study: PathSpec, path: PathRun, length: float, found: Measurement
) -> Iterator[Finding]:
    """Yield warnings on what the final length has not given."""
    wide = _too_wide(study.precision, found) if study.precision and found.steady else {}
    if any(short.withholds or metric not in wide for metric, short in found.shortfalls.items()):
        yield _too_short(study, path, length, found)
    if study.precision and wide:
        yield findings.path_precision_missed(
            precision=study.precision,
            reached=wide,
            enough=_growth(study.precision, wide) * found.jobs,
            jobs=found.jobs,
            most_jobs=path.most_jobs,
        )


def _too_short(study: PathSpec, path: PathRun, length: float, found: Measurement) -> Finding:
    """Say which intervals are withheld and which widened, and what length would do for them."""
    short = found.shortfalls
    cause = max(short.values(), key=lambda one: (one.withholds, one.growth)).cause
    withheld = [metric for metric in short if short[metric].withholds]
    key = study.length_key
    if study.precision and found.steady:
        key, length = "max_jobs", max(found.jobs, path.most_jobs)
    return findings.path_too_short(
        cause=cause,
        withheld=withheld,
        widened=[metric for metric in short if metric not in withheld],
        filling=bool(withheld) and study.warmup is not None and study.warmup < path.filling(),
        key=key,
        enough=_above(length * max(one.growth for one in short.values())),
    )


def _above(length: float) -> float:
    """Round a length up to 1, 2 or 5 times a power of ten, so that scenarios share a warning."""
    power = math.floor(math.log10(length))
    round_lengths = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return next(value for value in round_lengths if value >= length)


def _too_wide(precision: float, found: Measurement) -> dict[str, float]:
    """Return the relative length of the longer side, for each metric that misses the precision."""
    sides = {
        metric: max(value.high - value.estimate, value.estimate - value.low) / value.estimate
        for metric, (value, _, _) in found.estimates.items()
        if isinstance(value, Bounded) and value.estimate
    }
    return {metric: side for metric, side in sides.items() if side > precision}


def _growth(precision: float, wide: dict[str, float]) -> float:
    """Forecast by what factor the run must grow: a half-width falls with its square root."""
    ratio = max(wide.values(), default=precision) / precision
    return ratio * ratio
