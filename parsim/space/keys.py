"""What the sources of scenarios need to know of a kind of model."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from parsim.space.axes import Axis
from parsim.space.cells import Cells
from parsim.space.scenarios import Scenarios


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


class ScenarioKeys(Protocol):
    """The keys that scenarios may set. A checked value of one is a `Column`'s cell."""

    known: Collection[str]
    takes_any_key: bool
    station_names: Sequence[str]
    """Those of a line, if the job names its stations."""

    def check_keys(self, where: str, given: Any, extra: Collection[str] = ()) -> None:
        """Check that a table has only keys that can be varied, and the `extra` ones."""

    def subject(self, key: str) -> str:
        """Return what a key sets. Two keys may set the same."""

    def read(self, key: str, where: str, given: Any) -> Any:
        """Check one key."""

    def read_all(self, where: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """Check the keys of one `[[scenario]]`."""

    def labels(self, cells: Sequence[Any]) -> list[str]:
        """Return a key's swept values as they stand in names. Only equal values read alike."""

    def shared(self, key: str, where: str, parts: int | None) -> Shared:
        """Return how a key is allocated, given the `parts` that the job asks for."""

    def is_time(self, key: str) -> bool:
        """Tell whether a sheet may give a key a unit of time."""

    def depends_on(self, key: str) -> Collection[str]:
        """Return the other keys of a sheet's row that bear on the meaning of this one."""

    def from_sheet(self, subject: str, where: str, texts: Texts, cells: Cells) -> Any:
        """Return the cell that a sheet's row gives for one subject."""

    def scenarios(self, axes: Sequence[Axis], source: str, most_stations: int) -> Scenarios:
        """Check that every combination is a whole model. `source` is the key that makes them."""
