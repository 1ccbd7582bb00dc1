"""One metric of many lines, for a selection."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from parsim.core.work import Task
from parsim.kernels.tally import sketch
from parsim.models.line.cost import selecting_seconds
from parsim.models.line.model import LineModel
from parsim.models.line.rare_events import fewest_replications
from parsim.models.line.replications import run as plain
from parsim.models.line.replications.plan import RATIOS, Plan
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.line.shared_draws import run as shared
from parsim.models.line.shared_draws.cost import WIDTH, is_unrolled, shares_draws, stages_of
from parsim.stats.samples import Reals
from parsim.stats.selection.steps import DesignNumbers
from parsim.studies.job import JobSpec
from parsim.studies.select.observer import COSTED, Call, Observer, in_sections
from parsim.studies.select.pooling import Sample
from parsim.studies.select.spec import SelectSpec

_DRAWS_IN_DESIGNS = 20
_LINES_AT_ONCE = 2**15


def preparation(study: SelectSpec, scenarios: LineScenarios) -> Task | None:
    """Return the task that loads the kernels for shared draws too, if the lines seem to take any.

    A line that takes another after all, such as for a stagger, loads it when it first runs.
    """
    plan = Plan(0, study.jobs, study.horizon, study.warmup or 0)
    lines = [scenarios[i].line for i in scenarios.sample(COSTED)]
    kinds = {
        is_unrolled(plan, stages_of(line), line.phantoms)
        for line in lines
        if study.common and shares_draws(line, plan, study.metric)
    }
    if not kinds:
        return None
    return Task(plain.load_kernels, (functools.partial(shared.load_kernels, sorted(kinds)),))


class LineObserver(Observer):
    """Lines that fit the kernel for shared draws run on it, and the others as replications."""

    def __init__(self, job: JobSpec[LineModel, SelectSpec], plan: Any) -> None:
        super().__init__(job, sketch.merged, may_be_share=False)
        self._lines = job.model.scenarios
        self._plan = plan = dataclasses.replace(plan, quantiles=job.study.levels, stations=False)
        lines = [self._lines[i].line for i in self._lines.sample(COSTED)]
        self.seconds = max(selecting_seconds(job.study, line, plan) for line in lines)
        if plan.common and all(shares_draws(line, plan, self._study.metric) for line in lines):
            self.draws, self.width = _DRAWS_IN_DESIGNS, WIDTH
        self.lanes = plain.together(self.seconds)

    def call(self, designs: DesignNumbers) -> Call:
        def call_of(some: Any, first: int) -> Call:
            build = self._lines.builder(some)
            return functools.partial(_of_lines, build, first, self._plan, self._study.metric)

        if self._plan.common:
            return call_of(designs, 0)
        return self._in_runs(designs, lambda some: call_of(np.array(some), some.start))

    def fewest(self) -> Reals:
        count = len(self._lines)
        parts = np.array_split(np.arange(count), -(-count // _LINES_AT_ONCE))
        lines = map(self._lines.lines, parts)
        return np.concatenate([fewest_replications(some, self._study) for some in lines])


def _of_lines(
    build: Callable[[], Any], first: int, plan: Any, metric: str, replications: range, section: int
) -> Sample:
    """Observe some lines. Without common numbers, they are the scenarios from `first` on."""
    lines = build()
    if plan.common and metric in RATIOS:
        above, below = shared.observe(lines, plan, metric, replications)
        return in_sections(above, below, replications, section)
    block = plain.replicate(lines, plan, range(first, first + len(lines)), replications, section)
    above, below = (block.values[name] for name in RATIOS.get(metric, RATIOS["cycle_time"]))
    sample = in_sections(above, below, replications, section)
    if not plan.quantiles:
        return sample
    units = np.array(plain.ticks(lines, plan), float)
    return sample._replace(sketches=block.sketches["cycle_time"], ticks=units)
