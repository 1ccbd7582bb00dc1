"""The kernel that takes a batch through its replications, `WIDTH` of them at a time."""

from typing import Any

import numpy as np

from parsim.kernels.jit import helper, kernel
from parsim.kernels.tally.sketch import Reals
from parsim.models.line.lines import NONE
from parsim.models.line.shared_draws.batch import Batch
from parsim.models.line.shared_draws.cost import WIDTH
from parsim.models.line.shared_draws.pair import CLOSES, HELD, SINCE, Pair, run_pair
from parsim.models.line.shared_draws.table import Table, draw_row
from parsim.models.line.shared_draws.vectors import spread, store

COURSE = np.dtype(
    [
        ("seed", np.uint64),
        ("first", np.int64),  # The number of the first replication.
        ("warmup", np.int64),
        ("throughput", np.int64),  # Whether that is the metric, or else the cycle time.
        ("column", np.int64),  # How many replications of every design are done.
        ("place", np.int64),  # How many designs have had the next ones too.
    ]
)

_DRAW_SECONDS, _STEP_SECONDS, _PAIR_SECONDS = 2e-9, 5e-9, 2e-7
"""About the most for a draw, for a pair's step at one stage, and for setting up a pair."""
_INSTANT = 2.0**-40
"""A window that is shorter than this share of the clock is a tie that rounding has split."""


@helper
def _form(batch: Batch, line: int, row: int) -> Any:
    """Return the form of a line's stage, given its row of the table."""
    return batch.forms[
        batch.stations[batch.starts[line] + row - 1] if row else batch.arrivals[line]
    ]


@helper
def _rows(batch: Batch, line: int) -> int:
    return int(batch.starts[line + 1] - batch.starts[line] + 1)


@helper
def _alike(batch: Batch, line: int, other: int) -> bool:
    """Whether two lines have the same sources."""
    if _rows(batch, line) != _rows(batch, other):
        return False
    same = True
    for row in range(_rows(batch, line)):
        same &= _form(batch, line, row).source == _form(batch, other, row).source
    return same


@helper
def _lay_out(batch: Batch, line: int, pair: Pair, side: int, steps: int) -> bool:
    """Put an empty line on one side of a pair. Return whether it is plain."""
    top, rows, plain = int(batch.arrivals[line] == NONE), _rows(batch, line), True
    home = end = pair.stages[0, rows - top - 1].end if side else 0
    for row in range(top, rows):
        form, stage = _form(batch, line, row), pair.stages[side, row - top]
        places = batch.buffers[batch.starts[line] + row - 1] if row else NONE
        fills = 0 <= places < steps - 1
        stage.scale, stage.shift, stage.aside = form.scale, form.shift, 0 if fills else WIDTH
        stage.home, stage.end = end, end + WIDTH * (places + 1 if fills else 1)
        if row < rows - 1:
            end = stage.end + stage.aside
        plain &= form.shift == 0 and (fills or row == rows - 1)
    for at in range(home, end, WIDTH):
        store(pair.rings, at, spread(0.0))
    return plain


@helper
def _record(course: Any, totals: Reals, values: Reals, lanes: int) -> None:
    for lane in range(lanes):
        if course.throughput:
            elapsed = totals[CLOSES, lane] - totals[SINCE, lane]
            value = elapsed if elapsed > _INSTANT * totals[CLOSES, lane] else 0.0
        else:
            value = totals[HELD, lane]
        values[course.column + lane] = value


@kernel
def drive(
    batch: Batch, table: Table, pair: Pair, courses: Any, values: Reals, seconds: float
) -> None:
    """Carry on filling in the values, for about so long. `courses` is one record of `COURSE`."""
    course, steps, last = courses[0], table.times.shape[1], len(batch.order) - 1
    while course.column < values.shape[1] and seconds > 0:
        first, lanes = course.first + course.column, min(WIDTH, values.shape[1] - course.column)
        line, other = batch.order[course.place], batch.order[min(course.place + 1, last)]
        if not _alike(batch, line, other):
            other = line
        fed, rows = batch.arrivals[line] != NONE, _rows(batch, line)
        for row in range(1 - fed, rows):
            source = _form(batch, line, row).source
            if table.sources[row] != source:
                drawn = draw_row(table, row, batch, source, course.seed, first, lanes)
                seconds -= _DRAW_SECONDS * drawn

        plain = True
        for side in range(2):
            plain &= _lay_out(batch, other if side else line, pair, side, steps)
        run_pair(pair, table.times, fed, course.warmup, rows - 1 + fed, plain)
        for side in range(2):
            own = values[other if side else line]
            _record(course, pair.totals[side], own, lanes)
        seconds -= _PAIR_SECONDS + _STEP_SECONDS * steps * (rows - 1 + fed)

        course.place += 1 + (other != line)
        if course.place > last:
            course.column, course.place = course.column + lanes, 0
            for row in range(len(table.sources)):
                table.sources[row] = NONE
