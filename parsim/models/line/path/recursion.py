"""A path on the recursion engine."""

import functools
import math

from parsim.core.findings import Finding
from parsim.core.work import Ask, Procedure, Task
from parsim.kernels.random.draws import in_ticks
from parsim.models.line import findings
from parsim.models.line.cost import path_steps
from parsim.models.line.path import cells
from parsim.models.line.path.queues import filling_jobs
from parsim.models.line.path.run import LinePath
from parsim.models.line.path.stability import Overload, overload
from parsim.models.line.path.trace import Trace
from parsim.models.line.recursion import cost
from parsim.models.line.recursion.first_pass import guesses
from parsim.models.line.recursion.layout import layout_of
from parsim.models.line.recursion.path import PathDraws, load_recursion_kernels
from parsim.models.line.recursion.pilots import Pilot, pilot
from parsim.models.line.recursion.runner import ALWAYS
from parsim.models.line.recursion.tallies import Window
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.plant.ticks import leading_power
from parsim.studies.path.measurement import Measurement
from parsim.studies.rounding import rounded

_RUN_SPANS = 256
"""A line counts as coupling if it does so within this part of the run: about one cell."""
_LEAST_SPAN_OPERATIONS = 2**18
_SEGMENT_SPANS = 32
"""By default, a segment is at least this many times as long as coupling takes."""
_RECORD_BYTES = 2**29
"""What the driver may keep of the segments: about a dozen states, totals and sketches of each."""
_SKETCH_BYTES = 20_000
_KEEPS_AGE = "a machine with a fixed, nearly fixed or measured uptime never forgets its age"


