"""A path on the potential-event engine."""

from fractions import Fraction
from typing import Any

from parsim.core.findings import Finding
from parsim.core.work import Ask, Procedure, Task
from parsim.kernels.aside import compiling_aside
from parsim.kernels.tally import wide
from parsim.models.line import findings
from parsim.models.line.markov import cost
from parsim.models.line.markov.coupling import warmup_time
from parsim.models.line.markov.path import MarkovPath, Usage, load_path_kernels
from parsim.models.line.path import estimates
from parsim.models.line.path.queues import filling_jobs
from parsim.models.line.path.run import LinePath
from parsim.models.line.prices import run as prices
from parsim.runtime.cores import usable_cores
from parsim.stats import batches
from parsim.studies.path.measurement import Measurement, Periods
from parsim.studies.path.segments import FEW, add_row, segment_row
from parsim.studies.path.splice import Segment, period_totals
from parsim.studies.rounding import rounded

_MOST_SEGMENT_STATIONS = 500_000
"""The driver keeps a record of each station in each segment."""
_SEGMENT_COUPLINGS = 4
"""Past a few segments, each is by default at least this many times as long as coupling takes."""


def load_kernels() -> None:
    """Load the kernels of a path, and those that find its bottleneck. Two cores may compile."""
    with compiling_aside([prices.load_kernels], usable_cores):
        load_path_kernels()
        prices.load_kernels()


class MarkovRun(LinePath):
    """One scenario's path. Its blocks depend on the horizon, so each length is run afresh."""

    preparation = Task(load_kernels)

    def measure(self, horizon: float) -> Procedure[Measurement]:
        line, warmup = self._line, self._study.warmup
        notes: list[Finding] = []
        if warmup is None:
            warmup = yield from self._find_warmup(horizon, notes)
        path = MarkovPath(line, self._seed, warmup, horizon, batches.PERIODS)
        seconds = cost.path_seconds(line, warmup + horizon)
        most = _MOST_SEGMENT_STATIONS // len(line.stations)
        coupling = cost.coupling_seconds(line)
        useful = self._cutter.asked or max(FEW, seconds / (_SEGMENT_COUPLINGS * coupling))
        segments = yield from self._cutter.run(
            path, seconds, useful=useful, most=most, coupling=coupling
        )
        usage = path.usage(wide.integers(period_totals(path, segments)))
        found = estimates.measure(line, self._study, _periods(usage, horizon), _stations(usage))
        found.warmup, found.findings, found.segments = warmup, notes, _rows(path, segments)
        return found

    def _find_warmup(self, horizon: float, notes: list[Finding]) -> Procedure[float]:
        """Take four coupling times: a start that outlasts one is uncommon, and four, very rare."""
        line = self._line
        longest = max(horizon / 32, 2**20 / line.event_rate)
        task = Task(warmup_time, (line, self._seed, longest))
        (outcome,) = yield Ask([task], "Finding the warm-up")
        if outcome.value is not None:
            return rounded(4 * outcome.value)
        cause = "two starts did not meet soon enough in a pilot run"
        notes.append(findings.warmup_by_rule_of_thumb(cause=cause))
        return rounded(max(4 * longest, min(horizon, 2 * filling_jobs(line) * line.pace)))


def _rows(path: MarkovPath, segments: list[Segment]) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for segment in segments:
        start, end = path.time(segment.first), path.time(segment.last)
        row = segment_row(segment, start, end, start if segment.rounds == 1 else segment.coupled_at)
        add_row(rows, row, continuing=segment.continues)
    return rows


def _periods(usage: Usage, horizon: float) -> Periods:
    tick, held = Fraction(horizon) / (usage.ticks * batches.PERIODS), usage.wip.tolist()
    elapsed = [usage.ticks] * batches.PERIODS
    return Periods(
        tick, usage.departures.tolist(), elapsed, held, usage.queue.T.tolist(), sum(held)
    )


def _stations(usage: Usage) -> list[dict[str, Any]]:
    ticks = usage.ticks * batches.PERIODS
    totals = (part.sum(axis=0) for part in (usage.busy, usage.blocked, usage.queue))
    return [
        {
            "busy": busy / ticks,
            "blocked": blocked / ticks,
            "starved": (ticks - busy - blocked) / ticks,
            **dict.fromkeys(("down", "setup", "maintenance", "closed", "waiting"), 0.0),
            "queue": queue / ticks,
        }
        for busy, blocked, queue in zip(*totals, strict=True)
    ]
