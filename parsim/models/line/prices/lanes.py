"""The recursion for many changes of one line, one in each lane, on the draws of a `record`.

A lane has one more place in a gap, one more machine at a station, or more or fewer failures there.
Each station keeps its latest departures in a ring, with one more than the line itself needs. A
station that no lane changes takes the plain step.

An extra machine is one more pending job, which in the other lanes never finishes. The stations
after it then run a job behind, but take the step's draws all the same. That changes no mean, unless
tool changes count the jobs.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from parsim.kernels import simd
from parsim.kernels.arrays import Integers, aligned
from parsim.kernels.doubles import later
from parsim.kernels.jit import helper, kernel
from parsim.kernels.registers import ORIGIN, after, get, lane_times, plus, put, swap_if_later
from parsim.kernels.simd import LANES
from parsim.models.line.prices.pricer import TRIED, Change
from parsim.models.line.recursion.chunks import FARTHEST

_PLACE, _MACHINE, _MORE, _FEWER = range(len(TRIED))
"""A station's marks, each of which is 0 in the lanes that do not have its change."""
_NEVER = ORIGIN + FARTHEST + FARTHEST // 2

_RING = [(name, np.int64) for name in ("home", "end", "last", "oldest", "next")]
_STAGE = np.dtype(
    [
        ("freed", _RING),  # When its machines were free.
        ("sent", _RING),  # When its jobs got to the next station, if it has a transit.
        ("transit", np.int64),
        ("pending", np.int64),  # Where its pending jobs are, up to its marks.
        ("marks", np.int64),
        ("changed", np.int64),
    ]
)


class Group(NamedTuple):
    """The state of up to `LANES` changed lines. Its stages are numbered as the rows are."""

    stages: Any
    times: Integers

    def copy(self) -> "Group":
        """Return the same state, in memory of its own."""
        times = aligned(self.times.shape, np.int64)
        times[:] = self.times
        return Group(self.stages.copy(), times)


def empty_group(rows: Any, samplers: Any, changes: Sequence[Change | None]) -> Group:
    """Return the empty line of a record's rows, with each change in a lane."""
    stages = np.zeros(len(rows), _STAGE)
    own = [(lane, TRIED.index(c[0]), c[1] + 1) for lane, c in enumerate(changes) if c]
    lanes, kinds, where = np.array(own, np.int64).reshape(-1, 3).T
    stages["changed"][where] = 1
    stages["transit"] = np.where(rows["apart"], samplers["shift"][rows["handover"]], 0)
    slots = rows["machines"] - 1
    slots[where[kinds == _MACHINE]] += 1

    sent = np.where(stages["transit"], np.maximum(1, rows["lag"]), 0)
    sizes = np.column_stack([np.roll(rows["lag"], 1) + 1, sent, slots, [len(TRIED)] * len(rows)])
    ends = sizes.cumsum().reshape(sizes.shape)
    homes = ends - sizes
    for i, name in enumerate(("freed", "sent")):
        ring = stages[name]
        ring["home"], ring["end"] = homes[:, i], ends[:, i]
        ring["last"], ring["oldest"] = ends[:, i] - 1, homes[:, i]
        ring["next"] = np.minimum(homes[:, i] + 1, ends[:, i] - 1)
    stages["pending"], stages["marks"] = homes[:, 2], homes[:, 3]

    times = aligned((int(ends[-1, -1]), LANES), np.int64)
    times[:] = ORIGIN
    times[stages["marks"][:, None] + np.arange(len(TRIED))] = 0
    times[stages["marks"][where] + kinds, lanes] = np.where(kinds == _PLACE, -FARTHEST, -1)
    extra = stages["marks"][where[kinds == _MACHINE]] - 1
    times[extra] = _NEVER
    times[extra, lanes[kinds == _MACHINE]] = ORIGIN
    return Group(stages, times.reshape(-1))


@helper
def _add(times: Integers, ring: Any, time: Any) -> None:
    """Put a time in the place of a ring's oldest."""
    put(times, ring.oldest, time)
    ring.last, ring.oldest = ring.oldest, ring.next
    ring.next = simd.choose(ring.next + 1 == ring.end, ring.home, ring.next + 1)


@helper
def _room(times: Integers, stage: Any, ring: Any, changed: bool, like: Any) -> Any:
    """Return a ring's oldest time in the lane that has one more place, and else the next."""
    usual = get(times, ring.next, like)
    if not changed:
        return usual
    return later(get(times, ring.oldest, like), after(times, stage.marks + _PLACE, usual))


@helper
def _step(group: Group, rows: Any, r: int, drawn: Any, at: int, arrival: Any, unusual: bool) -> Any:
    """Take a step at a station, whose departure is `at` in the record. Return the next's arrival.

    Each call is inlined, and trimmed unless the station is `unusual`.
    """
    (stages, times), (usual, more, fewer) = group, drawn
    row, stage = rows[np.uint64(r)], stages[np.uint64(r)]
    own, changed = np.uint64(at + row.kept), unusual and stage.changed != 0
    time = plus(later(arrival, get(times, stage.freed.last, arrival)), simd.int64(usual[own]))
    if changed and (more[own] != usual[own] or fewer[own] != usual[own]):
        time = plus(time, simd.load(times, stage.marks + _MORE) & more[own] - usual[own])
        time = plus(time, simd.load(times, stage.marks + _FEWER) & fewer[own] - usual[own])
    place = stage.pending
    while unusual and place < stage.marks:
        other = get(times, place, time)
        time, stays = swap_if_later(other, time, other, time)
        put(times, place, stays)
        place += 1
    if row.lag:
        time = later(time, _room(times, stage, stages[np.uint64(r + 1)].freed, changed, time))
    if not unusual or not row.apart:
        _add(times, stage.freed, time)
        return time

    if stage.transit and row.lag:
        time = later(time, _room(times, stage, stage.sent, changed, time))
    changing = usual[np.uint64(at)] - usual[np.uint64(at + row.apart)] + stage.transit
    _add(times, stage.freed, plus(time, simd.int64(changing)))
    time = plus(time, simd.int64(stage.transit))
    if stage.transit:
        _add(times, stage.sent, time)
    return time


@kernel
def take_steps(group: Group, rows: Any, drawn: Any, fed: bool, steps: int, exits: Integers) -> None:
    """Take the steps that are in three records' times, and note when the last job left each lane.

    The records are of the line as it is, with more failures, and with fewer.
    """
    time = lane_times()
    for k in range(steps):
        time = plus(lane_times(), simd.int64(drawn[0][rows[0].home + k] if fed else ORIGIN))
        for r in range(1, len(rows)):
            row, stage = rows[np.uint64(r)], group.stages[np.uint64(r)]
            if stage.changed | row.apart | row.machines - 1:
                time = _step(group, rows, r, drawn, row.home + k, time, True)
            else:
                time = _step(group, rows, r, drawn, row.home + k, time, False)
    put(exits, 0, time)
