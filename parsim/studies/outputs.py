"""What a study finds out, about one scenario and about them all."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa

from parsim.core.findings import Finding
from parsim.stats.intervals import Interval
from parsim.studies.model import Model


class Bounded(NamedTuple):
    """An estimate and the ends of its interval, whose sides may be unequal."""

    estimate: float
    low: float
    high: float


class Estimate(NamedTuple):
    """A metric's value: with an interval, without one, or unknown."""

    value: Interval | Bounded | float | None
    n: int
    method: str


@dataclass
class Output:
    """A study's part of the result, or one scenario's part of that."""

    tables: dict[str, pa.Table]
    """Without `scenarios`, that has those of the `model`, or else the job's own."""
    findings: list[Finding]
    """The warnings are the same on any pool. The notes may say how the study ran."""
    execution: dict[str, Any] = field(default_factory=dict)
    """What parsim chose, for `run.json`."""
    pictures: dict[str, Any] = field(default_factory=dict)
    """The pictures that come of the study's own runs."""
    model: Model | None = None
    """If the study has proposed its own scenarios, the model at those."""
    stagger: float = 0.0
    """That of its replications' warm-up."""


def summary_row(scenario: str, metric: str, found: Estimate) -> dict[str, Any]:
    """Return a row of `summary` for a metric that cannot be negative. What is unknown is blank."""
    value, n, method = found
    row: dict[str, Any] = {"scenario": scenario, "metric": metric, "n": n, "method": method}
    if isinstance(value, Bounded):
        return row | value._asdict()
    if not isinstance(value, Interval):
        return row | {"estimate": value}
    estimate, half = value
    return row | {"estimate": estimate, "low": max(0.0, estimate - half), "high": estimate + half}
