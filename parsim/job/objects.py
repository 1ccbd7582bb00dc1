"""A job as typed objects. Fields are the keys of a job file, and are checked when it is run."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from parsim.studies.coupling.keys import CouplingStudy

Amount = float | str
"""A time or a rate: a number, or one with a unit, such as "8 h" or "40 per hour"."""
Time = float | str
"""An `Amount`, or a distribution such as "gamma(mean=2, cv=0.5)"."""


@dataclass(frozen=True, kw_only=True)
class Line:
    """A `[model]` of kind "line". Each field takes one value for all, or a list."""

    kind: ClassVar[str] = "line"
    stations: int | Sequence[str] | None = None
    service: Time | Sequence[Time] | None = None
    rate: Amount | Sequence[Amount] | None = None
    buffer: float | Sequence[float] | None = None
    machines: int | Sequence[int] | None = None
    uptime: Time | Sequence[Time] | None = None
    repair: Time | Sequence[Time] | None = None
    arrivals: Time | None = None
    table: str | os.PathLike[str] | None = None
    """A CSV or XLSX file with a row for each station, in place of the lists."""
    columns: Mapping[str, str] | None = None
    """What some of the table's headings mean, as in {"Conveyor capacity": "buffer"}."""


@dataclass(frozen=True, kw_only=True)
class Factory:
    """A `[model]` of kind "factory". Its parts are mappings, with the keys of a job file."""

    kind: ClassVar[str] = "factory"
    data: str | os.PathLike[str] | None = None
    """The directory of a data set. With one, `tools` changes some of its groups."""
    tools: Sequence[Mapping[str, Any]] | Mapping[str, Mapping[str, Any]] | None = None
    products: Sequence[Mapping[str, Any]] | None = None
    dispatch: str | Sequence[str] | None = None
    batching: str | None = None
    load: float | None = None
    transport: Time | Sequence[Mapping[str, Any]] | None = None
    crews: Sequence[Mapping[str, Any]] | None = None
    columns: Mapping[str, str] | None = None
    """What some of a data set's headings mean: one of AutoSched's own, or "ignore"."""


@dataclass(frozen=True, kw_only=True)
class PythonModel:
    """A `[model]` of kind "python": a function that is called as `function(rng, **parameters)`."""

    kind: ClassVar[str] = "python"
    function: Callable[..., Any] | str
    """The function itself, or its file and name, as in "model.py:simulate"."""
    parameters: Mapping[str, Any] | None = None
    files: Sequence[str | os.PathLike[str]] | None = None
    """The data files or folders that it reads. They count by content, and go to a cluster."""
    seeds: str | None = None
    """What to do with a constant seed that a replication sets: "vary" it, or "keep" it."""


@dataclass(frozen=True, kw_only=True)
class PathStudy:
    """A `[study]` of kind "path": one long run, cut into time segments."""

    kind: ClassVar[str] = "path"
    horizon: Amount | None = None
    jobs: float | None = None
    warmup: Amount | None = None
    confidence: float | None = None
    quantiles: float | Sequence[float] | None = None
    precision: float | None = None
    max_jobs: float | None = None
    segments: int | None = None
    engine: str | None = None


@dataclass(frozen=True, kw_only=True)
class ReplicateStudy:
    """A `[study]` of kind "replicate": means and differences, over independent runs."""

    kind: ClassVar[str] = "replicate"
    replications: int | None = None
    precision: float | None = None
    max_replications: int | None = None
    horizon: Amount | None = None
    jobs: float | None = None
    warmup: Amount | None = None
    common: bool | None = None
    antithetic: bool | None = None
    baseline: str | None = None
    confidence: float | None = None
    quantiles: float | Sequence[float] | None = None


@dataclass(frozen=True, kw_only=True)
class QuantilesStudy(ReplicateStudy):
    """A `[study]` of kind "quantiles": the distribution of cycle time, over independent runs."""

    kind: ClassVar[str] = "quantiles"
    estimator: str | Sequence[str] | None = None


@dataclass(frozen=True, kw_only=True)
class CurveStudy:
    """A `[study]` of kind "curve": cycle time against throughput, with a band."""

    kind: ClassVar[str] = "curve"
    loads: Sequence[float] | None = None
    budget: float | None = None
    precision: float | None = None
    confidence: float | None = None
    quantiles: float | Sequence[float] | None = None
    limit: Amount | Sequence[Amount] | None = None
    metric: str | None = None
    shape: str | None = None
    strategy: str | None = None
    stopping: str | None = None
    common: bool | None = None
    antithetic: bool | None = None
    horizon: Amount | None = None
    jobs: float | None = None
    warmup: Amount | None = None
    load_parameter: str | None = None
    capacity: Amount | None = None


@dataclass(frozen=True, kw_only=True)
class SelectStudy:
    """A `[study]` of kind "select": the best scenario, by one metric."""

    kind: ClassVar[str] = "select"
    metric: str | None = None
    goal: str | None = None
    delta: Amount | None = None
    procedure: str | None = None
    confidence: float | None = None
    budget: float | None = None
    batch: int | None = None
    horizon: Amount | None = None
    jobs: float | None = None
    warmup: Amount | None = None
    quantiles: float | Sequence[float] | None = None
    common: bool | None = None
    replications: int | None = None
    max_replications: int | None = None


AnyModel = Line | Factory | PythonModel
AnyStudy = PathStudy | CouplingStudy | ReplicateStudy | CurveStudy | SelectStudy


@dataclass(frozen=True, kw_only=True)
class Job:
    """A model, a study of it, and its variants."""

    model: AnyModel
    study: AnyStudy
    seed: int | None = None
    time_unit: str | None = None
    """That of all its bare times, such as "minute". Any time may then have a unit of its own."""
    scenario: Sequence[Mapping[str, Any]] | None = None
    scenarios: str | os.PathLike[str] | None = None
    """The path of a CSV or XLSX file with a row for each scenario."""
    columns: Mapping[str, str] | None = None
    """What some of that file's headings mean: a key, or "ignore"."""
    sweep: Mapping[str, Sequence[Any]] | None = None
    allocate: Mapping[str, Mapping[str, int]] | None = None
