"""Following the critical path back through a window of a `record`.

Times are whole ticks, so a departure's cause is whichever of the recursion's terms it equals. In a
tie the path stays at its station. So it crosses a gap only when it must, and time that several
stations could claim goes to the one whose delay comes next.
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
def _arrival(times: Integers, above: Any, job: int, fed: bool) -> int:
    return _at(times, above.home + above.apart + job) if fed else 0


@helper
def _finish(times: Integers, row: Any, above: Any, job: int, fed: bool) -> int:
    start = max(_arrival(times, above, job, fed), _at(times, row.home + job - 1))
    return start + _at(times, row.home + row.kept + job)


@kernel
def trace(
    samplers: Any, rows: Any, times: Integers, top: int, window: int, steps: int, totals: Reals
) -> None:
    """Follow the path back from the last of some steps, and add up those in the `window`."""
    r, k, freed, pace = len(rows) - 1, steps - 1, False, 0.0
    while k >= 0 and r:
        row, above, fed = rows[np.uint64(r)], rows[np.uint64(r - 1)], r > top
        own = totals[np.uint64(r)]
        leaves = _at(times, row.home + k)
        if row.apart:
            free, transit = leaves, samplers[row.handover].shift
            leaves = _at(times, row.home + row.apart + k) - transit
            if k < window:
                own[CHANGES if freed else TRANSIT] += free - leaves if freed else transit

        job = k
        while (
            job >= 0 and job > k - row.machines and _finish(times, row, above, job, fed) != leaves
        ):
            job -= 1
        if job == k - row.machines or job < 0:
            cause = 0
            if row.lag:
                ahead = rows[np.uint64(r + 1)].home + k - row.lag
                room = row.home + row.apart + k - max(1, row.lag - 1)
                if _at(times, ahead) == leaves:
                    cause, freed, r, back = ahead, True, r + 1, row.lag
                elif row.apart and _at(times, room) == leaves:
                    cause, freed, back = room, False, max(1, row.lag - 1)
                    pace = samplers[row.handover].shift / row.lag
            if cause:
                if 0 < k < window:
                    own[PLACE] += min(pace, leaves - _at(times, cause - 1))
                k -= back
                continue
            while job >= 0 and _finish(times, row, above, job, fed) != leaves:
                job -= 1
            if job < 0:
                return

        worked = _at(times, row.home + row.kept + job)
        if job < window:
            work = worked
            if row.kept_work:
                work = _at(times, row.home + row.kept_work + job)
            elif row.failing != RELIABLE:
                work = samplers[SAMPLERS * (r - 1) + SERVICE].shift
            own[WORK] += work
            own[REPAIR] += worked - work
        freed = _at(times, row.home + job - 1) == leaves - worked
        if freed:
            k, pace = job - 1, worked / row.machines
        else:
            k, r = job, r - 1
    if k >= 0:
        home = rows[0].home
        totals[0, WORK] += _at(times, home + min(k, window - 1)) - _at(times, home - 1)
