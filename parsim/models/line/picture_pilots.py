"""Pilot runs for a report's picture of a line's warm-up on the recursion."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from parsim.errors import ParsimError
from parsim.models.line.recursion.cost import step_seconds
from parsim.models.line.spec import LineSpec
from parsim.models.plant.pictures import PERIODS, SPAN, affordable_runs, warmup_picture
from parsim.studies.pictures import Pictures, PilotTerms


def of_cycle_times(profile: Callable[..., Any], line: LineSpec, terms: PilotTerms) -> Pictures:
    """Draw the cycle times at the start of a run.

    The `profile` is that of the study's own kernel, so that no other has to be compiled.
    """
    jobs = terms.warmup if terms.in_jobs else terms.warmup / line.pace
    period = math.ceil(SPAN * jobs / PERIODS)
    seconds = (period * PERIODS + line.phantoms) * step_seconds(line)
    if not (runs := affordable_runs(terms, seconds)):
        return {}
    try:
        elapsed, cycle_times = profile(line, terms.seed, runs, period, PERIODS)
    except ParsimError:  # An unstable line may overflow past the end of its warm-up.
        return {}
    x = period * np.arange(1, PERIODS + 1) if terms.in_jobs else [*itertools.accumulate(elapsed)]
    return warmup_picture("cycle_time", x, cycle_times, terms, runs)
