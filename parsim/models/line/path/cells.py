"""From the recursion's pieces to the periods of a run, which are its cells.

A cell is the jobs that leave in a range of steps. Its length is a power of two, and it starts on
a multiple of that, so the cells do not depend on how the path was cut to run it.
"""

import itertools
from collections.abc import Sequence
from fractions import Fraction

from parsim.kernels.tally import wide
from parsim.models.line.path import estimates
from parsim.models.line.recursion import tallies
from parsim.models.line.recursion.runner import Piece
from parsim.models.line.recursion.tallies import KINDS, QUEUE, Window
from parsim.models.line.spec import LineSpec
from parsim.models.line.stations import station_shares
from parsim.models.plant.warmups import NEGLIGIBLE
from parsim.stats import batches
from parsim.studies.outputs import Estimate
from parsim.studies.path.measurement import Measurement, Periods
from parsim.studies.path.spec import PathSpec
from parsim.studies.rounding import power_of_two_under

_FEWEST_CELLS = 6 * batches.BATCHES


def cell_steps(jobs: float) -> int:
    """Return the length of a cell, so that this many jobs fill 192 to 384 of them."""
    return power_of_two_under(int(jobs // _FEWEST_CELLS))


def jobs_in(piece: Piece) -> int:
    """Return how many measured jobs leave in a piece."""
    return int(wide.integers(piece.totals[tallies.DONE]))


def measure(
    line: LineSpec,
    study: PathSpec,
    tick: Fraction,
    window: Window,
    pieces: Sequence[Piece],
    *,
    capacity: float | None,
) -> Measurement:
    """Work out the statistics of a window. Only an unstable line comes with a `capacity`."""
    ticks = window.closes - window.since
    stations, area = station_shares(line, _total(pieces, slice(None)), ticks)
    changes = [change for station in line.stations for change in station.changes]
    counts = [c.every for c in changes if c.time.mean > NEGLIGIBLE * c.every * line.pace]
    run, cycle = _cells(pieces, window, tick, area), max(counts, default=0) * line.pace
    found = estimates.measure(line, study, run, stations, capacity, cycle=cycle)
    if capacity:
        _without_steady_state(found, line, pieces)
    return found


def _without_steady_state(found: Measurement, line: LineSpec, pieces: Sequence[Piece]) -> None:
    """Take from a measurement what needs a steady state, and add the counts that do not."""
    rows = estimates.without_steady_state(found)
    entered, left = _total(pieces, slice(tallies.ENTERED, None))
    rows["jobs_done"] = Estimate(float(found.jobs), 1, "count")
    rows["jobs_in_process"] = Estimate(float(entered - left + line.phantoms), 1, "count at the end")


def _total(pieces: Sequence[Piece], which: slice) -> list[int]:
    total = pieces[0].totals[which].copy()
    for piece in pieces[1:]:
        total += piece.totals[which]
    return list(wide.integers(total))


def _cells(pieces: Sequence[Piece], window: Window, tick: Fraction, area: int) -> Periods:
    """Group the pieces. Those before the first job or after the last join the cell next to them."""
    counts = [jobs_in(piece) for piece in pieces]
    grid = cell_steps(sum(counts))
    used = [piece.first // grid for piece, jobs in zip(pieces, counts, strict=True) if jobs] or [0]
    cells, time = [], window.since
    for number, group in itertools.groupby(
        pieces, lambda piece: min(max(piece.first // grid, used[0]), used[-1])
    ):
        some = list(group)
        jobs, held = _total(some, slice(tallies.DONE, tallies.CYCLE + 1))
        queues = _total(some, slice(QUEUE, tallies.DONE, KINDS))
        before, time = time, window.closes if number == used[-1] else some[-1].exit
        sketches = [piece.sketch for piece in some if piece.sketch]
        cells.append((jobs, time - before, held, queues, sketches))
    done, elapsed, times, waits, sketched = zip(*cells, strict=True)
    return Periods(tick, done, elapsed, times, list(zip(*waits, strict=True)), area, sketched)
