"""The keys of a `[study]` that may have a unit."""

from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations
from parsim.keys.values import is_percentage
from parsim.studies.keys import warmup_is_a_count

_NO_UNIT = {"wip": "a count", "on_time": "a share"}
_COUNTS = {
    "jobs": "For a length of time, use horizon in its place.",
    "max_jobs": "Give a number of them.",
    "warmup": "Give a number of them, or give the run's length as horizon.",
}


def drop_units(study: dict[str, Any], unit: str | None, *, python: bool) -> None:
    """Replace each value that has a unit by its number in the job's `unit`, to be checked next."""

    def drop(key: str, *, rate: bool = False) -> None:
        if key in study:
            study[key] = durations.bare(f"study.{key}", study[key], unit, rate=rate)

    if isinstance(limits := study.get("limit"), list):
        entries = enumerate(limits, 1)
        study["limit"] = [durations.bare(f"study.limit, entry {i}", x, unit) for i, x in entries]
    drop("limit")
    if python:  # Only its author knows what its metric is, and it has no length.
        drop("delta", rate=durations.is_rate(study.get("delta")))
        drop("capacity", rate=True)
        return
    counted = warmup_is_a_count(study)
    for key, fix in _COUNTS.items():
        if durations.has_unit(study.get(key)) and (counted or key != "warmup"):
            raise Fault(
                f"study.{key}", f"{shown(study[key])} has a unit, but it counts jobs. {fix}"
            )
    drop("horizon")
    if not counted:
        drop("warmup")
    metric = str(study.get("metric")).partition("[")[0]
    if metric in _NO_UNIT and durations.has_unit(study.get("delta")):
        raise Fault(
            "study.delta",
            f"{shown(study['delta'])} has a unit of time, but {metric} is {_NO_UNIT[metric]}. "
            "Give a bare number.",
        )
    share = is_percentage(study.get("delta"))  # A selection reads that itself.
    if not share and (metric == "throughput" or metric.startswith("cycle_time")):
        drop("delta", rate=metric == "throughput")
