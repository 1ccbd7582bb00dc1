"""The keys that several kinds of `[study]` share, and the rules between them."""

from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations, limits, takes
from parsim.keys.declared import Value, key
from parsim.keys.given import Given
from parsim.keys.limits import QUANTILE_ERROR
from parsim.studies.model import Model

LENGTH_KEYS = ("horizon", "jobs", "warmup")
ADVICE = {
    "Give a run's length as a time, with horizon, or as a count, with jobs.": (
        "length run_length duration time until parts customers"
    ),
    "Use estimator in a quantiles study, or procedure in a select study.": "method methods",
    "Only a replicate study takes a quota. It compares scenarios by their chance of it.": "quota",
    "Give the number of workers to the command, as in --workers 4.": "workers n_jobs cores",
}
"""For the wrong names that stand for no one key."""
REPLICATION_ALIASES = (
    "n_reps nreps num_reps reps n_runs num_runs number_of_runs runs replicates replicas "
    "n_replications num_replications iterations trials samples min_replications"
)
LEVELS = takes.set_of(takes.SHARE, limits.QUANTILES, "levels")


def count_of_jobs(least: int, fix: str) -> Value:
    """A number of jobs. `fix` is for one that is written as a time."""

    def cause(given: Any) -> str | None:
        if durations.has_unit(given):
            return f"{shown(given)} has a unit, but it counts jobs. {fix}"
        return None

    return takes.refusing(takes.whole(least, limits.JOBS), cause)


def chosen_if_left_out(value: Value) -> Value:
    """A number, for which people write "auto"."""
    fix = "must be a number. To have it chosen, leave the key out."
    return takes.refusing(value, lambda given: fix if given == "auto" else None)


_WARMUP_JOBS = count_of_jobs(0, "Give a number of them, or give the run's length as horizon.")


def horizon(help: str, otherwise: str) -> Any:
    """Declare a run's length as a time."""
    return key(takes.amount(limits.TIME), help, otherwise=otherwise)


def jobs(help: str) -> Any:
    """Declare a run's length as a count."""
    value = count_of_jobs(1, "For a length of time, use horizon in its place.")
    return key(value, help, instead_of="horizon")


def warmup(help: str, otherwise: str) -> Any:
    """Declare a warm-up. `read_length` reads it, as it may be a time or a count."""
    value = chosen_if_left_out(takes.amount(limits.TIME, zero=True))
    words = f"{value.words}, or a number of parts up to {limits.JOBS:g}"
    return key(value._replace(words=words), help, otherwise=otherwise)


def confidence(help: str = "The level of each interval.", value: Value = takes.SHARE) -> Any:
    """Declare the level of the intervals."""
    aliases = "alpha level confidence_level pcs"
    return key(value, help, default=0.95, aliases=aliases, gloss="as in confidence = 0.95")


def quantiles(help: str, value: Value = LEVELS, default: list[float] | None = None) -> Any:
    """Declare the levels of some quantiles."""
    gloss = "as in quantiles = [0.5, 0.95]"
    return key(value, help, default=default, aliases="percentile percentiles", gloss=gloss)


def precision(help: str, otherwise: str = "") -> Any:
    """Declare a relative half-width to reach."""
    return key(
        takes.number(limits.PRECISION, "a relative half-width", "0.05 for 5%"),
        f"{help} With `quantiles` it must be over {QUANTILE_ERROR}, the share to within which "
        "they are kept.",
        otherwise=otherwise,
        changes="effort",
        aliases="half_width halfwidth tolerance accuracy relative_precision",
        gloss="the relative half-width, as in precision = 0.01",
    )


def common(help: str, **facts: Any) -> Any:
    """Declare the switch for common random numbers."""
    aliases = "crn common_random_numbers common_random paired independent"
    gloss = "which is true for common random numbers"
    return key(takes.TRUTH, help, aliases=aliases, gloss=gloss, **facts)


def antithetic(help: str, **facts: Any) -> Any:
    """Declare the switch for antithetic pairs."""
    aliases, gloss = "antithetic_variates antithetic_pairs av", "as in antithetic = true"
    return key(takes.TRUTH, help, aliases=aliases, gloss=gloss, **facts)


def read_length(study: Given, *, counted: bool) -> None:
    """Read a run's jobs and horizon, and then its warm-up, which is in jobs if it is `counted`."""
    study.read("jobs")
    _ = study["horizon"]  # One in shifts has been read already.
    in_jobs = _WARMUP_JOBS
    if not durations.has_unit(study.written.get("warmup")):
        in_jobs = takes.advising(in_jobs, "It counts jobs, as the length does.")
    study.read("warmup", chosen_if_left_out(in_jobs) if counted else None)


def check_precision(study: Given) -> None:
    """Refuse a precision that the study's quantiles cannot have."""
    if study["quantiles"] and (width := study["precision"]) and width <= QUANTILE_ERROR:
        raise Fault(
            "study.precision",
            f"{shown(width)} cannot be met by quantiles, which are kept to within "
            f"{QUANTILE_ERROR}. Give more than that, or remove quantiles.",
        )


def check_usable(study: Given, model: Model) -> None:
    """Refuse the keys that a model cannot use."""
    for name in LENGTH_KEYS:
        if model.black_box and name in study:
            raise Fault(
                study.at(name),
                f"has no effect on a {model.noun}, which decides how long it runs. "
                f"{model.own_length_fix}",
            )
    if "antithetic" in study and study["antithetic"] and (cause := model.why_no_antithetic):
        raise Fault("study.antithetic", f"cannot work for a {model.noun}: {cause}")
