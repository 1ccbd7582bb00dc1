"""How long the runs at one load are, and how many."""

import math
from typing import NamedTuple

from parsim.studies.curve.spec import CurveSpec

_WARMUPS_IN_LONGEST, _WARMUP_SHARE = 50, 0.08
_FEWEST_JOBS, _FEWEST_BEYOND = 32, 4
"""In a run: the jobs that are measured, and those beyond the outermost quantile."""


class Sizes(NamedTuple):
    """What one run needs, in jobs."""

    warmup: float
    enough: float
    """The warm-up without its margin, for when the budget is tight."""
    fewest: float
    """To be measured."""
    longest: float
    """With the warm-up. More effort than that goes into more runs."""
    fixed: bool = False
    """Whether every run measures the `fewest`."""
    firm: bool = False
    """Whether the warm-up cannot be cut to meet a budget."""
    lanes: bool = False
    """Whether runs are quicker side by side."""
    needed: float = 0.0
    """With a shorter warm-up than this, a run is biased unless it is very long."""
    stagger: float = 0.0
    """Each run's warm-up is drawn from a range this wide, so that none shares a rhythm's phase.

    The warm-ups above are the middles of their ranges.
    """
    guessed: bool = False
    """Whether the `fewest` is only the mean of the runs so far."""
    fewest_runs: int = 0
    """In all the sections together, where the effort is parsim's to choose."""

    @property
    def least(self) -> float:
        """The jobs of the shortest run that is worth its warm-up."""
        return self.enough + self.fewest

    @property
    def ample(self) -> float:
        """The jobs of a first run, when no budget is tight."""
        return self.least if self.fixed else 2 * (self.warmup + max(self.warmup, self.fewest))


def sizes_of(
    study: CurveSpec,
    throughput: float,
    warmup: float,
    margin: float,
    longest: float,
    stagger: float,
) -> Sizes:
    """Return the sizes for a line or a factory, whose pilots gave a warm-up with some margin."""
    margin = 1 if stagger else margin  # Machines that start at random ages need all of it.
    needed, given = warmup / margin, study.warmup is not None
    fixed = bool(study.jobs or study.horizon)
    if study.warmup is not None:
        warmup, margin = study.warmup * (throughput if study.horizon else 1), 1
        needed /= 1 if stagger else 2
    warmup, enough, needed = (jobs + stagger / 2 for jobs in (warmup, warmup / margin, needed))
    if fixed:
        fewest = study.jobs or max(1, (study.horizon or 0) * throughput)
        enough, longest = warmup, warmup + fewest
    else:
        tail = min((min(level, 1 - level) for level in study.quantiles), default=1.0)
        longest = max(longest, _WARMUPS_IN_LONGEST * warmup)
        fewest = min(max(enough, _FEWEST_JOBS, _FEWEST_BEYOND / tail), longest / 2)
    return Sizes(
        warmup, enough, fewest, longest, fixed, fixed or given, needed=needed, stagger=stagger
    )


class Order(NamedTuple):
    """More runs for every section of a point. An antithetic pair is two."""

    runs: int
    length: float
    warmup: float

    @property
    def each(self) -> float:
        """The jobs of one run."""
        return self.length + self.warmup

    @property
    def jobs(self) -> float:
        """In each section."""
        return self.runs * self.each


def order_for(sizes: Sizes, jobs: float, group: int) -> Order:
    """Return the best use of up to so many jobs in a section, in whole groups of runs."""
    if sizes.fixed:
        groups = max(1, math.floor(jobs / (group * sizes.least) + 1e-9))
        return Order(group * groups, sizes.fewest, sizes.warmup)
    runs = group * math.ceil(jobs / (group * sizes.longest))
    each = max(1, math.floor(jobs / runs))
    warmup = math.floor(min(max(sizes.enough, _WARMUP_SHARE * each), sizes.warmup))
    if not sizes.firm:
        warmup = min(warmup, each // 2)
    return Order(runs, max(1, each - warmup), warmup)
