"""What the sources of scenarios need to know of a kind of model."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from parsim.keys import values
from parsim.space.axes import Each
from parsim.space.numbers import Numbers
from parsim.space.settings import content, value_of

if TYPE_CHECKING:
    from parsim.space.cells import Cells
    from parsim.space.designs import Designs
    from parsim.space.scenarios import Scenarios
    from parsim.space.space import Space


class Shared(NamedTuple):
    """How a key takes shares of a total."""

    parts: int
    noun: str
    """What a part is, such as "station"."""
    least: int
    most: int
    entry: Callable[[Any], Any]
    """Gives the entry for a share."""
    present: Callable[[], Mapping[str, float]] | None = None
    """If shares can be added, gives what each part has now, by its place: "after Mill"."""


Texts = Mapping[str, str | Sequence[str]]
"""Some of a sheet's row, by key: one cell, or those of its numbered columns in order."""


class ScenarioKeys(ABC):
    """The keys that scenarios may set. What it reads for a key is a `Column`'s cell.

    A model whose keys are plain values needs no subclass of its own: see `plain.PlainKeys`.
    """

    known: Collection[str]
    takes_any_key = False
    has_stations = False
    """Whether a sheet may use the headings of a table of stations, such as MTBF."""
    station_names: Sequence[str] = ()
    """The names of the stations, if the job gives any."""
    gap_keys: Collection[str] = ()
    """The keys that have an entry for each gap between stations, and not for each station."""

    @abstractmethod
    def read(self, key: str, where: str, given: Any) -> Any:
        """Check one key."""

    @abstractmethod
    def labels(self, cells: Sequence[Any]) -> list[str]:
        """Return a key's swept values as they stand in names. Only equal values read alike."""

    @abstractmethod
    def shared(self, key: str, where: str, parts: int | None) -> Shared:
        """Return how a key is allocated, given the `parts` that the job asks for."""

    @abstractmethod
    def numbers(self, key: str, where: str) -> Numbers:
        """Return how a key takes numbers, and the model's own. Refuse one that takes none."""

    @abstractmethod
    def from_sheet(self, subject: str, where: str, texts: Texts, cells: "Cells") -> Any:
        """Return the cell that a sheet's row gives for one subject."""

    @abstractmethod
    def scenarios(self, space: "Space", designs: "Designs") -> "Scenarios":
        """Check that each design makes a whole model, and return the model at them."""

    def check_keys(self, where: str, given: Any, extra: Collection[str] = ()) -> None:
        """Check that a table has only keys that can be varied, and the `extra` ones."""
        values.table(where, given, (*extra, *self.known), {})

    def knows(self, key: str) -> bool:
        """Tell whether a key can be varied. There may be more than are listed as `known`."""
        return key in self.known

    def subject(self, key: str) -> str:
        """Return what a key sets. Two keys may set the same."""
        return key

    def wider(self, key: str) -> Collection[str]:
        """Return the subjects that a key sets a part of: "buffer" for "station.OP10.buffer"."""
        return ()

    def flattened(self, where: str, given: Any) -> Any:
        """Return the keys of one `[[scenario]]`, with any nested ones as dotted names."""
        return given

    def read_all(self, where: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """Check the keys of one `[[scenario]]`."""
        for key in given:
            if (other := self.subject(key)) != key and other in given:
                raise values.same_as(f"{where}.{key}", other)
        return {key: self.read(key, f"{where}.{key}", value) for key, value in given.items()}

    def value(self, subject: str, where: str, cell: Any) -> Any:
        """Return the checked value in a cell. That of an `Each` is a list."""
        return [*map(value_of, cell)] if isinstance(cell, Each) else value_of(cell)

    def identity(self, value: Any) -> str:
        """Return text that only equal checked values share, in any process."""
        return json.dumps(content(value))

    def is_time(self, key: str) -> bool:
        """Tell whether a sheet may give a key a unit of time."""
        return False

    def depends_on(self, key: str) -> Collection[str]:
        """Return the other keys of a sheet's row that bear on the meaning of this one."""
        return ()
