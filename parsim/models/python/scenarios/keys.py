"""The parameters that a python model's scenarios may set, from each source."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys import names as keys
from parsim.models.python.scenarios import parameters
from parsim.models.python.scenarios.product import FunctionProduct, identity, is_described, like
from parsim.models.python.spec import Unusable, UserFunction
from parsim.sheets.numbers import Exact, text_in
from parsim.space.axes import UNSET, Axis
from parsim.space.cells import Cells, reading
from parsim.space.keys import Shared, Texts

_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "faux", "falso"), False),
}
_WANTED = {bool: "true or false", int: "a number", float: "a number", list: "a list such as [1, 2]"}


class FunctionKeys:
    """A `Model` for a function. Its entries are the values themselves."""

    station_names: Sequence[str] = ()

    def __init__(self, function: UserFunction, base: Any) -> None:
        self._function, self.takes_any_key = function, function.accepted is None
        named = {*(function.accepted or ()), *function.required, *function.defaults}
        self.known: Collection[str] = sorted(named)
        self.check_keys("model.parameters", base)
        self._base = self.read_all("model.parameters", base)
        self._own = {**function.defaults, **base}
        self._guides = {key: parameters.as_data(value) for key, value in self._own.items()}
        self.known = sorted({*named, *base})

    def check_keys(self, where: str, given: Any, extra: Collection[str] = ()) -> None:
        if not isinstance(given, dict):
            values.table(where, given, (), {})
        for key in given:
            if key == "rng" and key not in self.known:
                raise Fault(f"{where}.rng", "is given by parsim. Set the job's seed instead.")
            if key == "replication" and self._function.numbered:
                raise Fault(f"{where}.{key}", "is given by parsim. Remove it here, or rename it.")
            if self.takes_any_key or key in self.known or key in extra:
                continue
            advice = "It takes none after the generator, so add this one to its signature."
            if self.known:
                advice = values.suggestion(key, self.known)
            if not advice.startswith("Did"):
                advice = keys.PARAMETER_HINTS.get(key.lower(), advice)
            raise Fault(
                f"{where}.{values.key_shown(key)}",
                f"is not a parameter of {self._function.label}. {advice}",
            )

    def subject(self, key: str) -> str:
        return key

    def read(self, key: str, where: str, given: Any) -> Any:
        try:
            identity(given)
        except Unusable as error:
            raise Fault(where, str(error)) from None
        return given

    def read_all(self, where: str, given: Mapping[str, Any]) -> dict[str, Any]:
        return {key: self.read(key, f"{where}.{key}", value) for key, value in given.items()}

    def labels(self, cells: Sequence[Any]) -> list[str]:
        """Values that cannot be told apart in a few words are numbered."""
        labels = [*filter(None, map(parameters.label, cells))]
        if len(set(labels)) == len(cells):
            return labels
        numbers: dict[str, int] = {}
        return [f"#{numbers.setdefault(identity(cell), len(numbers) + 1)}" for cell in cells]

    def shared(self, key: str, where: str, parts: int | None) -> Shared:
        guide = self._guides.get(key)
        if not (parts := parts or (len(guide) if isinstance(guide, list) else 0)):
            raise Fault(
                f"{where}.parts",
                f"is missing. Add how many parts share the total, as in parts = 3, or give "
                f"model.parameters.{key} a list of that length.",
            )
        return Shared(parts, "part", 0, limits.BUFFER, int)

    def is_time(self, key: str) -> bool:
        return False

    def depends_on(self, key: str) -> Collection[str]:
        return ()

    def from_sheet(self, subject: str, where: str, texts: Texts, cells: Cells) -> Any:
        text, guide, own = texts[subject], self._guides.get(subject), self._own.get(subject)
        if not any(text):
            return UNSET
        if isinstance(guide, str) and (type(own) is not str or is_described(own)):
            guide = None  # It describes an object.
        if isinstance(text, str):
            value = _parsed(where, text, guide, cells)
        else:
            value = _numbered(where, text, guide, cells)
        return like(own, value) if isinstance(value, list) else value

    def scenarios(self, axes: Sequence[Axis], source: str, most_stations: int) -> FunctionProduct:
        product = FunctionProduct(axes, self._function, self._base)
        for key in sorted(self._function.required - self._base.keys()):
            context = ""
            for axis, stride in zip(axes, product.strides, strict=True):
                if column := axis.columns.get(key):
                    if column.has_gaps:
                        row = next(row for row in range(len(axis)) if column[row] is UNSET)
                        context = f" This is in the scenario {shown(product.name(row * stride))}."
                    break
            if context or key not in product.keys:
                raise Fault(
                    f"model.parameters.{key}",
                    f"is missing, and {self._function.label} has no default for it. Add it to "
                    f"[model.parameters], or set it in every scenario.{context}",
                )
        return product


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


def _numbered(where: str, texts: Sequence[str], guide: Any, cells: Cells) -> list[Any]:
    """Read numbered columns as one list. An empty cell keeps the model's own entry."""
    own = guide if isinstance(guide, list) else []
    last = max(i for i, text in enumerate(texts) if text)
    entries = []
    for i in range(max(last + 1, len(own))):
        place = f"{where}, entry {i + 1}"
        if i <= last and texts[i]:
            entries.append(
                _parsed(place, texts[i], own[min(i, len(own) - 1)] if own else None, cells)
            )
        elif i < len(own):
            entries.append(own[i])
        else:
            raise Fault(place, "is empty, and the model has no value for it. Fill it in.")
    return entries
