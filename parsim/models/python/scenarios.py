"""A python model's scenarios, and the parameters that they may set."""

import functools
import math
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.models.python.faults import Unusable
from parsim.models.python.spec import UserFunction, digest
from parsim.sheets.numbers import Exact, text_in
from parsim.space import data
from parsim.space.axes import UNSET, Each
from parsim.space.cells import Cells, reading
from parsim.space.designs import Designs
from parsim.space.keys import Texts
from parsim.space.plain import PlainKeys, PlainScenarios, numbered_cells
from parsim.space.space import Space

_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "faux", "falso"), False),
}
_HINTS = {
    "parameters": "Give each parameter directly, as a key of this table.",
    "function": "Only parameters can be varied. Let one of them choose what the function does.",
}
_WANTED = {bool: "true or false", int: "a number", float: "a number", list: "a list such as [1, 2]"}


class FunctionScenarios(PlainScenarios):
    """A function, whose keyword arguments are each scenario's `parameters`."""

    def __init__(
        self, space: Space, designs: Designs, model: PlainKeys, function: UserFunction
    ) -> None:
        super().__init__(space, designs, model)
        self.function = function

    def at(self, designs: Designs) -> "FunctionScenarios":
        """Checking the job may have added to the function: its unit of time, and its files."""
        super().at(designs)
        return FunctionScenarios(self.space, designs, self._model, self.function)

    def identity(self) -> Iterator[Any]:
        function = self.function
        yield [function.label.rpartition(":")[2], sorted(function.digests.values())]
        if function.seeds:
            yield function.seeds
        yield from super().identity()


class FunctionKeys(PlainKeys):
    """A function's parameters. Each takes any value that can be sent to a worker, as it is."""

    table = "model.parameters"

    def __init__(self, function: UserFunction, base: Any) -> None:
        keywords = function.keywords
        self._function, self.takes_any_key = function, keywords.accepted is None
        named = {*keywords.required, *keywords.defaults}
        self.known = sorted(named)
        self.check_keys(self.table, base)
        super().__init__({}, self.read_all(self.table, base), {**keywords.defaults, **base})
        self._guides = {key: data.as_data(value) for key, value in self.given.items()}
        self.known = sorted({*named, *base})

    def check_keys(self, where: str, given: Any, extra: Collection[str] = ()) -> None:
        if not isinstance(given, dict):
            values.table(where, given, (), {})
        for key in given:
            if key == "rng" and key not in self.known:
                raise Fault(f"{where}.rng", "is given by parsim. Set the job's seed instead.")
            if key == "replication" and self._function.keywords.numbered:
                raise Fault(f"{where}.{key}", "is given by parsim. Remove it here, or rename it.")
            if self.takes_any_key or key in self.known or key in extra:
                continue
            advice = "It takes none after the generator, so add this one to its signature."
            if self.known:
                advice = values.suggestion(key, self.known)
            cause = f"is not a parameter of {self._function.label}."
            if not advice.startswith("Did"):
                if key.lower() not in _HINTS:
                    raise values.UnknownKey(where, key, cause, advice)
                advice = _HINTS[key.lower()]
            raise Fault(f"{where}.{values.key_shown(key)}", f"{cause} {advice}")

    def read(self, key: str, where: str, given: Any) -> Any:
        try:
            self.identity(given)
        except Unusable as error:
            raise Fault(where, str(error)) from None
        return given

    def value(self, subject: str, where: str, cell: Any) -> Any:
        return _like(self.given.get(subject), cell) if isinstance(cell, Each) else cell

    def identity(self, value: Any) -> str:
        """Raises `Unusable` for a value that cannot be sent."""
        return repr(value) if type(value) in (bool, int, float, str) else digest(value)

    def shown_when_unset(self, key: str) -> Any:
        own = self.given.get(key)
        return None if _is_described(own) else own

    def from_sheet(self, subject: str, where: str, texts: Texts, cells: Cells) -> Any:
        text, guide, own = texts[subject], self._guides.get(subject), self.given.get(subject)
        if not any(text):
            return UNSET
        if isinstance(guide, str) and (type(own) is not str or _is_described(own)):
            guide = None  # It describes an object.
        if isinstance(text, str):
            value = _parsed(where, text, guide, cells=cells)
        else:
            value = numbered_cells(where, text, guide, functools.partial(_parsed, cells=cells))
        return _like(own, value) if isinstance(value, list) else value

    def scenarios(self, space: Space, designs: Designs) -> FunctionScenarios:
        for key in sorted(self._function.keywords.required - self.base.keys()):
            context = ""
            for axis, stride in zip(designs.axes, designs.strides, strict=True):
                if (column := axis.columns.get(key)) and column.has_gaps:
                    row = next(row for row in range(len(axis)) if column[row] is UNSET)
                    context = f" This is in the scenario {shown(designs.name(row * stride))}."
            if context or key not in designs.keys:
                raise Fault(
                    f"model.parameters.{key}",
                    f"is missing, and {self._function.label} has no default for it. Add it to "
                    f"[model.parameters], or set it in every scenario.{context}",
                )
        return FunctionScenarios(space, designs, self, self._function)


def _is_described(default: Any) -> bool:
    """Tell whether a default is a description of an object, such as "<Config>"."""
    return isinstance(default, str) and re.fullmatch(r"<\S+>", default) is not None


def _like(own: Any, entries: Sequence[Any]) -> Any:
    """Return entries as a tuple or an array if the model's own value is one, or else as a list."""
    if type(own).__module__ == "numpy" and getattr(own, "shape", None):
        import numpy as np

        return np.array(entries, float if own.dtype == float else None)
    return tuple(entries) if type(own) is tuple else list(entries)


def _parsed(where: str, text: str, guide: Any, cells: Cells) -> Any:
    """Read a cell as the kind of value that the model has, if it has one."""
    if isinstance(guide, str):
        with reading(where, text):
            return text_in(text)
    if type(text) is Exact and text.word != "%":  # A parameter's unit is not converted.
        text = Exact(text.number)
    if isinstance(guide, bool) and text.lower() in _TRUTH:
        return _TRUTH[text.lower()]
    return _guided(where, cells.value(where, text), guide)


def _guided(where: str, value: Any, guide: Any) -> Any:
    if value is None or type(guide) not in _WANTED:
        return value
    if isinstance(value, list) and not isinstance(guide, bool):
        parts = guide if isinstance(guide, list) else [guide]
        alike = parts[0] if len({*map(type, parts)}) == 1 else None
        return [_guided(where, entry, alike) for entry in value]
    if value == "inf":  # As JSON has it.
        value = math.inf
    if type(value) not in ((bool,) if isinstance(guide, bool) else (int, float)) or (
        isinstance(guide, list)
    ):
        raise Fault(
            where,
            f"{shown(value)} is not {_WANTED[type(guide)]}, as the model's own value is. Correct "
            "it, or leave the cell empty to keep that value.",
        )
    if type(guide) is int and math.isfinite(value) and value == int(value):
        return int(value)
    return float(value) if type(guide) is float else value