class RecursionRun(LinePath):
    """One scenario's path. A greater length carries on from the steps that have been run."""

    preparation = Task(load_recursion_kernels)
    _begun = False
    _overload: Overload | None
    _source: PathDraws
    _pilot: Pilot
    _trace: Trace

    def measure(self, length: float) -> Procedure[Measurement]:
        line, study = self._line, self._study
        yield from self._run_pilots(length if study.jobs else length / line.pace)
        pace = self._pilot.pace
        jobs = length if study.jobs else length / pace
        noted: list[Finding] = []
        warmup = self._warmup(jobs, noted) if study.warmup is None else study.warmup
        if study.jobs:
            first = line.phantoms + int(warmup)
            last = first + int(length)
            yield from self._extend(last + min(last, 2 * line.places), jobs)
            since, closes = yield from self._trace.exits([first, last])
            window = Window(since, since - 1, closes, first, last)
        else:
            since = in_ticks(warmup, self._source.tick)
            closes = since + max(1, in_ticks(length, self._source.tick))
            window = Window(since, since if warmup else -1, closes, line.phantoms, ALWAYS.last)
            steps = (warmup + length) / self._pilot.entry_pace
            spare = 2 * steps / math.sqrt(self._pilot.steps) + min(steps, 2 * line.places)
            yield from self._extend(line.phantoms + math.ceil(steps + spare), jobs)
        yield from self._pass(closes, jobs)

        pieces = yield from self._trace.within(window)
        unstable = self._overload
        capacity = unstable.most if unstable else None
        found = cells.measure(line, study, self._source.tick, window, pieces, capacity=capacity)
        if unstable:
            found.estimates["capacity"] = unstable.capacity
            noted.append(unstable.warning(replicated=False))
        found.warmup, found.findings, found.segments = warmup, noted, self._trace.segments
        found.tick_power = leading_power(float(self._source.tick))
        return found

    def _run_pilots(self, jobs: float) -> Procedure[None]:
        """Find whether the line is stable, its pace, and how soon it forgets how it started."""
        line, study = self._line, self._study
        if not self._begun:
            steps = path_steps(study, line)
            task = Task(overload, (line, self._seed, steps, study.confidence))
            (outcome,) = yield Ask([task], "Checking that the line is stable")
            self._overload = outcome.value
            tick = tick_of(line, 2 * steps * self._overload.pace if self._overload else 0.0)
            self._source = PathDraws(line, self._seed, tick, bool(study.quantiles))
        span = int(max(jobs / _RUN_SPANS, _LEAST_SPAN_OPERATIONS / len(line.stations)))
        alone = self._cutter.whole(jobs * cost.step_seconds(line))
        if self._never_couples() or (alone and study.warmup is not None):
            span = 0
        task = Task(pilot, (self._source, jobs, span))
        (outcome,) = yield Ask([task], "Finding how the line settles")
        self._pilot = outcome.value
        if not self._begun:
            self._trace, self._begun = Trace(self._source, self._pilot.empty), True

    def _never_couples(self) -> str | None:
        """Return why two starts can never meet, if that is known without trying."""
        line = self._line
        if self._overload:
            return "a queue that keeps growing never forgets its past"
        for name, station in zip(line.names, line.stations, strict=True):
            if station.keeps_age and station.machines > 1:
                return (
                    f"the uptime of station {name} is fixed, nearly fixed or measured, so its "
                    "parallel machines never forget their age"
                )
        return None

    def _why_whole(self) -> str:
        if known := self._never_couples():
            return known
        if self._line.fixed_times:
            return (
                "in a pilot run, two starts did not meet. Fixed times can keep a rhythm for ever, "
                "and large buffers forget slowly"
            )
        return (
            "in a pilot run, two starts did not meet soon enough. Large buffers, queues near their "
            "capacity, and parallel machines that age or are never idle, forget slowly"
        )

    def _warmup(self, jobs: float, noted: list[Finding]) -> float:
        """Take four times what coupling takes, or without that, a rule of thumb."""
        line, span = self._line, self._pilot.span
        if self._overload:
            return 0
        if span and not any(station.keeps_age for station in line.stations):
            steps = 4.0 * span
        else:
            filling = max(10 * line.longest_life, 2 * filling_jobs(line))
            steps = max(jobs / 16, 10 * line.places, min(jobs, filling))
            cause = _KEEPS_AGE if span else f"the line does not couple: {self._why_whole()}"
            noted.append(findings.warmup_by_rule_of_thumb(cause=cause))
        if self._study.jobs:
            return int(rounded(steps))
        return rounded(steps * self._pilot.pace + line.transit)

    def _pass(self, closes: int, jobs: float) -> Procedure[None]:
        """Add steps until none that is left can touch the window."""
        line, trace = self._line, self._trace
        while (end := trace.end).floor <= closes:
            time = self._source.time(closes - end.floor)
            so_far = end.last * (closes - end.floor) / end.floor if end.floor else end.last
            steps = min(so_far, time / line.entry_pace + line.places)
            last = end.last + math.ceil(1.02 * steps + 4 * math.sqrt(steps)) + 16
            yield from self._extend(last, jobs, topping=True)

    def _extend(self, last: int, jobs: float, *, topping: bool = False) -> Procedure[None]:
        """Run up to the step `last`, in pieces that will probably suit this many measured jobs."""
        line, cutter, span = self._line, self._cutter, self._pilot.span
        steps = last - self._trace.end.last
        if steps <= 0:
            return
        pace = cost.step_seconds(line)
        if cutter.wanted(steps * pace) > 1 and not span:
            cutter.note(findings.path_not_split(cause=self._why_whole()))
        if not span or (topping and cutter.asked):
            useful = 1
        else:
            useful = cutter.asked or steps // (_SEGMENT_SPANS * span)
        each = 8 * layout_of(line).words + 64 * len(line.stations)
        sketch = _SKETCH_BYTES if self._source.sketching else 0
        most = _RECORD_BYTES // (12 * (each + sketch))
        path = self._trace.onward(last, cells.cell_steps(max(0.9 * jobs, steps / 3)))
        coupling = 4 * span * pace if span else math.inf
        segments = yield from cutter.run(
            path,
            steps * pace,
            useful=useful,
            most=most,
            coupling=coupling,
            guess=functools.partial(guesses, path),
        )
        whole = all(segment.continues for segment in segments[1:]) and bool(self._trace.segments)
        self._trace.add(segments, joining=topping or whole)
