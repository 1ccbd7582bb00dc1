"""The scenarios of a python model."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from parsim.models.python.scenarios import parameters
from parsim.models.python.spec import UserFunction, digest
from parsim.space.allocations import Allocation
from parsim.space.axes import NO_CODE, UNSET, Axis, Each
from parsim.space.product import Product
from parsim.space.scenarios import FunctionScenarios

if TYPE_CHECKING:
    import pyarrow as pa


def identity(value: Any) -> str:
    """Return text that stands for a parameter's value. Raises `Unusable`."""
    return repr(value) if type(value) in (bool, int, float, str) else digest(value)


def is_described(default: Any) -> bool:
    """Tell whether a default is a description of an object, such as "<Config>"."""
    return isinstance(default, str) and re.fullmatch(r"<\S+>", default) is not None


def like(own: Any, entries: Sequence[Any]) -> Any:
    """Return entries as a tuple or an array if the model's own value is one, or else as a list."""
    if type(own).__module__ == "numpy" and getattr(own, "shape", None):
        import numpy as np

        return np.array(entries, float if own.dtype == float else None)
    return tuple(entries) if type(own) is tuple else list(entries)


class FunctionProduct(Product, FunctionScenarios):
    """Every combination of some changes to a function's parameters."""

    def __init__(
        self, axes: Sequence[Axis], function: UserFunction, base: Mapping[str, Any]
    ) -> None:
        super().__init__(axes)
        self.function, self._base, self._own = function, base, {**function.defaults, **base}

    def parameters(self, first: int, last: int) -> list[dict[str, Any]]:
        return [self._arguments(i) for i in range(first, min(last, len(self)))]

    def _arguments(self, i: int) -> dict[str, Any]:
        arguments = dict(self._base)
        for axis, row in zip(self.axes, self.rows(i), strict=True):
            for key, column in axis.columns.items():
                if isinstance(cell := column[row], Each):
                    arguments[key] = like(self._own.get(key), cell)
                elif cell is not UNSET:
                    arguments[key] = cell
        return arguments

    def varied_columns(self) -> "dict[str, pa.Array]":
        import numpy as np

        columns = {}
        for axis, rows in zip(self.axes, self.rows(np.arange(len(self))), strict=True):
            for key, column in axis.columns.items():
                heading = "parameters.scenario" if key == "scenario" else key
                if isinstance(axis, Allocation):
                    columns[heading] = axis.lists().take(rows)
                    continue
                own = self._own.get(key) if column.has_gaps else None
                found = [*column.entries, None if is_described(own) else own]
                codes = np.array(column.codes)
                codes[codes == NO_CODE] = len(column.entries)
                columns[heading] = parameters.column(found).take(codes[rows])
        return columns

    def identity(self) -> Iterator[Any]:
        function = self.function
        yield [function.label.rpartition(":")[2], sorted(function.digests.values())]
        if function.seeds:
            yield function.seeds
        yield {key: identity(self._base[key]) for key in sorted(self._base)}
        yield from (axis.digest(identity) for axis in self.axes)
