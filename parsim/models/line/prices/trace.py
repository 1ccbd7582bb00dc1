"""Following the critical path back through a window of a `record`.

Times are whole ticks, so a departure's cause is whichever of the recursion's terms it equals. In a
tie the path stays at its station. So it crosses a gap only when it must, and time that several
stations could claim goes to the one whose delay comes next.

Where the path crosses a gap against the flow, one more place there would let it skip a job: the
next one that it waits for, or the last. It saves the shorter of those, at most. It saves less if a
path that does not cross is nearly as long. That one is taken to fall short by the time that the
station has been blocked since the gap was last empty, or by half of that if the gap has no place.
"""

from typing import Any

import numpy as np

from parsim.kernels.arrays import Integers, Reals
from parsim.kernels.jit import helper, kernel
from parsim.models.line.recursion.streams import RELIABLE, SAMPLERS, SERVICE

WORK, REPAIR, CHANGES, TRANSIT, PLACE, KINDS = range(6)
"""A row's totals. The arrivals' time is their row's `WORK`."""


@helper
def _at(times: Integers, place: int) -> int:
    return int(times[np.uint64(place)])


@helper
def _finish(times: Integers, row: Any, arrivals: int, job: int) -> int:
    """Return when the job of a step was finished. `arrivals` is 0 if the row is never starved."""
    arrival = _at(times, arrivals + job) if arrivals else 0
    return max(arrival, _at(times, row.home + job - 1)) + _at(times, row.home + row.kept + job)


@helper
def _latest_done(times: Integers, row: Any, arrivals: int, step: int, time: int) -> tuple[int, int]:
    """Return which of a row's latest jobs was the last done by a time, and how long before."""
    if row.machines == 1:
        return step, time - _finish(times, row, arrivals, step)
    latest, wait = step, time
    for job in range(step, max(-1, step - row.machines), -1):
        early = time - _finish(times, row, arrivals, job)
        if 0 <= early < wait:
            latest, wait = job, early
    return latest, wait


@helper
def _blocked(
    times: Integers, row: Any, below: Any, arrivals: int, transit: int, step: int, enough: float
) -> int:
    """Add up a row's waits for room before a step, back to when it last starved the row below."""
    blocked = 0
    while blocked < enough and step > 1:
        sent = _at(times, row.home + row.apart + step - 1)
        if sent > _at(times, below.home + step - 2):
            break
        step -= 1
        blocked += _latest_done(times, row, arrivals, step, sent - transit)[1]
    return blocked


@helper
def _work(samplers: Any, times: Integers, row: Any, r: int, job: int) -> int:
    """Return a job's process time, without its repairs."""
    if row.failing == RELIABLE:
        return _at(times, row.home + row.kept + job)
    if row.kept_work:
        return _at(times, row.home + row.kept_work + job)
    return int(samplers[np.uint64(SAMPLERS * (r - 1) + SERVICE)].shift)


@kernel
def trace(
    samplers: Any,
    rows: Any,
    times: Integers,
    top: int,
    window: int,
    steps: int,
    totals: Reals,
) -> None:
    """Follow the path back from the last of some steps, and add up those in the `window`.

    The path is at step k of row r. It came there as the machine was `freed`, or else as the job was
    sent on. `top` is the first row in use.
    """
    r, k, freed, next_job = len(rows) - 1, steps - 1, False, 0.0
    while k >= 0 and r:
        row, above, own = rows[np.uint64(r)], rows[np.uint64(r - 1)], totals[np.uint64(r)]
        arrivals = above.home + above.apart if r > top else 0
        leaves, transit = _at(times, row.home + k), 0
        if row.apart:
            free, transit = leaves, samplers[row.handover].shift
            leaves = _at(times, row.home + row.apart + k) - transit
            if k < window:
                own[CHANGES if freed else TRANSIT] += free - leaves if freed else transit

        job, wait = _latest_done(times, row, arrivals, k, leaves)
        if wait and row.lag:
            below = rows[np.uint64(r + 1)]
            if _at(times, below.home + k - row.lag) == leaves:
                if 0 < k < window:
                    most = min(next_job, leaves - _at(times, below.home + k - row.lag - 1))
                    share = 1.0 if row.lag > 1 else 0.5
                    wait += _blocked(times, row, below, arrivals, transit, k, most / share - wait)
                    own[PLACE] += min(most, share * wait)
                    next_job = min(next_job, wait)
                r, k, freed = r + 1, k - row.lag, True
                continue
            if transit and _at(times, row.home + row.apart + k - row.lag + 1) == leaves:
                if k < window:  # The gap's places are all in transit.
                    own[PLACE] += transit / row.lag
                k, freed, next_job = k - row.lag + 1, False, transit / row.lag
                continue
        if wait:  # Other jobs have overtaken it.
            job = k - row.machines
            while job >= 0 and _finish(times, row, arrivals, job) != leaves:
                job -= 1
            if job < 0:
                return

        worked = _at(times, row.home + row.kept + job)
        if job < window:
            work = _work(samplers, times, row, r, job)
            own[WORK] += work
            own[REPAIR] += worked - work
        freed = _at(times, row.home + job - 1) == leaves - worked
        if freed:
            k, next_job = job - 1, worked / row.machines
        else:
            k, r = job, r - 1
    if k >= 0:
        home = rows[0].home
        totals[0, WORK] += _at(times, home + min(k, window - 1)) - _at(times, home - 1)
