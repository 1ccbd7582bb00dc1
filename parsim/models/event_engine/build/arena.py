"""Structs that are linked up in Python, and then laid out in one block of memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import CACHE_LINE, aligned, round_up
from parsim.kernels.structs import S, Struct, dtype, fields


class Arena:
    """Makes structs. Those of one kind lie in the order made. A field that is not set is zero."""

    def __init__(self) -> None:
        self._made: dict[type, list[Any]] = {}
        self.tables: dict[type, NDArray[Any]] = {}
        """Where the structs of each kind are, once they have been `packed`."""

    def new(self, kind: type[S], /, **values: Any) -> S:
        """Make a struct. A pointer is given as another one, as an address, or as None."""
        made = kind()
        vars(made).update(values)
        self._made.setdefault(kind, []).append(made)
        return made

    def array(self, kind: type[S], rows: Sequence[dict[str, Any]]) -> S:
        """Make some in a row, and return the first. With none, there is one that is all zero."""
        made = [self.new(kind, **row) for row in rows or [{}]]
        return made[0]

    def zeros(self, kind: type[S], count: int) -> S:
        """Make some in a row that are all zero, and return the first."""
        first = self.new(kind)
        self._made[kind] += [kind()] * (count - 1)
        return first

    def packed(self) -> NDArray[np.uint8]:
        """Return the block, which starts with the first struct that was made. It must not move."""
        sizes = [len(made) * dtype(kind).itemsize for kind, made in self._made.items()]
        sizes = [round_up(size, CACHE_LINE) for size in sizes]
        block = aligned((sum(sizes),), np.uint8)
        tables, addresses, at = self.tables, {id(None): 0}, 0
        for (kind, made), size in zip(self._made.items(), sizes, strict=True):
            table = tables[kind] = np.ndarray(len(made), dtype(kind), block, at)
            places = range(table.ctypes.data, table.ctypes.data + table.nbytes, table.itemsize)
            addresses.update(zip(map(id, made), places, strict=True))
            at += size
        for kind, table in tables.items():
            rows = [vars(one) for one in self._made[kind]]
            for name in set().union(*rows):
                column = [row.get(name, 0) for row in rows]
                if isinstance(field := fields(kind)[name], type) and issubclass(field, Struct):
                    column = [v if isinstance(v, int) else addresses[id(v)] for v in column]
                table[name] = column
        return block
