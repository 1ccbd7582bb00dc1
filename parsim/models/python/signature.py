"""Checks that a function can be called as a model, and reads its parameters."""

import inspect
from typing import Any, NamedTuple

import numpy as np

from parsim.models.python.faults import Unusable
from parsim.models.python.ownership import ATOMS

_Parameter = inspect.Parameter
NUMBER = "replication"


class Keywords(NamedTuple):
    """The parameters after `rng`."""

    accepted: frozenset[str] | None
    """Their names, or None if the function takes any."""
    required: frozenset[str]
    defaults: dict[str, Any]
    """The defaults, to show. One that is not plain data is a description, such as "<Config>"."""
    numbered: str
    """How the replication's number is taken: "first" in place of `rng`, "named", or else ""."""
    floats: frozenset[str]
    """Those that an annotation or a default shows to be floats."""


def keywords(function: Any, label: str) -> Keywords:
    """Return a model's parameters, or raise `Unusable`."""
    if not callable(function):
        raise Unusable(
            f"{label} is of type {type(function).__name__}, and cannot be called. "
            "Name a function such as simulate(rng), which runs one replication."
        )
    tests = inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction
    if any(test(one) for test in tests for one in (function, type(function).__call__)):
        raise Unusable(
            f"{label} is a generator or an async function, as a SimPy process is. Name a plain "
            "function that makes the Environment, runs it and returns the results."
        )
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError) as error:
        raise Unusable(
            f"The parameters of {label} cannot be read: {error}. "
            "Call it from a function of your own, such as simulate(rng)."
        ) from None
    if not parameters or not _takes_rng(parameters[0], parameters[1:]):
        names = ", ".join(["rng", *(one.name for one in parameters if one.name != "rng")])
        raise Unusable(
            f"{label} has no first parameter for its random generator. Make its parameters "
            f"({names}). It need not use rng: random and numpy.random are seeded too."
        )
    rest = parameters[1:]
    for one in rest:
        if one.kind is one.POSITIONAL_ONLY and one.default is one.empty:
            raise Unusable(
                f'{label} takes "{one.name}" by position only, but parameters are passed by '
                'name. Remove the "/" from its parameters.'
            )
    named = [one for one in rest if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
    numbered = "first" if parameters[0].name == NUMBER else ""
    if any(one.name == NUMBER for one in named):
        numbered, named = "named", [one for one in named if one.name != NUMBER]
    anything = any(one.kind is one.VAR_KEYWORD for one in rest)
    return Keywords(
        None if anything else frozenset(one.name for one in named),
        frozenset(one.name for one in named if one.default is one.empty),
        {one.name: _shown(one.default) for one in named if one.default is not one.empty},
        numbered,
        frozenset(one.name for one in named if _is_float(one)),
    )


def _is_float(parameter: _Parameter) -> bool:
    annotation = parameter.annotation
    written = annotation is float or (isinstance(annotation, str) and annotation == "float")
    return written or isinstance(parameter.default, float)


def _takes_rng(first: _Parameter, rest: list[_Parameter]) -> bool:
    """Whether a generator can go first. In `simulate(servers=2)` it is not meant to."""
    if first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
        return False
    if any(one.name == "rng" for one in rest):
        return False
    return first.name in ("rng", "seed", NUMBER) or not isinstance(first.default, int | float | str)


def _shown(default: Any) -> Any:
    """Return a copy of plain data. Anything else may need the user's modules, and is described."""
    kind = type(default)
    if kind in ATOMS or isinstance(default, np.number | np.bool_):
        return default
    if kind in (list, tuple, set, frozenset):
        return kind(map(_shown, default))
    if kind is dict:
        return {_shown(key): _shown(value) for key, value in default.items()}
    if kind is np.ndarray and not default.dtype.hasobject:
        return default.copy()
    return f"<{getattr(default, '__name__', kind.__name__)}>"
