"""The keys of a `[study]` of kind "replicate"."""

import difflib
import re
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.space.scenarios import Scenarios
from parsim.studies.keys import (
    check_usable,
    read_confidence,
    read_length,
    read_precision,
    read_quantiles,
)
from parsim.studies.model import Model
from parsim.studies.replicate.spec import FEWEST_CALLS, FEWEST_RUNS, MOST_RUNS, ReplicateSpec

_COMPARED_NAMES = 2000


def read_replicate(study: dict[str, Any], model: Model) -> ReplicateSpec:
    """Check the study, and fill in the defaults of its keys."""
    confidence = read_confidence(study)
    common = values.truth("study.common", study.setdefault("common", True))
    antithetic = values.truth("study.antithetic", study.setdefault("antithetic", False))
    horizon, jobs, warmup = read_run(study, model)
    quantiles = read_quantiles(study)
    precision = read_precision(study, quantiles)
    first, most = _counts(study, model, 2 if antithetic else 1, len(quantiles))
    if "replications" in study:
        study["replications"] = first
    if most:
        study["max_replications"] = most
    spec = ReplicateSpec(
        replications=first,
        confidence=confidence,
        precision=precision,
        max_replications=most,
        common=common,
        antithetic=antithetic,
        baseline=_baseline(study["baseline"], model.scenarios) if "baseline" in study else 0,
        quantiles=quantiles,
        horizon=horizon,
        jobs=jobs,
        warmup=warmup,
    )
    model.check_replications(spec)
    return spec


def read_run(study: dict[str, Any], model: Model) -> tuple[float | None, int | None, float | None]:
    """Return a replication's horizon, jobs and warm-up. A black box has none."""
    check_usable(study, model)
    if not model.black_box and not study.keys() & {"horizon", "jobs"}:
        raise Fault(
            "study.horizon",
            "is missing. Add the length of one replication: a time, as in horizon = 1e4, or else "
            "jobs = 1e4.",
        )
    return read_length(study)


def _counts(study: dict[str, Any], model: Model, group: int, levels: int) -> tuple[int, int | None]:
    """Return the first count of replications, and the most. `group` make one observation."""
    scenarios = model.scenarios
    limit, scope = limits.replications(levels, len(model.products))
    room = limit // len(scenarios) // group * group

    def count(name: str) -> int | None:
        if name not in study:
            return None
        key = f"study.{name}"
        given = values.whole(key, study[name], 2, limits.REPLICATE)
        if given % group or given < 2 * group:
            raise Fault(
                key,
                f"{given:,} does not make two or more whole antithetic pairs. Give an even "
                f"number of at least 4, such as {max(4, given + 1)}.",
            )
        return _within(key, given, "")

    def _within(key: str, given: int, origin: str) -> int:
        if given > room:
            raise Fault(
                key,
                f"{given:,}{origin} makes {given * len(scenarios):,} in all the scenarios, over "
                f"the limit of {limit:,}{scope}. Give at most {room:,}, or split the job.",
            )
        return given

    first, most = count("replications"), count("max_replications")
    if first and "precision" not in study:
        if most:
            raise Fault(
                "study.max_replications",
                "has no effect beside replications, which fixes their number. Remove one of them, "
                "or add a precision.",
            )
        return first, None
    if first and most and most < first:
        raise Fault(
            "study.max_replications",
            f"{most:,} is below replications, {first:,}. Raise it, or lower replications.",
        )
    if not first and not most:
        _within("study.replications", group * FEWEST_RUNS, ", the least by default,")
    most = most or max(first or 0, min(MOST_RUNS, room))
    fewest = FEWEST_CALLS if model.black_box else group * FEWEST_RUNS
    return first or min(fewest, most), most


def _baseline(given: Any, scenarios: Scenarios) -> int:
    key, first = "study.baseline", values.quoted(scenarios.name(0))
    if not isinstance(given, str):
        raise Fault(key, f"{shown(given)} is not a name. Give a scenario's, such as {first}.")
    if (number := scenarios.find(given)) is not None:
        return number
    tidy = re.sub(r"\s*=\s*", "=", re.sub(r"\s*,\s*", ", ", given.strip()))
    close = [tidy]
    if scenarios.find(tidy) is None:
        step = max(1, len(scenarios) // _COMPARED_NAMES)
        names = [scenarios.name(i) for i in range(0, len(scenarios), step)]
        close = difflib.get_close_matches(tidy[: limits.NAME_LENGTH], names, n=1, cutoff=0.5)
    fix = f"Give a whole name, such as {first}."
    if close:
        fix = f"Did you mean {values.quoted(close[0])}?"
    raise Fault(key, f"{shown(given)} is not the name of a scenario. {fix}")
