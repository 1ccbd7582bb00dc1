"""The keys of a `python` model."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from parsim.core.words import shown
from parsim.keys import shapes, takes
from parsim.keys.declared import ModelKeys, declared, key, required

KEY = "model.function"
_SEEDS = ("vary", "keep")


def _not_seeds(given: Any) -> str | None:
    if isinstance(given, str) and given in _SEEDS:
        return None
    return (
        f'must be "vary" or "keep", not {shown(given)}. It says what to do with a constant '
        "seed that a replication sets. The job's own seed belongs at the top of the file."
    )


@declared()
class PythonModel(ModelKeys):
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
