"""A job that has been checked. Nothing here is slow to import."""

import contextlib
import functools
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from parsim.core.findings import Finding, texts
from parsim.core.units import seconds_in
from parsim.errors import Fault
from parsim.space.scenarios import Scenarios
from parsim.studies.model import Cost, Model
from parsim.studies.study import Study

ModelT = TypeVar("ModelT", bound=Model, covariant=True)
StudyT = TypeVar("StudyT", bound=Study, covariant=True)
OtherStudy = TypeVar("OtherStudy", bound=Study)


@dataclass(frozen=True)
class JobSpec(Generic[ModelT, StudyT]):
    """A study of a model's scenarios."""

    seed: int
    model: ModelT
    study: StudyT
    document: dict[str, Any]
    """The job's keys, with overrides and defaults filled in.

    It can be run as it is, unless it had Python objects, which stand in it as text.
    """
    findings: tuple[Finding, ...] = ()
    """What reading it assumed, and signs that it may not say what its author meant."""
    inputs: dict[str, str] = field(default_factory=dict)
    """A hash of the content of each file that it reads, by a name for the user."""
    path: Path | None = None
    """The job file, as the user named it."""
    overrides: tuple[str, ...] = ()
    """The `KEY=VALUE` of each `--set`."""
    time_unit: str | None = None
    """A key of `units.SECONDS`, such as "minute", if the job states one or has a data set."""
    own_unit: bool = False
    """Whether that unit comes with the model, and so adds nothing to the fingerprint."""
    with_designs: bool = False
    """Whether its scenarios are designs that the user gave apart, and so not in the job."""

    @property
    def source(self) -> str:
        """The job's name in messages."""
        return str(self.path or "the job")

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts of its warnings."""
        return tuple(texts(self.findings, "warning"))

    @property
    def notes(self) -> tuple[str, ...]:
        """The texts of its notes."""
        return tuple(texts(self.findings, "note"))

    @property
    def scenarios(self) -> Scenarios:
        """The model's scenarios."""
        return self.model.scenarios

    @functools.cached_property
    def cost(self) -> Cost | None:
        """About what the whole job takes, if that is known before it runs."""
        return self.study.cost(self.model)

    def with_study(self, study: OtherStudy) -> "JobSpec[ModelT, OtherStudy]":
        """Return the job with another study of the same model, as a study may need of itself."""
        changed: Any = replace(self, study=study)  # type: ignore[arg-type]
        job: JobSpec[ModelT, OtherStudy] = changed
        return job

    def fingerprint(self) -> str:
        """Return a hash that is the same for jobs that may share a run directory."""
        digest = hashlib.sha256(json.dumps([self.seed, self.study.identity()]).encode())
        for piece in self._identity():
            digest.update(json.dumps(piece).encode())
        if self.time_unit and not self.own_unit:
            digest.update(self.time_unit.encode())
        if "week" in self.document:
            digest.update(str([seconds_in(u, self.document) for u in ("day", "week")]).encode())
        return digest.hexdigest()

    def _identity(self) -> Iterator[Any]:
        """Yield what fixes the scenarios, and any that the study may propose."""
        scenarios, space = self.scenarios, self.scenarios.space
        yield from scenarios.identity()
        if scenarios.designs.points:
            yield from space.identity()
        if self.study.searches:
            yield from scenarios.at(space.extremes()).identity()
            with contextlib.suppress(Fault):  # The model need not be whole by itself.
                yield from self.model.at([space.design({})]).scenarios.identity()


AnyJob = JobSpec[Model, Study]
