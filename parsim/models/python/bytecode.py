"""What a function's code does, and which of its globals it uses."""

import dis
import functools
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

from parsim.models.python.ownership import ATOMS


@functools.lru_cache(maxsize=1024)
def instructions(code: CodeType) -> tuple[tuple[str, Any], ...]:
    """Return what some code does, without the line number that a class records."""
    steps: list[tuple[str, Any]] = []
    for step in dis.get_instructions(code):
        if (step.opname, step.argval) == ("STORE_NAME", "__firstlineno__"):
            steps.pop()
        elif step.opcode in dis.hasconst:
            steps.append((step.opname, code.co_consts[step.arg or 0]))
        else:
            steps.append((step.opname, step.argval if isinstance(step.argval, str) else step.arg))
    return tuple(steps)


def all_instructions(code: CodeType) -> Iterator[tuple[str, Any]]:
    """Yield some code's instructions, and those of the functions and classes inside it."""
    for operation, argument in instructions(code):
        yield operation, argument
        if isinstance(argument, CodeType):
            yield from all_instructions(argument)


def uses_name(code: CodeType, name: str) -> bool:
    """Whether some code, or any code inside it, has a global or an attribute of this name."""
    inner = (one for one in code.co_consts if isinstance(one, CodeType))
    return name in code.co_names or any(uses_name(one, name) for one in inner)


def used_globals(function: FunctionType) -> dict[str, Any]:
    """Return the globals that a function names.

    A function that calls `globals` or `eval` may use any definition or constant.
    """
    steps, namespace = all_instructions(function.__code__), function.__globals__
    names = {name for operation, name in steps if operation in ("LOAD_GLOBAL", "LOAD_NAME")}
    if names & {"globals", "eval"}:
        names |= {
            name
            for name, value in namespace.items()
            if not name.startswith("_")
            and (type(value) in ATOMS or isinstance(value, FunctionType | type))
        }
    return {name: namespace[name] for name in sorted(names) if name in namespace}
