"""What a report draws that is in no table, as plain JSON. Nothing here is slow to import."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from parsim.core.work import Task
    from parsim.results.result import Result
    from parsim.studies.job import AnyJob

Pictures = dict[str, Any]

CURVES = 6
"""So many scenarios have their distribution drawn."""
_LEVELS = [0.001, *(percent / 100 for percent in range(1, 100)), 0.995, 0.999]
_PILOT_SECONDS, _PILOT_SHARE, _LONGEST_PILOTS = 0.04, 0.1, 3.0
"""Pilots may take this long, or this share of the job's time on one core, up to the longest."""


class PilotTerms(NamedTuple):
    """What the pilot runs behind a picture are given. They do not bear on the answer."""

    scenario: int
    seed: int
    warmup: float
    in_jobs: bool
    """Whether the warm-up counts jobs, and not time."""
    seconds: float
    """How long they may take. If one would take longer, the picture is left out."""


def picture_tasks(job: "AnyJob", result: "Result") -> "list[Task]":
    """Return the tasks for those of a finished job's pictures that only its report needs."""
    tasks = job.study.picture_task(job, result), job.model.layout_pictures(job, result)
    return [task for task in tasks if task]


def pilot_terms(job: "AnyJob", result: "Result") -> PilotTerms:
    """Return the terms for the pictures of a finished job's featured scenario."""
    execution, scenario = result.info["execution"], job.study.featured(result)
    in_jobs = job.study.warmup_is_a_count(job.document["study"])
    chosen = execution.get("scenarios", {}).get(job.scenarios.name(scenario), execution)
    share = _PILOT_SHARE * job.cost.seconds if job.cost else 0
    seconds = min(_LONGEST_PILOTS, max(_PILOT_SECONDS, share))
    return PilotTerms(scenario, job.seed, chosen.get("warmup") or 0, in_jobs, seconds)


def distribution(metric: str, sketches: Mapping[str, tuple[Any, float]]) -> Pictures:
    """Return the quantiles of some scenarios, from each one's sketch and its unit."""
    import numpy as np

    curves = {}
    for name, (sketch, unit) in sketches.items():
        if sketch.size:
            sums, (low, high) = np.cumsum(sketch.counts, dtype=np.int64), sketch.bounds()
            at = np.searchsorted(sums, np.array(_LEVELS) * sums[-1])
            curves[name] = ((low[at] / 2 + high[at] / 2) * unit).tolist()
    return (
        {"distribution": {"metric": metric, "levels": _LEVELS, "curves": curves}} if curves else {}
    )
