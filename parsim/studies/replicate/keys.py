"""The keys of a `[study]` of kind "replicate"."""

import difflib
import re
from collections.abc import Sequence
from typing import Any, ClassVar

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, shapes, takes, values
from parsim.keys.declared import declared, key
from parsim.keys.given import Given
from parsim.keys.takes import Amount
from parsim.space.scenarios import Scenarios
from parsim.studies import keys
from parsim.studies.model import Model
from parsim.studies.trace.keys import trace

FEWEST_RUNS, FEWEST_CALLS = 30, 300
"""Where the count is parsim's to choose, the least of a line or a factory, and of a python model.

parsim knows how seldom a machine fails. Of a python model's rare events it knows only what it sees,
and 300 calls show one that has a chance of 1 in 100 in 95% of runs.
"""
MOST_RUNS = 10_000
"""The most, unless the job gives `max_replications`."""
_COMPARED_NAMES = 2000
_COUNT = takes.whole(2, limits.REPLICATE)


def horizon(more: str = "") -> Any:
    """Declare the length of a replication as a time."""
    return keys.horizon(
        'The time that each replication measures, as in `1e4` or `"2 weeks"`. A python model '
        "refuses it, `jobs` and `warmup`, which it can take as parameters." + more,
        "required for a line or a factory, but for `jobs`",
    )


def jobs() -> Any:
    """Declare the length of a replication as a count."""
    return keys.jobs(
        "In place of `horizon`, the number of parts that each replication measures. A factory's "
        "are the lots that finish."
    )


def warmup() -> Any:
    """Declare the warm-up of a replication."""
    return keys.warmup(
        "What each replication simulates first, and does not measure: a number of parts with "
        "`jobs`, and otherwise a time.",
        "found by pilot runs",
    )


@declared(advice=keys.ADVICE)
class ReplicateStudy:
    """Means, and their differences from a baseline, over independent runs of each scenario."""

    kind: ClassVar[str] = "replicate"
    replications: int | None = key(
        _COUNT,
        "Runs of each scenario. With `precision`, how many to run first.",
        otherwise="enough for the intervals",
        changes="effort",
        aliases=f"n {keys.REPLICATION_ALIASES}",
        gloss="the number of independent runs of each scenario",
    )
    precision: float | None = keys.precision(
        "Run until every metric is within this share on both sides: 0.01 is ±1%."
    )
    max_replications: int | None = key(
        _COUNT,
        "The most runs of each scenario, where parsim chooses their number.",
        otherwise=f"{MOST_RUNS:,}, lowered to fit the job's limit, and raised to `replications`",
        changes="effort",
        aliases="max_reps max_runs cap",
        gloss="which caps a run for a precision",
    )
    horizon: Amount | None = horizon(
        ' It may also be so many of the plant\'s shifts, as in `"1 shift"`.'
    )
    jobs: float | None = jobs()
    warmup: Amount | None = warmup()
    quota: int | None = key(
        keys.count_of_jobs(1, "Give the parts for one horizon, as in quota = 3700."),
        "The good parts, or a factory's lots, that are wanted in one `horizon`. It adds the "
        "metrics `output` and `quota_met`.",
        aliases="target demand",
        gloss="the good parts that are wanted in one horizon",
    )
    fixes: bool | None = key(
        takes.TRUTH,
        "Whether to measure [what removing each loss would gain](../methods/losses.md#fixes), in "
        "a line or a factory. That about doubles the job's time.",
        otherwise="`true` with a `quota`",
        changes="effort",
    )
    common: bool | None = keys.common(
        "Whether all scenarios use the same random numbers.", default=True
    )
    antithetic: bool | None = keys.antithetic(
        "Run in mirrored pairs, each of which is one observation. Both counts of replications "
        "must then be even, and at least 4. A python model refuses it, unless it is built with "
        "`parsim.events`.",
        default=False,
    )
    baseline: str | None = key(
        takes.unchecked(shapes.TEXT, "a name")._replace(text=True),
        "The scenario that the others are compared with.",
        otherwise="the first scenario",
        aliases="base reference control compare compare_to",
        gloss="the name of the scenario that the others are compared with",
    )
    confidence: float | None = keys.confidence()
    quantiles: float | Sequence[float] | None = keys.quantiles(
        "Levels to estimate: of lead time, or of a python model's observations."
    )
    trace: Amount | bool | None = trace(
        " It is of each scenario's first replication. A python model takes only `true`, and the "
        "table then has the observations that it returned."
    )


def read_run(study: Given, model: Model) -> None:
    """Read a replication's horizon, jobs and warm-up. A black box has none."""
    keys.check_usable(study, model)
    if not model.black_box and "jobs" not in study:
        study.need(
            "horizon",
            "Add the length of one replication: a time, as in horizon = 1e4, or else jobs = 1e4.",
        )
    keys.read_length(study, counted="jobs" in study)


def read_fixes(study: Given, model: Model) -> bool:
    """Tell whether to measure what each fix of a plant would gain."""
    if study["fixes"] and model.black_box:
        fix = "Remove it, or rank its parameters with a sensitivity study."
        raise Fault("study.fixes", f"has no effect on a {model.noun}. {fix}")
    return "quota" in study if study["fixes"] is None else bool(study["fixes"])


def read_counts(study: Given, model: Model) -> int:
    """Return the first count of replications. If more may follow, the job gains their most."""
    scenarios, group = model.scenarios, 2 if study["antithetic"] else 1
    limit, scope = limits.replications(len(study["quantiles"]), len(model.products))
    fitting = limit // len(scenarios) // group * group

    def check_fits(name: str, count: int, origin: str = "") -> None:
        if count > fitting:
            raise Fault(
                study.at(name),
                f"{count:,}{origin} makes {count * len(scenarios):,} in all the scenarios, over "
                f"the limit of {limit:,}{scope}. Give at most {fitting:,}, or split the job.",
            )

    for name in ("replications", "max_replications"):
        if count := study[name]:
            if count % group or count < 2 * group:
                raise Fault(
                    study.at(name),
                    f"{count:,} does not make two or more whole antithetic pairs. Give an even "
                    f"number of at least 4, such as {max(4, count + 1)}.",
                )
            check_fits(name, count)
            study.written[name] = count

    first, most = study["replications"], study["max_replications"]
    check_counts(first, most, precise="precision" in study)
    if first and "precision" not in study:
        return int(first)
    if not first and not most:
        check_fits("replications", group * FEWEST_RUNS, ", the least by default,")
    most = study.read("max_replications", default=max(first or 0, min(MOST_RUNS, fitting)))
    fewest = FEWEST_CALLS if model.black_box else group * FEWEST_RUNS
    return int(first or min(fewest, most))


def check_counts(first: int | None, most: int | None, *, precise: bool) -> None:
    """Check that `replications` and `max_replications` go together."""
    if first and most and not precise:
        raise Fault(
            "study.max_replications",
            "has no effect beside replications, which fixes their number. Remove one of them, "
            "or add a precision.",
        )
    if first and most and most < first:
        raise Fault(
            "study.max_replications",
            f"{most:,} is below replications, {first:,}. Raise it, or lower replications.",
        )


def read_baseline(study: Given, scenarios: Scenarios) -> int:
    """Return the number of the scenario that the others are compared with."""
    if "baseline" not in study:
        return 0
    given, where, first = study["baseline"], "study.baseline", values.quoted(scenarios.name(0))
    if not isinstance(given, str):
        raise Fault(where, f"{shown(given)} is not a name. Give a scenario's, such as {first}.")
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
    raise Fault(where, f"{shown(given)} is not the name of a scenario. {fix}")
