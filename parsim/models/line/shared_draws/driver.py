"""The kernels that take a batch through its replications, `WIDTH` of them at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from parsim.kernels.arrays import Reals
from parsim.kernels.doubles import spread, store
from parsim.kernels.jit import helper, kernel
from parsim.models.line.lines import NONE
from parsim.models.line.shared_draws import general, unrolled
from parsim.models.line.shared_draws.batch import Batch
from parsim.models.line.shared_draws.cost import WIDTH
from parsim.models.line.shared_draws.matrix import Matrix, draw_row
from parsim.models.line.shared_draws.pair import CLOSES, HELD, PENDING, SINCE, TOTALS, Pair

RUN = np.dtype(
    [
        ("seed", np.uint64),
        ("first", np.int64),  # The number of the first replication.
        ("warmup", np.int64),
        ("stagger", np.float64),
        ("jobs", np.int64),
        ("phantoms", np.int64),  # The most that any design has.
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
    """Return the form of a line's stage, given its row of the matrix."""
    return batch.forms[
        batch.stations[batch.starts[line] + row - 1] if row else batch.arrivals[line]
    ]


@helper
def _first_row(batch: Batch, line: int) -> int:
    """Return the first row of the matrix that a line uses. Row 0 is the arrivals'."""
    return 1 if batch.arrivals[line] == NONE else 0


@helper
def _rows(batch: Batch, line: int) -> int:
    return int(batch.starts[line + 1] - batch.starts[line] + 1)


@helper
def _alike(batch: Batch, line: int, other: int) -> bool:
    """Whether two lines have the same sequences."""
    if _rows(batch, line) != _rows(batch, other):
        return False
    same = True
    for row in range(_rows(batch, line)):
        same &= _form(batch, line, row).sequence == _form(batch, other, row).sequence
    return same


@helper
def _lay_out(batch: Batch, line: int, pair: Pair, side: int, steps: int) -> bool:
    """Put an empty line on one side of a pair. Return whether it is plain."""
    top, rows, plain = _first_row(batch, line), _rows(batch, line), True
    home = end = pair.stages[0, rows - top - 1].end if side else 0
    behind = 0
    for row in range(top, rows):
        form, stage = _form(batch, line, row), pair.stages[side, row - top]
        station = batch.starts[line] + row - 1
        places, pending = (
            (batch.buffers[station], batch.machines[station] - 1) if row else (NONE, 0)
        )
        stage.behind, stage.pending = behind, end
        behind, end = behind + pending, end + PENDING * pending
        fills = 0 <= places < steps - 1
        stage.scale, stage.shift, stage.aside = form.scale, form.shift, 0 if fills else WIDTH
        stage.home, stage.end = end, end + WIDTH * (places + 1 if fills else 1)
        if row < rows - 1:
            end = stage.end + stage.aside
        plain &= form.shift == 0 and (fills or row == rows - 1)
    for at in range(home, end, WIDTH):
        store(pair.rings, at, spread(0.0))
    for kind in range(TOTALS):
        store(pair.totals, (side * TOTALS + kind) * WIDTH, spread(0.0))
    return plain


@helper
def _record(run: Any, totals: Reals, values: Reals, lanes: int) -> None:
    for lane in range(lanes):
        if run.throughput:
            elapsed = totals[CLOSES, lane] - totals[SINCE, lane]
            value = elapsed if elapsed > _INSTANT * totals[CLOSES, lane] else 0.0
        else:
            value = totals[HELD, lane]
        values[run.column + lane] = value


def _driver(run_pair: Callable[..., None]) -> Callable[..., None]:
    """Return the kernel for one kind of loop. A job compiles only the kinds that it needs."""

    def drive(
        batch: Batch, matrix: Matrix, pair: Pair, runs: Any, values: Reals, seconds: float
    ) -> None:
        """Carry on filling in the values, for about so long. `runs` is one record of `RUN`."""
        run, steps, last = runs[0], matrix.times.shape[1], len(batch.order) - 1
        while run.column < values.shape[1] and seconds > 0:
            first, lanes = run.first + run.column, min(WIDTH, values.shape[1] - run.column)
            line, other = batch.order[run.place], batch.order[min(run.place + 1, last)]
            if not _alike(batch, line, other):
                other = line
            top, rows = _first_row(batch, line), _rows(batch, line)
            for row in range(top, rows):
                sequence = _form(batch, line, row).sequence
                if matrix.sequences[row] != sequence:
                    drawn = draw_row(matrix, row, batch, sequence, run.seed, first, lanes)
                    seconds -= _DRAW_SECONDS * drawn

            plain = True
            for side in range(2):
                plain &= _lay_out(batch, other if side else line, pair, side, steps)
            run_pair(pair, matrix.times, run, top == 0, rows - top, plain)
            for side in range(2):
                own = values[other if side else line]
                _record(run, pair.totals[side], own, lanes)
            seconds -= _PAIR_SECONDS + _STEP_SECONDS * steps * (rows - top + run.phantoms)

            run.place += 1 if other == line else 2
            if run.place > last:
                run.column, run.place = run.column + lanes, 0
                for row in range(len(matrix.sequences)):
                    matrix.sequences[row] = NONE

    # Machine code is found by its name, so each kind needs its own.
    drive.__name__ = drive.__qualname__ = "drive_" + run_pair.__module__.rpartition(".")[2]
    return kernel(drive)


drive_unrolled, drive_general = _driver(unrolled.run_pair), _driver(general.run_pair)
