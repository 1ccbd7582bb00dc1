"""Reads a quota, and a horizon of real shifts, days or weeks. Nothing here is slow to import."""

import math
import re
from typing import TYPE_CHECKING, Any

from parsim.core.units import ratio
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.declared import Value
from parsim.keys.given import Given
from parsim.studies.model import Model
from parsim.studies.replicate.plan import Period, shift_length

if TYPE_CHECKING:
    from parsim.studies.replicate.spec import ReplicateSpec

_SHIFTS = re.compile(r"\s*+(.*?)\s*+shifts?\s*+", re.IGNORECASE)
_MOST_SHIFTS = 100_000
_FOR_A_QUOTA = ((1000, 20.0), (400, 600.0))
"""A quota gets so many replications, or as many as take so many seconds on one core, by whichever
row gives more. They know its chance to within about 3 and 5 points."""


def shifts_in(horizon: Any, key: str = "study.horizon") -> int:
    """Return how many shifts a length is, or 0 if it is not written in shifts."""
    if not isinstance(horizon, str) or not (found := _SHIFTS.fullmatch(horizon[:100])):
        return 0
    if not found[1].isdecimal() or not 1 <= int(found[1]) <= _MOST_SHIFTS:
        cause = f"{shown(horizon)} is not a whole number of shifts, from 1 to {_MOST_SHIFTS:,}."
        raise Fault(key, f'{cause} Write one such as "1 shift" or "3 shifts".')
    return int(found[1])


def read_shifts(study: Given, model: Model) -> int:
    """Read a horizon that is in shifts as a nominal time, and return their number, or else 0."""
    if model.black_box or not (count := shifts_in(study.written.get("horizon"))):
        return 0
    if unit := study.times.unit:
        length = count * shift_length(unit)
    elif first := model.first_shift(0, None):
        length = count * first[1]
    else:
        cause = f"counts shifts, but the {model.noun} has none that recur, and the job has no unit."
        raise Fault(
            "study.horizon", f'{cause} Add one such as time_unit = "minute", for shifts of 8 hours.'
        )
    study.read("horizon", Value(lambda *_: length, {}, ""))
    return count


def read_period(study: Given, model: Model, shifts: int) -> Period | None:
    """Check a quota. Return the period, if the replications are to be real ones of the calendar."""
    if "quota" in study and model.black_box:
        fix = "Remove it, and have the model return whether it met its quota."
        raise Fault("study.quota", f"has no effect on a {model.noun}. {fix}")
    if "quota" in study and "jobs" in study:
        fix = 'Give the time that it is for in place of jobs, as in horizon = "1 week".'
        raise Fault("study.quota", f"needs a horizon. {fix}")
    unit, horizon, long_run = study.times.unit, study["horizon"], study["warmup"] is None
    one = unit and horizon in (float(ratio("day", unit)), float(ratio("week", unit)))
    return (
        Period(shifts, unit, long_run) if study["quota"] or shifts or (one and long_run) else None
    )


def first_count(study: "ReplicateSpec", model: Model) -> int:
    """Return how many replications to start with, where that is parsim's to choose."""
    count, step = study.replications, study.turns * study.runs_per_observation
    if study.quota and (cost := model.replication_cost(study)):
        each = cost.seconds / count
        count = max(
            count, *(min(most, 10 * int(seconds / each / 10)) for most, seconds in _FOR_A_QUOTA)
        )
    return min(step * math.ceil(count / step), study.max_replications or limits.REPLICATE)
