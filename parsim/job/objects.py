"""A job as typed objects. Fields are the keys of a job file, and are checked when it is run."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar

from parsim.job.values import Fault

_DEEPEST = 8

Time = float | str
"""A constant, or a distribution such as "gamma(mean=2, cv=0.5)"."""


@dataclass(frozen=True, kw_only=True)
class Line:
    """A `[model]` of kind "line". Each field takes one value for all, or a list."""

    kind: ClassVar[str] = "line"
    stations: int | Sequence[str] | None = None
    service: Time | Sequence[Time] | None = None
    rate: float | Sequence[float] | None = None
    buffer: float | Sequence[float] | None = None
    machines: int | Sequence[int] | None = None
    uptime: Time | Sequence[Time] | None = None
    repair: Time | Sequence[Time] | None = None
    arrivals: Time | None = None


@dataclass(frozen=True, kw_only=True)
class PathStudy:
    """A `[study]` of kind "path": one long run, cut into time segments."""

    kind: ClassVar[str] = "path"
    horizon: float | None = None
    jobs: float | None = None
    warmup: float | None = None
    confidence: float | None = None
    quantiles: float | Sequence[float] | None = None
    precision: float | None = None
    max_jobs: float | None = None
    segments: int | None = None
    engine: str | None = None


@dataclass(frozen=True, kw_only=True)
class CouplingStudy:
    """A `[study]` of kind "coupling": how long the bounding paths take to meet."""

    kind: ClassVar[str] = "coupling"
    replications: int | None = None
    confidence: float | None = None


@dataclass(frozen=True, kw_only=True)
class Job:
    """A model, a study of it, and its variants."""

    model: Line
    study: PathStudy | CouplingStudy
    seed: int | None = None
    scenario: Sequence[Mapping[str, Any]] | None = None
    sweep: Mapping[str, Sequence[Any]] | None = None


def plain(value: Any, depth: int = 0) -> Any:
    """Return a copy made of dicts, lists and scalars, as TOML would give. None is left out."""
    if depth > _DEEPEST:
        raise Fault("job", "is nested too deeply. Check its lists and tables.")
    if isinstance(value, Job | Line | PathStudy | CouplingStudy):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        value = {"kind": getattr(value, "kind", None), **fields}
    if isinstance(value, Mapping):
        return {str(k): plain(v, depth + 1) for k, v in value.items() if v is not None}
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and pandas' series.
        value = value.tolist()
    if isinstance(value, Decimal | Fraction):
        return float(value)
    if isinstance(value, list | tuple | range):
        # Any list longer than this is past a limit, and a range may be vast.
        return [plain(entry, depth + 1) for entry in value[:100_001]]
    return value
