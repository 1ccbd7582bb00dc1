"""A `select` study that has been checked. Nothing here is slow to import."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

from parsim.models.line.replications.cost import replication_seconds
from parsim.models.line.replications.plan import Plan
from parsim.models.line.shared_draws.cost import observation_seconds, takes
from parsim.models.line.spec import LineSpec
from parsim.studies.replicate.spec import FEWEST_CALLS, FEWEST_RUNS, MOST_RUNS, ReplicateSpec
from parsim.studies.select.promises import Promise

FIRST_PILOT, FIRST_SELECTING = 30_000_000, 100_000_000
"""The numbers of these replications. The winner's fresh ones count from 0."""
_FIRST_FRESH = 1000
"""The winner starts with as many fresh replications as selected it, up to this."""
MOST_BATCH = 10_000
PILOT = 32
"""A pilot starts with at least so many replications of each scenario."""
GROUP = 20
"""The size of a group in `grouped`, and of a macro-replication."""


class Method(NamedTuple):
    """The facts of a procedure."""

    promise: Promise
    first: int
    """About how many observations each scenario has at least. A budget must allow that many."""
    most: int | None = None
    """The most scenarios that it takes, if it has a limit of its own."""
    independent: bool = False
    """Whether it cannot have common random numbers."""
    eliminates: bool = True
    """Whether the scenarios that are left all have the same replications."""
    normal: bool = True
    """Whether it has a guarantee that takes its observations to be normal."""


METHODS = {
    "kn": Method(Promise.LEADING, 16, 2000),
    "champion": Method(Promise.GOOD, 16, normal=False),
    "knockout": Method(Promise.LEADING, 16),
    "rinott": Method(Promise.GOOD, 5, 10_000, independent=True, eliminates=False),
    "macro": Method(Promise.GOOD, 5, 10_000, independent=True, eliminates=False),
    "bechhofer": Method(Promise.APPROXIMATE, 50, 10_000, independent=True, eliminates=False),
    "grouped": Method(Promise.APPROXIMATE, 50, 10_000, independent=True, eliminates=False),
    "subset": Method(Promise.SUBSET, 30, normal=False),
    "ocba": Method(Promise.NONE, 5, 10_000, eliminates=False, normal=False),
    "halving": Method(Promise.NONE, 4, normal=False),
}


@dataclass(frozen=True, kw_only=True)
class SelectSpec(ReplicateSpec):
    """The best scenario. `replications` are the winner's fresh ones, or 0 to have them chosen."""

    metric: str
    levels: tuple[float, ...]
    """The metric's own level, if it is a quantile. That is among the `quantiles` too."""
    goal: str
    delta: float | None
    budget: int | None
    procedure: str
    automatic: bool
    """Whether parsim picked the procedure."""
    batch: int | None
    """How many replications make one observation, if the job says. That fixes the first stage."""
    scenarios: int
    present: LineSpec | None = None
    """The line as the job gives it, if the scenarios change only its buffers."""

    @property
    def method(self) -> Method:
        """The facts of its procedure."""
        return METHODS[self.procedure]

    def identity(self) -> list[Any]:
        """Return what makes this the same study, whatever its effort."""
        question = [self.metric, self.goal, self.procedure, self.automatic, self.batch]
        question += [self.present.identity()] if self.present else []
        return ["select", *super().identity()[1:], *question]

    @property
    def runs(self) -> int:
        """A scenario's share of the budget, or else the replications that it is sure to have."""
        if self.budget:
            return -(-self.budget // self.scenarios)
        first = self.method.first * self.in_groups(self.batch or 1)
        if self.batch or self.scenarios == 1:
            return first
        fewest = FEWEST_CALLS if self.black_box else 0
        return max(first, fewest) + (max(PILOT, fewest) if self.piloted else 0)

    @property
    def black_box(self) -> bool:
        """Whether the model is a python one, of whose rare events nothing is known beforehand."""
        return not (self.jobs or self.horizon)

    @property
    def piloted(self) -> bool:
        """Whether a pilot is to find the batch."""
        return self.method.normal and not self.batch and self.scenarios > 1

    def in_groups(self, batch: int) -> int:
        """Round a batch up to whole macro-replications, if the procedure has those."""
        return batch + -batch % GROUP if self.procedure == "macro" else batch

    @property
    def may_share_draws(self) -> bool:
        """Whether lines that fit the kernel for shared draws would run on it."""
        return self.common and takes(Plan(0, self.jobs, self.horizon, 0), self.metric)

    def shares_streams(self, replication: int) -> bool:
        """Whether a replication draws the same numbers in every scenario."""
        return self.common or replication < FIRST_PILOT

    def seconds(self, line: LineSpec) -> float:
        """Return about how long a scenario's `runs` take one core."""
        plan = Plan(0, self.jobs, self.horizon, self._warmup(line), self.levels)
        return self.runs * self.replication_seconds(line, plan)

    def replication_seconds(self, line: LineSpec, plan: Plan) -> float:
        """Return about how long one of the replications that select takes."""
        if self.common:
            return observation_seconds(line, plan, self.metric)
        return replication_seconds(line, plan)

    def fresh(self, selected_by: int) -> ReplicateSpec:
        """Return the `replicate` study of a winner that has had so many replications."""
        shared = {f.name: getattr(self, f.name) for f in dataclasses.fields(ReplicateSpec)}
        shared |= {"max_replications": None, "common": True}
        if not self.replications:
            fewest = FEWEST_CALLS if self.black_box else FEWEST_RUNS
            first = min(max(fewest, selected_by), _FIRST_FRESH)
            shared |= {"replications": first, "max_replications": MOST_RUNS}
        return ReplicateSpec(**shared)
