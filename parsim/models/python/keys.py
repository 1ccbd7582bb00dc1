"""The keys of a `python` model."""

import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import shapes, takes
from parsim.keys.declared import declared, key, required
from parsim.keys.files import file_path
from parsim.models.python.faults import Unusable
from parsim.models.python.sources import locate
from parsim.models.python.spec import UserFunction, from_callable, from_file

KEY = "model.function"
_FORM = 'Give a file and a function in it, as in function = "model.py:simulate"'
_DEFINED = re.compile(rb"^def ([A-Za-z]\w*)", re.MULTILINE)
_SEEDS = ("vary", "keep")


def _not_seeds(given: Any) -> str | None:
    if isinstance(given, str) and given in _SEEDS:
        return None
    return (
        f'must be "vary" or "keep", not {shown(given)}. It says what to do with a constant '
        "seed that a replication sets. The job's own seed belongs at the top of the file."
    )


@declared()
class PythonModel:
    """Your own function, or a model built with `parsim.events`.

    A function is called as `function(rng, **parameters)`, once for each replication.
    """

    kind: ClassVar[str] = "python"
    function: Callable[..., Any] | str = required(
        takes.unchecked(shapes.TEXT, "text, or from Python a callable"),
        'A file or a module, and a function in it, as in `"model.py:simulate"` or '
        '`"shop.model:simulate"`.',
        aliases="file path script module",
        gloss='as in function = "model.py:simulate"',
    )
    parameters: Mapping[str, Any] | None = key(
        takes.unchecked({"type": "object"}, "a table")._replace(open=True),
        "Its keyword arguments. Scenarios vary these.",
        otherwise="the function's defaults",
        aliases="params",
    )
    files: Sequence[str | os.PathLike[str]] | None = key(
        takes.unchecked(shapes.some(shapes.TEXT), "a path, or a list"),
        'Files, folders and patterns such as `"times/*.csv"`, whose content counts as an input '
        "even if the model is not seen to open them. They are all that is sent to a cluster.",
    )
    seeds: str | None = key(
        takes.refusing(takes.choice(_SEEDS), _not_seeds),
        'What to do with a constant seed that a replication sets. `"keep"` also takes numbers '
        "drawn on import as fixed data.",
        otherwise="none: such a seed stops the run",
    )


def read_function(given: Any, folder: Path, seed: int) -> tuple[UserFunction, str]:
    """Load the model. Also return text for it that means the same in any directory."""
    try:
        if callable(given):
            function = from_callable(given, int(seed))
            return function, function.label
        path, name = _located(given, folder)
        return from_file(path, name, int(seed)), f"{path}:{name}"
    except Unusable as error:
        raise Fault(KEY, str(error)) from None


def _located(given: Any, folder: Path) -> tuple[Path, str]:
    if given is None:
        raise Fault(KEY, f"is missing. {_FORM}.")
    if not isinstance(given, str | os.PathLike) or not (text := str(given).strip()):
        raise Fault(KEY, f"{shown(given)} is not a function. {_FORM}, or from Python a callable.")
    file, colon, name = (part.strip() for part in text.rpartition(":"))
    if not colon or re.search(r"[/\\]|\.py$", name):  # The only colon may be a drive's.
        file, name = text, ""
    file = file.rstrip(":")  # As pytest names a function.
    if not file or not (name or file.endswith(".py")):
        raise Fault(KEY, f"{shown(text)} does not name both a file and a function. {_FORM}.")
    path = file_path(KEY, file, folder)
    if not name:
        raise Fault(KEY, f"{shown(text)} names no function. {_advice(path, file)}")
    if not all(part.isidentifier() for part in name.split(".")):
        fix = "Give only its name, and its arguments in [model.parameters]."
        raise Fault(KEY, f"{shown(name)} is not the name of a function. {fix}")
    if not os.path.isfile(path) and os.path.isfile(f"{path}.py"):
        path = Path(f"{path}.py")
    elif not os.path.isfile(path) and not file.endswith(".py"):
        path = _module(file, folder) or path
    return path, name


def _module(name: str, folder: Path) -> Path | None:
    """Return the file of a module such as `shop.model`, beside the job or on the import path."""
    *packages, last = name.split(".")
    if not all(part.isidentifier() for part in (*packages, last)):
        return None
    places = (Path(root, *packages).resolve() for root in [str(folder), *sys.path])
    source = locate(last, places)
    return source.path if source and source.text is not None else None


def _advice(path: Path, file: str) -> str:
    """Offer one of the file's functions, without running it."""
    readable = os.path.isfile(path) and os.access(path, os.R_OK)
    names = [name.decode() for name in _DEFINED.findall(path.read_bytes() if readable else b"")]
    likeliest = "simulate" if "simulate" in names or not names else names[-1]
    return f"Add its name after a colon, as in {shown(f'{Path(file).name}:{likeliest}')}."
