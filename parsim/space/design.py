"""A design: what it sets of a model's keys."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from parsim.space.keys import ScenarioKeys


class Change(NamedTuple):
    """How a design sets one subject of a model."""

    keys: Sequence[str]
    """The keys that its source gives the subject by, such as `rate` for "service"."""
    cell: Any
    """The cell that a `Column` holds for it."""
    where: str
    """Its place in the job, for a message."""


class Design(Mapping[str, Any]):
    """The checked value of each subject that it sets. Get one from a `Space` or from `Designs`.

    Two designs of a model are equal if they set the same subjects to the same values, whatever
    their names, positions and spelling: `rate = 2` is `service = "exponential(rate=2)"`.
    One value for all stations is not a list, as it also suits a line of another length.
    """

    def __init__(
        self,
        model: ScenarioKeys,
        changes: Mapping[str, Change],
        point: tuple[float, ...] | None = None,
    ) -> None:
        self.changes = changes
        self.point = point
        """Its value of each of the space's variables, if it was made from those."""
        self._values = {
            subject: model.value(subject, change.where, change.cell)
            for subject, change in changes.items()
        }
        self._identity = tuple(sorted((s, model.identity(v)) for s, v in self._values.items()))

    def identity(self) -> tuple[tuple[str, str], ...]:
        """Return its content as text, which is the same in any process."""
        return self._identity

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __getitem__(self, subject: str) -> Any:
        return self._values[subject]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Design({self._values!r})"
