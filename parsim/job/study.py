"""The keys of a `[study]`."""

from typing import Any

from parsim.job import limits, line, values
from parsim.job.values import Fault
from parsim.studies.specs import CouplingSpec, PathSpec

_KEYS = {
    "path": ("kind", "horizon", "warmup", "confidence", "segments", "engine"),
    "coupling": ("kind", "replications", "confidence"),
}
_DEFAULTS: dict[str, dict[str, Any]] = {
    "path": {"confidence": 0.95, "engine": "auto"},
    "coupling": {"confidence": 0.95, "replications": 100},
}
_HINTS = {
    **dict.fromkeys(line.KEYS, "It belongs in [model]."),
    **{
        key: f'It belongs to a study of kind = "{kind}". Remove it, or change the kind.'
        for kind, keys in _KEYS.items()
        for key in keys
    },
    "seed": line.HINTS["seed"],
    "jobs": "Give a run's length as a time, with horizon.",
}


def read_study(given: Any) -> tuple[PathSpec | CouplingSpec, dict[str, Any]]:
    """Return the study, and its keys with the defaults filled in."""
    kind = values.kind("study", given, _KEYS, _HINTS)
    keys = dict(given)
    for key, default in _DEFAULTS[kind].items():
        keys.setdefault(key, default)
    confidence = values.share("study.confidence", keys["confidence"])
    if kind == "coupling":
        count = values.whole("study.replications", keys["replications"], 2, limits.REPLICATIONS)
        return CouplingSpec(count, confidence), keys

    values.choice("study.engine", keys["engine"], ("auto", "markov"))
    if "horizon" not in keys:
        raise Fault("study.horizon", "is missing. Add the time to simulate, as in horizon = 1e6.")
    horizon = values.positive("study.horizon", keys["horizon"], limits.TIME)
    for key in ("warmup", "segments"):
        if keys.get(key) == "auto":
            raise Fault(f"study.{key}", "must be a number. To have it chosen, leave the key out.")
    warmup = segments = None
    if "warmup" in keys:
        warmup = values.positive("study.warmup", keys["warmup"], limits.TIME, zero=True)
    if "segments" in keys:
        segments = values.whole("study.segments", keys["segments"], 1, limits.SEGMENTS)
    return PathSpec(horizon, warmup, confidence, segments), keys
