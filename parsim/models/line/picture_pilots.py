"""Pilot runs for a report's pictures of a line's warm-up and bounding paths.

Each study's own kernel is used, so that no other has to be compiled.
"""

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


def of_markov(line: LineSpec, terms: PilotTerms) -> Pictures:
    """Draw the bounding paths as they meet, and the line as it fills."""
    from parsim.models.line import recorded_pilots

    if len(line.stations) == 1:
        return {}
    times, paths, met = recorded_pilots.closing_in(line, terms.seed)
    pictures: Pictures = {"bounds": {"x": times, "paths": paths, "met": met}}
    period = SPAN * terms.warmup / PERIODS
    seconds = 1e-8 * SPAN * terms.warmup * line.event_rate
    if terms.warmup and (runs := affordable_runs(terms, seconds)):
        held = [0, *recorded_pilots.filling(line, terms.seed, runs, period, PERIODS)]
        pictures |= warmup_picture("held", period * np.arange(PERIODS + 1), held, terms, runs)
    return pictures


def of_path(line: LineSpec, terms: PilotTerms) -> Pictures:
    """Draw the cycle times at the start of a path on the recursion."""
    from parsim.models.line.recorded_pilots import departures

    return _cycle_times(departures, line, terms)


def of_replications(line: LineSpec, terms: PilotTerms) -> Pictures:
    """Draw the cycle times at the start of a replication."""
    from parsim.models.line.replications.run import profile

    return _cycle_times(profile, line, terms)


def _cycle_times(profile: Callable[..., Any], line: LineSpec, terms: PilotTerms) -> Pictures:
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
