"""Jobs, in words."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

from parsim.cli import curves, selection
from parsim.core.figures import percent
from parsim.core.words import count
from parsim.space.scenarios import FactoryScenarios, FunctionScenarios
from parsim.studies.coupling.spec import CouplingSpec
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.job import JobSpec
from parsim.studies.path.spec import PathSpec
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.select.spec import SelectSpec


def question(job: JobSpec[Any, Any], chosen: Sequence[Mapping[str, Any]]) -> str:
    """Return what a job asks, with any values that were `chosen` alike for all its scenarios."""
    study, unit = job.study, f" {job.time_unit}s" if job.time_unit else ""
    if isinstance(job.scenarios, FunctionScenarios):
        alone = model = job.scenarios.function.label
    elif isinstance(job.scenarios, FactoryScenarios):
        factory = job.scenarios.factory(0)
        groups = count(len(factory.groups), "tool group")
        alone = f"A factory of {groups} and {count(len(factory.products), 'product')}"
        model = "a factory"
    else:
        alone, model = (
            f"A line of {count(len(job.model.scenarios[0].line.stations), 'station')}",
            "a line",
        )
    subject = f"{len(job.scenarios):,} scenarios of {model}" if len(job.scenarios) > 1 else alone
    if isinstance(study, CurveSpec):
        return f"{subject}: {curves.question(study)}."
    if isinstance(study, CouplingSpec):
        return f"{subject}: coupling times over {study.replications:,} replications."

    def amount(value: float | None) -> str:
        if value is None:
            return ""
        return count(int(value), "job") if study.jobs else f"{value:,.12g}{unit}"

    def known(key: str, given: float | None) -> str:
        values = {choice.get(key) for choice in chosen} or {given}
        return amount(values.pop() if len(values) == 1 else None)

    if isinstance(study, PathSpec):
        runs = "one path"
        length = known(study.length_key, None if study.precision else study.jobs or study.horizon)
    elif isinstance(study, SelectSpec):
        length = amount(study.jobs or study.horizon)
        runs = selection.question(study) + ", in replications" * bool(length)
    else:
        runs = _replications(study, chosen[0]["replications"] if chosen else None)
        length = amount(study.jobs or study.horizon)
    if length:
        runs += f" of {length}" if study.jobs else f" to a horizon of {length}"
    if study.precision:
        runs += f", for a precision of {percent(study.precision)}"
    if isinstance(job.scenarios, FunctionScenarios):
        return f"{subject}: {runs}."
    after = "an automatic warm-up" if study.warmup is None else "a warm-up"
    warmup = known("warmup", study.warmup)
    return f"{subject}: {runs}, after {after}{warmup and ' of '}{warmup}."


def units(job: JobSpec[Any, Any]) -> str:
    """Return the units of a line's or a factory's figures, if they are known."""
    known = job.time_unit and not isinstance(job.scenarios, FunctionScenarios)
    return f"Times are in {job.time_unit}s, and rates per {job.time_unit}." if known else ""


def _replications(study: ReplicateSpec, done: int | None) -> str:
    least = "at least " * bool(study.max_replications and not done)
    number = done or study.replications
    if study.antithetic:
        return f"{least}{number // 2:,} antithetic pairs of replications"
    return f"{least}{number:,} replications"


def parameters(scenarios: FunctionScenarios, number: int, load: str | None) -> str:
    """Return those of one scenario of a python model, but for the one that a curve sets."""
    (given,) = scenarios.parameters(number, number + 1)
    given = {name: value for name, value in given.items() if name != load}
    texts = (f"{name}={' '.join(reprlib.repr(value).split())}" for name, value in given.items())
    return ", ".join(texts) or "no parameters"
