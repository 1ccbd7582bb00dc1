"""The keys that several kinds of `[study]` share."""

from collections.abc import Mapping
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys.limits import QUANTILE_ERROR
from parsim.studies.model import Model


def read_count(study: dict[str, Any], key: str, most: int, least: int = 1) -> int | None:
    """Return a whole number, if it is given."""
    return values.whole(f"study.{key}", study[key], least, most) if key in study else None


def read_confidence(study: dict[str, Any]) -> float:
    """Return the level of the intervals, and fill in its default."""
    return values.share("study.confidence", study.setdefault("confidence", 0.95))


def read_length(study: dict[str, Any]) -> tuple[float | None, int | None, float | None]:
    """Return a run's horizon, jobs and warm-up, each if it is given."""
    if "horizon" in study and "jobs" in study:
        raise Fault("study.jobs", "gives the run's length, as horizon does. Keep one of the two.")
    refuse_auto(study, "warmup")
    horizon = None
    if "horizon" in study:
        horizon = values.positive("study.horizon", study["horizon"], limits.TIME)
    return horizon, read_count(study, "jobs", limits.JOBS), _warmup(study)


def warmup_is_a_count(study: dict[str, Any]) -> bool:
    """Tell whether a warm-up would be in jobs. The study need not be checked yet."""
    return "jobs" in study or (study.get("kind") == "curve" and "horizon" not in study)


def refuse_auto(study: dict[str, Any], key: str) -> None:
    """Refuse "auto" for a key that is chosen when it is left out."""
    if study.get(key) == "auto":
        raise Fault(f"study.{key}", "must be a number. To have it chosen, leave the key out.")


def _warmup(study: dict[str, Any]) -> float | None:
    if "warmup" not in study:
        return None
    given = study["warmup"]
    if not warmup_is_a_count(study):
        return values.positive("study.warmup", given, limits.TIME, zero=True)
    try:
        return values.whole("study.warmup", given, 0, limits.JOBS)
    except Fault as fault:
        raise Fault(fault.key, f"{fault.message} It counts jobs, as the length does.") from None


def read_quantiles(study: dict[str, Any]) -> tuple[float, ...]:
    """Return the levels, in rising order."""
    key, given = "study.quantiles", study.get("quantiles", [])
    if not isinstance(given, list):
        return (values.share(key, given),)
    levels = {values.share(f"{key}, entry {i}", level) for i, level in enumerate(given, 1)}
    if len(levels) > limits.QUANTILES:
        raise Fault(key, f"is over the limit of {limits.QUANTILES} levels. Shorten the list.")
    return tuple(sorted(levels))


def read_precision(study: dict[str, Any], quantiles: tuple[float, ...]) -> float | None:
    """Return the relative half-width to reach, if there is one."""
    if "precision" not in study:
        return None
    key, given, (least, most) = "study.precision", study["precision"], limits.PRECISION
    wanted = f"a relative half-width from {least:g} to {most}, such as 0.05 for 5%"
    precision = values.numeric(key, given, wanted)
    if not least <= precision <= most:
        raise Fault(key, f"{shown(given)} is out of range. Give {wanted}.")
    if quantiles and precision <= QUANTILE_ERROR:
        raise Fault(
            key,
            f"{shown(given)} cannot be met by quantiles, which are kept to within "
            f"{QUANTILE_ERROR}. Give more than that, or remove quantiles.",
        )
    return float(precision)


def check_usable(study: Mapping[str, Any], model: Model) -> None:
    """Refuse the keys that a model cannot use."""
    for key in ("horizon", "jobs", "warmup"):
        if model.black_box and key in study:
            raise Fault(
                f"study.{key}",
                f"has no effect on a {model.noun}, which decides how long it runs. "
                f"{model.own_length_fix}",
            )
    if study.get("antithetic") and (cause := model.why_no_antithetic):
        raise Fault("study.antithetic", f"cannot work for a {model.noun}: {cause}")
