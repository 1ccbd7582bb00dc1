"""A fit's parameters, as a job names them."""

import math

from parsim.stats.fitting.measured import Measured
from parsim.stats.fitting.ranking import Fit


def parameters(fit: Fit, data: Measured) -> dict[str, str]:
    """Return a fit's parameters, with enough digits to keep its shape, and its mean to 0.1%."""
    time, extra_digits = fit.time, 1 if data.n > 10_000 else 0
    places = extra_digits + max(3 - _magnitude(data.mean), 2 - _magnitude(data.sd))

    def length(value: float) -> str:
        return f"{round(value, places):.15g}"

    def ratio(value: float, digits: int = 3) -> str:
        return f"{round(value, digits + extra_digits - 1 - _magnitude(value)):.15g}"

    ends = {"low": length(time.shift), "high": length(time.shift + time.scale)}
    shape = time.shape[0]
    match fit.name:
        case "uniform":
            return ends
        case "triangular":
            mode = length(time.shift + time.scale * shape)
            return {"low": ends["low"], "mode": mode, "high": ends["high"]}
        case "beta":
            return {"a": ratio(shape, 4), "b": ratio(time.shape[1], 4), **ends}
        case "normal":
            return {"mean": length(shape * time.scale), "sd": length(time.scale)}
    shift = round(time.shift, places)
    found = {"mean": length(time.mean - shift)}
    if fit.name == "weibull":
        found = {"shape": ratio(shape), **found}
    elif fit.name != "exponential":
        found["cv"] = ratio(math.sqrt(time.variance) / (time.mean - time.shift))
    return found | ({"shift": length(shift)} if shift else {})


def _magnitude(value: float) -> int:
    return math.floor(math.log10(value))
