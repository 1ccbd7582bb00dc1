"""Transit and tool changes: what follows a job's departure from a station.

The next station gets the job after the transit, and the machine is free after any tool change. So
the station's row holds the times at which a machine is free, and a second row, which slides with
it, those at which the jobs get to the next station. A job holds its place in the buffer until it
starts there, so none can leave before the one that left a buffer's length earlier has got there.

Tool change n of a kind takes draw n of its own stream. Each place holds `width` times.
"""

from typing import Any

import numpy as np

from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper, routine
from parsim.kernels.random import draws
from parsim.models.line.recursion.failures import Scratch
from parsim.models.line.recursion.streams import Streams


@helper
def fill(values: Integers, first: int, last: int, value: int) -> None:
    """Set `values[first:last]`."""
    for i in range(np.uint64(first), np.uint64(last)):
        values[i] = value


@helper
def _phantoms(row: Any, step: int, count: int) -> int:
    """Return how many of a chunk's departures are those of phantoms."""
    return int(max(0, min(count, row.behind + row.machines - 1 - step)))


@routine
def draw_handovers(
    streams: Streams, row: Any, times: Integers, step: int, count: int, scratch: Scratch, width: int
) -> None:
    """Put each job's transit in the second row, and its tool changes at `stops`, after a sum."""
    sent, stops, samplers = row.at + row.apart, row.stops, streams.samplers
    real = sent + _phantoms(row, step, count)
    fill(times, sent * width, real * width, 0)
    fill(times, real * width, (sent + count) * width, samplers[row.handover].shift)
    fill(times, (stops - 1) * width, (stops + count) * width, 0)
    for at in range(row.handover + 1, row.handover + row.samplers, 2):
        time, first, every = samplers[at], samplers[at + 1].first, samplers[at + 1].size
        for lane in range(width):
            # The step of the first change, and how many come before the chunk's first real job.
            due = row.behind + first - 1 - scratch.jobs_done[lane] - step
            number = (real - sent - due + every - 1) // every
            for t in range(due + number * every, count, every):
                stop = time.shift
                if time.kind != draws.CONSTANT:
                    stop = draws.draw(streams.tables, time, number, scratch.replications[lane])
                times[np.uint64((stops + t) * width + lane)] += stop
                times[np.uint64((stops - 1) * width + lane)] += stop
                number += 1


@helper
def handed_within(
    streams: Streams,
    row: Any,
    times: Integers,
    steps: tuple[int, int],
    window: tuple[int, int],
    width: int,
    lane: int,
) -> tuple[int, int]:
    """Return a lane's ticks of tool changes and of transit, in so many steps from some step."""
    (step, count), (since, closes) = steps, window
    frees, stops = row.at * width + lane, row.stops * width + lane
    sents, last = frees + row.apart * width, (count - 1) * width
    earliest, end = times[frees - width], max(times[frees + last], times[sents + last])
    if earliest >= since and end <= closes:
        real = count - _phantoms(row, step, count)
        return times[stops - width], real * streams.samplers[row.handover].shift
    changing = carried = 0
    for t in range(count if end > since and earliest < closes else 0):
        free, sent = times[frees + t * width], times[sents + t * width]
        left = max(since, free - times[stops + t * width])
        changing += max(0, min(free, closes) - left)
        carried += max(0, min(sent, closes) - left)
    return changing, carried
