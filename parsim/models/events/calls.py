"""The user's functions within a model: how to call one, and what to show of it."""

import ast
import inspect
import linecache
import math
from collections.abc import Callable
from types import CodeType, FunctionType, MethodType
from typing import Any

from parsim.core import words
from parsim.models.events.faults import Site, shown

_BY_POSITION = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)


def arity(function: Callable[..., Any]) -> tuple[int, float]:
    """Return the fewest and the most values that a function takes by position."""
    if type(function) is MethodType:
        least, most = arity(function.__func__)
        return max(0, least - 1), most - 1
    if type(function) is FunctionType and not hasattr(function, "__wrapped__"):
        code = function.__code__
        most = math.inf if code.co_flags & inspect.CO_VARARGS else code.co_argcount
        return code.co_argcount - len(function.__defaults__ or ()), most
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # It is built in.
        return 0, 0
    places = [one for one in parameters if one.kind in _BY_POSITION]
    rest = any(one.kind is one.VAR_POSITIONAL for one in parameters)
    return sum(one.default is one.empty for one in places), math.inf if rest else len(places)


def taking(function: Any, count: int, key: str, where: Site) -> Callable[..., Any]:
    """Return a function that takes `count` values. The user's may take those, or none."""
    if not callable(function):
        raise where.fault(
            f"has {key}={shown(function)}, which was worked out just once. Give a function, "
            f"as in {key}=lambda: ..."
        )
    least, most = (0, 0) if hasattr(function, "stream") else arity(function)
    if least <= count <= most and (least or not count or most == math.inf):
        return function  # type: ignore[no-any-return]
    if least:
        given = f"{words.count(count, 'parameter')}, or none" if count else "none"
        has = words.count(least, "parameter")
        raise where.fault(f"has a function of {has} for {key}=. Give it {given}.")

    def without(*_: Any) -> Any:
        return function()

    vars(without)["__wrapped__"] = function  # For `label`.
    return without


def optional(function: Any, count: int, key: str, where: Site) -> Callable[..., Any] | None:
    """Return a function that takes `count` values, or None if the user has given none."""
    return None if function is None else taking(function, count, key, where)


def label(thing: Any) -> str:
    """Return a few words for a diagram: a value, a function's name or a lambda's own text."""
    if not callable(thing):
        return f"{thing:g}" if isinstance(thing, float) else str(thing)
    thing = inspect.unwrap(thing)
    name = getattr(thing, "stream", None) or getattr(thing, "__name__", "...")
    return _source(thing.__code__) if name == "<lambda>" else str(name)


def _source(code: CodeType) -> str:
    """Return a lambda's text: that of the innermost lambda around all the code's instructions."""
    try:
        tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    except (SyntaxError, ValueError):
        return "..."
    spans = [
        ((line, column), (end_line, end_column))
        for line, end_line, column, end_column in code.co_positions()
        if line and column is not None and end_column
    ]
    bodies = [
        node.body
        for node in ast.walk(tree)
        if isinstance(node, ast.Lambda)
        and all(
            (node.lineno, node.col_offset) <= start
            and end <= (node.end_lineno, node.end_col_offset)
            for start, end in spans
        )
        and node.lineno == code.co_firstlineno
    ]
    return ast.unparse(bodies[-1]) if bodies and (spans or len(bodies) == 1) else "..."
